"""Table 1 of the paper for any price files: test log-likelihoods over 10 sliding splits of 10 steps.

    python benchmarks/table1.py dow30_5min.csv.gz fx20.csv.gz sp500.csv.gz --cache build/table1

Prints Markdown. Each model's scores on each file are kept in the cache, so a stopped run resumes; after
changing a model, name it in --redo.
"""

import argparse
import hashlib
import sys
import time
from pathlib import Path

import pandas as pd

import riskcov
from riskcov.data.units import infer_period
from riskcov.errors import ModelError
from riskcov.evaluation.compare import compare_models
from riskcov.evaluation.ranking import summarise
from riskcov.evaluation.settings import CompareSettings
from riskcov.evaluation.workers import Workers

GARCH = ("arch", "dcc", "dcc-t", "go-garch")
FULL_RANK = ("dcc", "dcc-t", "go-garch", "iwp", "n-iwp", "n-wp")
WIDE = ("f30-iwp", "f30-wp")
MODELS = ("arch", *FULL_RANK, "f10-iwp", "f10-wp", *WIDE, "ewma", "ledoit-wolf", "default")
MANY_ASSETS = 100


def model_scores(returns: pd.DataFrame, name: str, file: Path, args: argparse.Namespace) -> pd.DataFrame:
    """From the cache, or else computed and put there. Empty if the model failed on every split."""
    content = f"{returns.to_csv()}{args.splits} {args.seed} {args.device}"
    cached = args.cache / f"{file.name}.{name}.{hashlib.sha256(content.encode()).hexdigest()[:12]}.csv"
    if cached.exists() and name not in args.redo:
        return pd.read_csv(cached)
    started = time.perf_counter()
    settings = CompareSettings((name,), args.splits, seed=args.seed, device=args.device)
    try:
        result = compare_models(returns, settings, workers=Workers(args.workers, args.scheduler))
    except ModelError as error:
        print(f"{file.name}: {error}", file=sys.stderr)
        return pd.DataFrame()
    seconds = time.perf_counter() - started
    print(f"{file.name}: {name} took {seconds:.0f} s", *result.warnings, sep="\n  ", file=sys.stderr)
    partial = cached.with_suffix(".part")
    result.scores.to_csv(partial, index=False)
    return pd.read_csv(partial.replace(cached))


def summary_for(file: Path, args: argparse.Namespace) -> pd.DataFrame:
    returns = riskcov.log_returns(riskcov.read_prices(file).ffill())  # the paper fills gaps forward
    blank = FULL_RANK if returns.shape[1] > MANY_ASSETS else WIDE
    names = args.models or [name for name in MODELS if name not in blank]
    scores = pd.concat([model_scores(returns, name, file, args) for name in names])
    if scores.empty:
        raise ModelError(f"No model could be fitted to {file}. Choose others.")
    return summarise(scores, names, args.splits, infer_period(returns.index), GARCH)[0].set_index("model")


def likelihood_cell(row: pd.Series, best: float) -> str:
    if row["status"] == "failed":
        return "failed"
    text = f"{row['mean']:,.2f} ± {row['std']:,.2f}"
    text = f"**{text}**" if row["mean"] == best else text
    if row.name not in GARCH and pd.notna(row["p_value"]):
        star = r"\*" if row["p_value"] < 0.05 and row["lead"] > 0 else ""
        text += f"{star} ({row['p_value']:.1e})"
    return text + (f" [{row['failed_splits']} splits failed]" if row["failed_splits"] else "")


def markdown(columns: dict[str, pd.Series], models: list[str]) -> str:
    rows = [[name, *(cells.get(name, "–") for cells in columns.values())] for name in models]
    header = [["Model", *columns], ["---"] * (len(columns) + 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in header + rows)


def main(arguments: list[str] | None = None) -> None:
    def names(text: str) -> list[str]:
        return text.split(",")

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("prices", type=Path, nargs="+", help="one file for each column of the table")
    parser.add_argument("--cache", type=Path, default=Path("build/table1"))
    parser.add_argument("--models", type=names, help="by default the paper's, ewma, ledoit-wolf and default")
    parser.add_argument("--redo", type=names, default=[], help="models whose cached scores are out of date")
    parser.add_argument("--splits", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--device", default="auto")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--scheduler")
    args = parser.parse_args(arguments)
    args.cache.mkdir(parents=True, exist_ok=True)

    summaries = {file.name: summary_for(file, args) for file in args.prices}
    models = [name for name in args.models or MODELS if any(name in one.index for one in summaries.values())]
    likelihood = {
        file: one.apply(likelihood_cell, axis=1, best=one["mean"].max()) for file, one in summaries.items()
    }
    references = ", ".join(f"{one['reference'].iloc[0]} on {file}" for file, one in summaries.items())
    print("Gaussian log-likelihood: mean ± standard deviation (Wilcoxon p-value).\n")
    print(markdown(likelihood, models))
    print(f"\nTests are against {references}. A star marks a significant gain.\n")
    print("Mixture predictive density: mean.\n")
    mixture = {file: one["mixture"].dropna().map("{:,.2f}".format) for file, one in summaries.items()}
    print(markdown(mixture, models))


if __name__ == "__main__":
    try:
        main()
    except riskcov.RiskcovError as error:
        sys.exit(str(error))
