"""How often the default model's 90% bands cover the true volatility and correlation of simulated markets.

python benchmarks/bands.py [--runs 30]
"""

import argparse
from collections.abc import Callable

import numpy as np
import pandas as pd

import riskcov

ROWS, HORIZON, FACTORS, PAIRS = 1000, 10, 3, 30
Volatilities = Callable[[np.ndarray, np.random.Generator], np.ndarray]


def stochastic(shocks: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Log volatility is autoregressive, with a part that all series share."""
    steps = random.standard_normal((len(shocks), shocks.shape[1] + 1))
    steps = (0.8 * steps[:, 1:] + 0.6 * steps[:, :1]) * 0.3
    for row in range(1, len(steps)):
        steps[row] = 0.98 * steps[row - 1] + np.sqrt(1 - 0.98**2) * steps[row]
    return np.exp(steps)


def garch(shocks: np.ndarray, _: np.random.Generator) -> np.ndarray:
    variance = np.ones_like(shocks)
    for row in range(1, len(shocks)):
        variance[row] = 0.02 + (0.06 * shocks[row - 1] ** 2 + 0.92) * variance[row - 1]
    return np.sqrt(variance)


def cycles(shocks: np.ndarray, random: np.random.Generator) -> np.ndarray:
    length, phase = random.uniform(150, 600, shocks.shape[1]), random.uniform(size=shocks.shape[1])
    return np.exp(0.4 * np.sin(2 * np.pi * (np.arange(len(shocks))[:, None] / length + phase)))


def regimes(shocks: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Calm and stormy spells of about 100 periods, which hit the factors hardest."""
    stormy = np.cumsum(random.uniform(size=len(shocks)) < 0.01) % 2
    return 1 + stormy[:, None] * np.where(np.arange(shocks.shape[1]) < FACTORS, 1.0, 0.4)


def constant(shocks: np.ndarray, _: np.random.Generator) -> np.ndarray:
    return np.ones_like(shocks)


def simulate(market: Volatilities, assets: int, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Returns, and the true covariances of the periods after them."""
    random = np.random.default_rng(seed)
    loadings = np.column_stack(
        [random.uniform(0.5, 1.4, assets), random.normal(0, 0.4, (assets, FACTORS - 1))]
    )
    mixing = 0.01 * np.hstack([loadings, np.diag(random.uniform(0.7, 1.5, assets))])
    shocks = random.standard_normal((ROWS + HORIZON, FACTORS + assets))
    volatilities = market(shocks, random)
    returns = ((shocks * volatilities) @ mixing.T)[:ROWS]
    roots = mixing * volatilities[ROWS:, None, :]
    return pd.DataFrame(returns, pd.bdate_range("2020-01-01", periods=ROWS)).rename(
        columns=str
    ), roots @ roots.mT


def covered(returns: pd.DataFrame, truth: np.ndarray) -> tuple[float, float, float]:
    """The shares of true volatilities, correlations and equal-weight volatilities that lie in their bands."""
    forecast = riskcov.make_model("default").fit(returns).forecast(HORIZON)
    volatility = np.sqrt(truth.diagonal(axis1=1, axis2=2))
    lower, upper = forecast.volatility_band(0.9)
    pairs = list(zip(*np.triu_indices(truth.shape[-1], 1), strict=True))
    inside = []
    for first, second in pairs[:: max(len(pairs) // PAIRS, 1)]:
        correlation = truth[:, first, second] / volatility[:, first] / volatility[:, second]
        low, high = forecast.correlation_band(str(first), str(second), 0.9)
        inside.append((low <= correlation) & (correlation <= high))
    least, most = np.quantile(forecast.horizon_variances(np.ones(len(truth.T))).sum(axis=1), [0.05, 0.95])
    within = (lower <= volatility) & (volatility <= upper)
    return within.to_numpy().mean(), np.mean(inside), float(least <= truth.sum() <= most)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=30)
    runs = parser.parse_args().runs
    print("| Market | Volatility | Correlation | Equal weights |\n|---|---|---|---|")
    for market in (stochastic, garch, cycles, regimes, constant):
        shares = np.array([covered(*simulate(market, (5, 20, 60)[run % 3], run)) for run in range(runs)])
        errors = shares.std(axis=0, ddof=1) / np.sqrt(runs)
        cells = (
            f"{mean:.0%} ± {100 * error:.0f}" for mean, error in zip(shares.mean(axis=0), errors, strict=True)
        )
        print(f"| {market.__name__} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
