"""A what-if against a fit, and how often the hedges' bands hold the truth.

    python -m benchmarks.what_if [--prices FILE] [--repeats N]

The what-if is all that its page computes after a trade is typed, on a portfolio that holds every asset. The
script exits 1 if it takes more than a tenth of a warm fit. The bands are tested on simulated markets.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import riskcov
from riskcov.market.forecast import Forecast, fit_forecast
from riskcov.market.prices import frame_prices, load_uploads
from riskcov.risk.hedges import best_hedges
from riskcov.settings import ModelSettings, Settings
from riskcov.trading.valuation import CURRENT, WHAT_IF
from tests.analysing import analysis_of
from tests.simulate import simulated_prices

MOST_RATIO, MARKETS, ASSETS, ROWS = 0.1, 30, 12, 1000


def answer(forecast: Forecast, settings: Settings) -> None:
    analysis = analysis_of(forecast, settings)  # on a new market, so that nothing is recalled
    analysis.risk_of((CURRENT, WHAT_IF))
    _ = analysis.compliance


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def covered(seed: int) -> float:
    """In one market whose volatilities wander, the share of bands that hold the truth."""
    random = np.random.default_rng(seed)
    betas, logs = random.uniform(0.5, 1.5, ASSETS), np.zeros((ROWS + 10, ASSETS + 1))
    for row in range(1, len(logs)):
        logs[row] = 0.98 * logs[row - 1] + 0.06 * random.standard_normal(ASSETS + 1)
    sizes = 0.01 * np.exp(logs)
    shocks = sizes * random.standard_normal(sizes.shape)
    returns = pd.DataFrame(
        shocks[:ROWS, :1] * betas + shocks[:ROWS, 1:], pd.bdate_range("2020", periods=ROWS)
    )
    ahead = np.square(sizes[ROWS:]).mean(axis=0)
    truth, weights = ahead[0] * np.outer(betas, betas) + np.diag(ahead[1:]), (np.arange(ASSETS) < 5) / 5
    forecast = riskcov.make_model().fit(returns.rename(columns=str)).forecast(10)
    bands, best = (
        best_hedges(forecast, weights).loc[list(forecast.assets)],
        -truth @ weights / truth.diagonal(),
    )
    return float(((bands["lower"] <= best) & (best <= bands["upper"])).mean())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--prices", type=Path, help="a price file; without one, 500 simulated assets")
    parser.add_argument("--repeats", type=int, default=5)
    given = parser.parse_args()
    prices = load_uploads([given.prices]) if given.prices else frame_prices(simulated_prices(1000, 500))
    assets, forecast = list(prices.table), fit_forecast(prices, ModelSettings())
    settings = Settings().changed(
        portfolio={"holdings": dict.fromkeys(assets, 100.0), "benchmark": "equal"},
        limits={"max_weight": 0.01, "tracking_error": 0.05},
        risk={"what_if": {assets[0]: 500, assets[1]: -100}},
    )
    fit = median_seconds(lambda: fit_forecast(prices, ModelSettings()), given.repeats)
    asked = median_seconds(lambda: answer(forecast, settings), given.repeats)
    print(f"{len(assets)} assets: a fit {fit:.2f} s, a what-if {asked:.3f} s, ratio {asked / fit:.3f}")
    print(f"90% bands of hedges hold the truth in {np.mean([*map(covered, range(MARKETS))]):.0%} of cases")
    return int(asked / fit > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
