"""Which payback time gives a monthly rebalance the least risk plus costs.

    python benchmarks/payback.py us20.csv.gz etf18.csv.gz world11.csv.gz

Walks long-only minimum variance with a cap of 20% through each price file, once for each payback time, on one
fit of the default model for each date. The score is the objective's own: half the risk aversion times the
realised variance, plus the costs paid. Each cell has the score and the turnover as ratios to those of a plain
EWMA with a half-life of half a year and a payback time of one year. Prints one Markdown table for each cost.
"""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import riskcov
from riskcov.errors import counted
from riskcov.models.forecast import CovarianceForecast
from riskcov.models.stack import CovarianceStack
from riskcov.optimiser.costs import TradingCost
from riskcov.optimiser.limits import MaxWeight
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.objective import Objective
from riskcov.optimiser.optimise import optimise

CAP, MOST_ROWS, LONGEST_WINDOW = 0.2, 3800, 1000
BASELINE, HORIZON_ALONE = "EWMA", "Horizon's risk, 12 months"


@dataclass
class Account:
    """One rule's weights, and what it has earned and traded so far."""

    cost: TradingCost
    held: pd.Series | None = None
    traded: float = 0.0
    gains: tuple[float, ...] = ()

    def rebalance_and_hold(self, forecast: CovarianceForecast, moves: np.ndarray) -> None:
        mandate = CompiledMandate(limits=(MaxWeight(CAP),), cost=self.cost)
        weights = optimise(forecast, mandate, self.held).weights
        self.traded += 0.0 if self.held is None else float((weights - self.held).abs().sum())
        values = (1 + moves).cumprod(axis=0) * weights.to_numpy()
        totals = np.r_[1, values.sum(axis=1)]
        self.gains += tuple(totals[1:] / totals[:-1] - 1)
        self.held = pd.Series(values[-1] / totals[-1], weights.index)

    def score_and_turnover(self, per_year: float) -> np.ndarray:
        traded = per_year * self.traded / len(self.gains)
        risk = Objective.risk_aversion / 2 * per_year * np.var(self.gains)
        return np.array([risk + self.cost.charge(traded), traded / 2])


def monthly_forecasts(prices: pd.DataFrame) -> Iterator[tuple[CovarianceForecast, np.ndarray, np.ndarray]]:
    """Each month's forecast, the log returns that it was fitted to, and the simple returns that followed."""
    window, moves = min(LONGEST_WINDOW, len(prices) // 2), prices.pct_change().to_numpy()
    stop, fitted = window + 1, None
    while True:
        returns = riskcov.log_returns(prices.iloc[stop - window - 1 : stop])
        fitted = fitted.update(returns) if fitted else riskcov.make_model("default").fit(returns)
        forecast = fitted.forecast()
        month = max(round(forecast.periods_per_year / 12), 1)
        if stop + month >= len(prices):
            return
        yield forecast, returns.to_numpy(), moves[stop : stop + month]
        stop += month


def plain_ewma(like: CovarianceForecast, returns: np.ndarray) -> CovarianceForecast:
    ages = 0.5 ** (np.arange(len(returns))[::-1] / (like.periods_per_year / 2))
    covariance = CovarianceStack.from_dense((returns.T * ages @ returns / ages.sum())[None])
    return CovarianceForecast(
        like.assets, like.dates[:1], like.period, covariance, like.as_of, like.diagnostics
    )


def walk(prices: pd.DataFrame, costs: list[float], months: list[int]) -> dict[tuple[float, str], np.ndarray]:
    """By cost and rule, the score and the turnover as ratios to the baseline's."""
    paybacks = {BASELINE: 1.0, HORIZON_ALONE: 1.0} | {counted(count, "month"): count / 12 for count in months}
    accounts = {
        (bp, rule): Account(TradingCost(bp, years)) for bp in costs for rule, years in paybacks.items()
    }
    for forecast, returns, moves in monthly_forecasts(prices):
        others = {BASELINE: plain_ewma(forecast, returns), HORIZON_ALONE: forecast.changed(outlook=None)}
        for (_, rule), account in accounts.items():
            account.rebalance_and_hold(others.get(rule, forecast), moves)
    results = {
        key: account.score_and_turnover(forecast.periods_per_year) for key, account in accounts.items()
    }
    return {
        (bp, rule): one / results[bp, BASELINE] for (bp, rule), one in results.items() if rule != BASELINE
    }


def markdown(ratios: dict[str, dict[tuple[float, str], np.ndarray]], cost: float) -> str:
    rules = [rule for bp, rule in next(iter(ratios.values())) if bp == cost]
    figures = {name: np.array([own[cost, rule] for rule in rules]) for name, own in ratios.items()}
    figures["Mean"] = np.mean(list(figures.values()), axis=0)
    rows = [
        [name, *(f"{score:.3f} ({turnover:.2f})" for score, turnover in own)] for name, own in figures.items()
    ]
    head = [f"{cost:g} bp", *rules]
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *rows])


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("prices", type=Path, nargs="+")
    parser.add_argument("--cost-bp", type=float, nargs="+", default=[10])
    parser.add_argument("--months", type=int, nargs="+", default=[1, 2, 3, 4, 6, 12])
    args, ratios = parser.parse_args(arguments), {}
    for file in args.prices:
        prices = riskcov.read_prices(file).ffill().iloc[-MOST_ROWS:].dropna()
        ratios[file.name.partition(".")[0]] = walk(prices, args.cost_bp, args.months)
    print("\n\n".join(markdown(ratios, cost) for cost in args.cost_bp))


if __name__ == "__main__":
    try:
        main()
    except riskcov.RiskcovError as error:
        sys.exit(str(error))
