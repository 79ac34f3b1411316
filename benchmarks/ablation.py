"""What each part of the default model adds to the figure that it is there for.

    python benchmarks/ablation.py us20.csv.gz etf18.csv.gz [--parts links,market]

Every figure is a normal log-likelihood a period, so a cell is what is lost when the part is left out, with
its standard error. Each file gets 40 origins (10 above 100 assets), each with a window of up to 1,000 rows
and the 10 rows after it. Prints Markdown.
"""

import argparse
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import riskcov
from riskcov.evaluation.scores import log_density
from riskcov.models.default.model import PARTS, DefaultModel
from riskcov.models.forecast import CovarianceForecast

HORIZON, PAIRS = 10, 10


class Trial(NamedTuple):
    past: pd.DataFrame
    forecast: CovarianceForecast
    future: np.ndarray


def normal_score(variances: np.ndarray, returns: np.ndarray) -> float:
    return float(np.mean(-np.log(variances) - returns**2 / variances) / 2)


def portfolio_score(trial: Trial, weights: np.ndarray) -> float:
    return normal_score(trial.forecast.mean.portfolio_variances(weights), trial.future @ weights)


def all_assets(trial: Trial) -> float:
    mean = trial.forecast.mean
    return float(np.mean([log_density(mean[step], row) for step, row in enumerate(trial.future)]))


def single_assets(trial: Trial) -> float:
    """Summed over the assets."""
    return trial.future.shape[1] * normal_score(trial.forecast.mean.variances(), trial.future)


def hedges(trial: Trial) -> float:
    """Summed over the most correlated pairs, each hedged by its regression in the window."""
    past = trial.past.fillna(0).to_numpy()
    products = past.T @ past
    correlations = np.tril(products / np.sqrt(np.outer(products.diagonal(), products.diagonal())), -1)
    total = 0.0
    for place in np.argsort(-correlations, axis=None)[:PAIRS]:
        held, hedge = np.unravel_index(place, correlations.shape)
        weights = np.zeros(len(products))
        weights[held], weights[hedge] = 1, -products[held, hedge] / products[hedge, hedge]
        total += portfolio_score(trial, weights)
    return total


def equal_weights(trial: Trial) -> float:
    return portfolio_score(trial, np.ones(trial.future.shape[1]))


def minimum_variance(trial: Trial) -> float:
    """Fully invested, so that the score falls both with its volatility and with its bias."""
    weights = trial.forecast.average.solve(np.ones(trial.future.shape[1]))
    return portfolio_score(trial, weights / weights.sum())


def evenly(returns: pd.DataFrame, first: int, count: int) -> np.ndarray:
    return np.linspace(first, len(returns) - HORIZON, count, dtype=int)


def after_shocks(returns: pd.DataFrame, first: int, count: int) -> np.ndarray:
    """The rows after the weeks in which the equal-weight portfolio was wildest, beside the year before."""
    squares = returns.mean(axis=1) ** 2
    heat = (squares.rolling(5).mean() / squares.rolling(250).mean().shift(5)).fillna(0).to_numpy()
    origins: list[int] = []
    for row in first + np.argsort(-heat[first : len(returns) - HORIZON]):
        if all(abs(row + 1 - origin) >= HORIZON for origin in origins):
            origins.append(row + 1)
    return np.array(origins[:count])


class Figure(NamedTuple):
    name: str
    score: Callable[[Trial], float]
    origins: Callable[[pd.DataFrame, int, int], np.ndarray] = evenly


JOINT, SINGLE = Figure("all assets together", all_assets), Figure("single assets", single_assets)
FIGURES = {
    "links": Figure("ten closest hedges", hedges),
    "breaks": SINGLE,
    "variance-forecast": SINGLE,
    "market": Figure("equal weights after shocks", equal_weights, after_shocks),
    "seasonality": SINGLE,
    "earnings": SINGLE,
    "age-weights": JOINT,
    "shrinkage": JOINT,
    "equal-factor": Figure("minimum variance", minimum_variance),
    "wishart": JOINT,
}


def trials(model: DefaultModel, returns: pd.DataFrame, origins: Callable[..., np.ndarray]) -> list[Trial]:
    window, found = min(1000, 2 * len(returns) // 3), []
    for origin in origins(returns, window, 10 if returns.shape[1] > 100 else 40):
        past, future = returns.iloc[origin - window : origin], returns.iloc[origin : origin + HORIZON]
        kept = (past.count() >= 60) & future.notna().all()
        if kept.any():
            past = past.loc[:, kept]
            found.append(Trial(past, model.fit(past).forecast(HORIZON), future.loc[:, kept].to_numpy()))
    return found


def column(model: DefaultModel, returns: pd.DataFrame, parts: list[str]) -> list[str]:
    whole, cells = cache(lambda origins: trials(model, returns, origins)), []
    for part in parts:
        _, score, origins = FIGURES[part]
        without = trials(model.leaving_out(part), returns, origins)
        losses = np.subtract([*map(score, whole(origins))], [*map(score, without)])
        error = losses.std(ddof=1) / np.sqrt(len(losses))
        cells.append(f"{losses.mean():.3f} ± {error:.3f}" if losses.any() else "–")
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("prices", type=Path, nargs="+")
    parser.add_argument("--parts", default=",".join(PARTS))
    parser.add_argument("--device", default="auto")
    args = parser.parse_args()
    model, parts = DefaultModel("default", device=args.device), args.parts.split(",")
    columns = [column(model, riskcov.log_returns(riskcov.read_prices(file)), parts) for file in args.prices]
    header = ["Left out", "Measured on", *(file.name.partition(".")[0] for file in args.prices)]
    body = zip(parts, (FIGURES[part].name for part in parts), *columns, strict=True)
    for row in [header, ["---"] * len(header), *body]:
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
