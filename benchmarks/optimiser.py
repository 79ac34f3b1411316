"""The optimiser beside PyPortfolioOpt, on the same covariance and expected returns.

python benchmarks/optimiser.py PRICES... [--model NAME] [--scale ASSETS]
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from pypfopt import BlackLittermanModel, EfficientFrontier, HRPOpt
from pypfopt.exceptions import OptimizationError

import riskcov
from riskcov.models.forecast import CovarianceForecast
from riskcov.models.stack import CovarianceStack
from riskcov.optimiser.costs import TradingCost
from riskcov.optimiser.expected import ExpectedReturns, View, black_litterman, own_returns, shrunk_history
from riskcov.optimiser.frontier import frontier
from riskcov.optimiser.limits import MaxWeight
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.objective import OBJECTIVES, Objective
from riskcov.optimiser.optimise import optimise

RISK_FREE = 0.02
PRECISE = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11}
MOST_GAP = 1e-4
LEAST_SPEED_UP = MOST_SLOWDOWN = 5


def agreement(
    forecast: CovarianceForecast, expected: ExpectedReturns, matrix: pd.DataFrame
) -> dict[str, float]:
    """The largest difference in any weight, or in any Black-Litterman return."""
    first, second, third = forecast.assets[:3]
    views = [View(first, 0.12), View(second, 0.03, versus=third)]
    by_ticker = list(forecast.by_ticker.assets)
    ours = black_litterman(forecast, views, risk_free=RISK_FREE)
    picks = np.zeros((2, len(matrix)))
    picks[[0, 1, 1], [0, 1, 2]] = 1, 1, -1
    prior = RISK_FREE + 2.5 * matrix.mean(axis=1)
    theirs = BlackLittermanModel(matrix, pi=prior, Q=np.array([0.12, 0.03]), P=picks).bl_returns()

    def peer(means: pd.Series | None) -> EfficientFrontier:
        """With a precise solver: its default one can fail on hundreds of assets."""
        return EfficientFrontier(means, matrix, solver="CLARABEL", solver_options=PRECISE)

    def gap(name: str, returns: ExpectedReturns, weights: dict[str, float]) -> float:
        mandate = CompiledMandate(Objective(name, risk_free=RISK_FREE), expected=returns)
        return (optimise(forecast, mandate).weights - pd.Series(weights)).abs().max()

    return {
        "minimum variance": gap("min-variance", expected, peer(None).min_volatility()),
        "maximum Sharpe": gap("max-sharpe", expected, peer(expected.values).max_sharpe(RISK_FREE)),
        "Black-Litterman returns": (ours.values - theirs).abs().max(),
        "Black-Litterman weights": gap("max-sharpe", ours, peer(theirs).max_sharpe(RISK_FREE)),
        "HRP": gap("hrp", expected, HRPOpt(cov_matrix=matrix.loc[by_ticker, by_ticker]).optimize("single")),
    }


def slowdown(forecast: CovarianceForecast) -> float:
    """The most that risk budgets or HRP take, over minimum variance: free, and under a cap that binds."""
    groups = {asset: f"G{row % 4}" for row, asset in enumerate(forecast.assets)}
    budgets, ratios = {"G0": 0.4, "G1": 0.3, "G2": 0.2, "G3": 0.1}, []
    for limits in ((), (MaxWeight(2 / len(groups)),)):
        base, *others = (
            seconds(
                partial(
                    optimise,
                    forecast,
                    CompiledMandate(Objective(name, risk_budgets=budgets), limits, groups=groups),
                )
            )
            for name in ("min-variance", "risk-parity", "hrp")
        )
        ratios += [other / base for other in others]
        print(
            f"{len(limits)} limits: budgets {ratios[-2]:.2f} and HRP {ratios[-1]:.2f} times minimum variance"
        )
    return max(ratios)


def peer_frontier(expected: pd.Series, matrix: pd.DataFrame, levels: pd.Series, solver: str) -> np.ndarray:
    """One object for all points, so that it too only updates a parameter, as its own plotting does."""
    peer, volatilities = EfficientFrontier(expected, matrix, solver=solver), []
    for level in levels:
        try:
            peer.efficient_return(float(level))
            volatilities.append(peer.portfolio_performance()[1])
        except OptimizationError:
            volatilities.append(np.nan)
    return np.array(volatilities)


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def frontier_speed_up(forecast: CovarianceForecast, expected: ExpectedReturns, matrix: pd.DataFrame) -> float:
    """Against the peer's quicker solver. The peer is spared the top point, which it refuses."""
    ours = partial(frontier, forecast, CompiledMandate(expected=expected), 30)
    points, our_time, ratios = ours().points.iloc[:-1], seconds(ours), []
    print(f"30-point frontier, {len(matrix)} assets, riskcov: {our_time:.2f} s")
    for solver in ("OSQP", "CLARABEL"):
        theirs = partial(peer_frontier, expected.values, matrix, points["expected_return"], solver)
        gaps = (theirs() - points["volatility"]).abs()
        ratios.append(seconds(theirs, 2) / our_time)
        print(
            f"PyPortfolioOpt with {solver}: {ratios[-1]:.1f} times as long, "
            f"volatility within {gaps.max():.1e}, {gaps.isna().sum()} points failed"
        )
    return min(ratios)


def at_scale(forecast: CovarianceForecast, assets: int) -> None:
    """Every objective on a simulated universe with 30 factors, with a cap and costs."""
    rng = np.random.default_rng(0)
    basis = np.column_stack([rng.uniform(0.005, 0.014, assets), rng.normal(0, 0.002, (assets, 29))])
    stack = CovarianceStack(basis, np.eye(30), rng.uniform(0.007, 0.02, assets) ** 2, np.ones((10, assets)))
    names = [f"S{number}" for number in range(assets)]
    forecast = replace(
        forecast, assets=tuple(names), mean=stack, draws=None, lead_lag=None, market=None, drift=None
    )
    expected = own_returns(pd.Series(rng.normal(0.07, 0.03, assets), names), forecast)
    equal = pd.Series(1 / assets, names)
    for name in OBJECTIVES:
        objective = Objective(name, target_volatility=0.15, target_return=0.1, weights={"S0": 0.5, "S1": 0.5})
        mandate = CompiledMandate(objective, (MaxWeight(0.05),), TradingCost(10), expected, equal)
        print(f"{assets:,} assets, {name}: {seconds(partial(optimise, forecast, mandate, equal), 1):.2f} s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Peak memory of the whole run: {peak:,.0f} MB")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("prices", nargs="+")
    parser.add_argument("--model", default="default")
    parser.add_argument("--scale", type=int, help="also time every objective on this many simulated assets")
    options = parser.parse_args()

    returns = riskcov.log_returns(riskcov.read_prices(options.prices))
    forecast = riskcov.make_model(options.model).fit(returns).forecast(10)
    expected, names = shrunk_history(returns, forecast), list(forecast.assets)
    matrix = pd.DataFrame(forecast.annual.dense(), names, names)
    gaps = agreement(forecast, expected, matrix)
    for name, gap in gaps.items():
        print(f"Largest difference, {name}: {gap:.1e}")

    speed_up = frontier_speed_up(forecast, expected, matrix)
    slow = slowdown(forecast) > MOST_SLOWDOWN or speed_up < LEAST_SPEED_UP
    if options.scale:
        at_scale(forecast, options.scale)
    return int(max(gaps.values()) > MOST_GAP or (len(names) >= 500 and slow))


if __name__ == "__main__":
    sys.exit(main())
