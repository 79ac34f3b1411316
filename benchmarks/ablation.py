"""What each part of the default model adds: the log-likelihood lost when it is left out.

    python benchmarks/ablation.py us20.csv.gz etf18.csv.gz

Each file gets 40 evenly spaced origins (10 above 100 assets), each with a window of up to 1,000 rows and
the 10 rows after it. Prints Markdown.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import riskcov
from riskcov.evaluation.scores import log_density
from riskcov.models.default.model import PARTS, DefaultModel

HORIZON = 10
LEFT_OUT = (*((part,) for part in PARTS), ("wishart", "age-weights"))


def splits(returns: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, np.ndarray]]:
    window = min(1000, 2 * len(returns) // 3)
    for origin in np.linspace(
        window, len(returns) - HORIZON, 10 if returns.shape[1] > 100 else 40, dtype=int
    ):
        past, future = returns.iloc[origin - window : origin], returns.iloc[origin : origin + HORIZON]
        kept = (past.count() >= 60) & future.notna().all()
        yield past.loc[:, kept], future.loc[:, kept].to_numpy()


def scores(model: DefaultModel, returns: pd.DataFrame) -> np.ndarray:
    """The mean normal log-likelihood of each split."""
    means = []
    for past, future in splits(returns):
        forecast = model.fit(past).forecast(HORIZON).mean
        means.append(np.mean([log_density(forecast[step], row) for step, row in enumerate(future)]))
    return np.array(means)


def column(model: DefaultModel, returns: pd.DataFrame) -> list[str]:
    whole = scores(model, returns)
    losses = [whole - scores(model.leaving_out(*parts), returns) for parts in LEFT_OUT]
    return [f"{loss.mean():.2f} ± {loss.std(ddof=1) / np.sqrt(len(loss)):.2f}" for loss in losses]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("prices", type=Path, nargs="+")
    parser.add_argument("--device", default="auto")
    args = parser.parse_args()
    model = DefaultModel("default", device=args.device)
    columns = [column(model, riskcov.log_returns(riskcov.read_prices(file))) for file in args.prices]
    header = [["Left out", *(file.name for file in args.prices)], ["---"] * (len(columns) + 1)]
    for row in [*header, *zip(map(", ".join, LEFT_OUT), *columns, strict=True)]:
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
