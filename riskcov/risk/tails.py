"""Value at risk and expected shortfall of positions that are bought and held, so that returns compound.

The loss is -Σ wᵢ (exp(xᵢ) - 1) for log returns x. It is integrated over the portfolio's own log return wᵀx,
and over the two other directions that compounding makes matter most. Nothing is simulated.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special

from riskcov.data.ranges import CONFIDENCE
from riskcov.models.covariance import FactorCovariance
from riskcov.models.forecast import CovarianceForecast
from riskcov.risk import shape

_POINTS = 301
# Under t tails a short's expected loss is infinite, so the rarest thousandth of the tail is held level.
_RAREST = 1e-3
_NODES = ((0.01, 1), (0.1, 5), (np.inf, 21))  # by how much a direction moves the loss, over its volatility
_POWER_STEPS = 6
_LARGEST_LOG = 50.0
_BINS, _DRAWN_TO = 80, 0.99

_Cells = tuple[np.ndarray, np.ndarray, np.ndarray]  # the least loss, the greatest, and the probability


@dataclass(frozen=True)
class TailRisk:
    """Losses as positive fractions of the portfolio's value."""

    var: float
    es: float


def tail_risk(
    forecast: CovarianceForecast,
    weights: np.ndarray,
    confidence: float = 0.99,
    scale: float = 1.0,
    annual: FactorCovariance | None = None,
) -> TailRisk:
    """Over the horizon, for `weights` in the forecast's order and with all volatilities times `scale`.

    An `annual` covariance takes the place of the forecast's, whose tails it keeps.
    """
    CONFIDENCE.check("The confidence level", confidence)
    cells = _horizon_cells(forecast, weights, confidence, scale, annual)
    return TailRisk(0.0, 0.0) if cells is None else _tail_of_cells(*cells, 1 - confidence)


def period_tail_risk(
    forecast: CovarianceForecast,
    weights: np.ndarray,
    confidence: float = 0.99,
    scale: float = 1.0,
    step: int = 0,
) -> TailRisk:
    """The same for one period's prices alone. Step 0 is the next."""
    CONFIDENCE.check("The confidence level", confidence)
    if not weights.any():
        return TailRisk(0.0, 0.0)
    variances = np.ones((1, 1))
    if forecast.tail_dof is None:  # else the draws are not needed, and so are never made
        variances = np.reshape(forecast.draws_at(step).portfolio_variances(weights), (-1, 1))
    cells = _cells(forecast, forecast.step(step).times(scale**2), weights, confidence, variances)
    return _tail_of_cells(*cells, 1 - confidence)


def return_distribution(
    forecast: CovarianceForecast, weights: np.ndarray, confidence: float = 0.99, scale: float = 1.0
) -> pd.Series:
    """The probability of each of many equal ranges of the horizon's return, by the range's middle.

    It is the distribution that `tail_risk` reads, and reaches past the shortfall. Cash has none.
    """
    if (cells := _horizon_cells(forecast, weights, confidence, scale)) is None:
        return pd.Series(dtype=float)
    low, high, masses = cells
    worst = 1.25 * _tail_of_cells(low, high, masses, 1 - max(confidence, _DRAWN_TO)).es
    best = 1.25 * _tail_of_cells(-high, -low, masses, 1 - _DRAWN_TO).es
    edges, widths = np.linspace(-best, worst, _BINS + 1), np.maximum(high - low, 1e-300)
    below = np.array([masses @ (np.minimum(np.maximum(edge - low, 0), widths) / widths) for edge in edges])
    return pd.Series(np.diff(below)[::-1], -(edges[1:] + edges[:-1])[::-1] / 2)


def _horizon_cells(
    forecast: CovarianceForecast,
    weights: np.ndarray,
    confidence: float,
    scale: float,
    annual: FactorCovariance | None = None,
) -> _Cells | None:
    usual = forecast.average if annual is None else annual.times(1 / forecast.periods_per_year)
    if usual.variance(weights) <= 1e-12 * (usual.variances @ weights**2):  # cash, or a perfect hedge
        return None
    covariance = usual.times(forecast.horizon * scale**2)
    return _cells(forecast, covariance, weights, confidence, forecast.horizon_variances(weights))


def _cells(
    forecast: CovarianceForecast,
    covariance: FactorCovariance,
    weights: np.ndarray,
    confidence: float,
    variances: np.ndarray,
) -> _Cells:
    """`variances` are the portfolio's, by draw and period."""
    skew, usual = 0.0, variances.mean(axis=0)
    if (market := forecast.market) is not None:
        both = covariance.variance(weights) * covariance.variance(market)
        skew = forecast.tail_skew * float(weights @ covariance.dot(market) / np.sqrt(both)) ** 3
    periods = round(usual.sum() ** 2 / np.square(usual).sum())  # fewer, where one bar holds most of the risk
    # A t that was fitted to single periods already holds the doubt about one period's volatility.
    fitted = forecast.tail_dof is not None and len(usual) == 1
    doubt = 0.0 if fitted else float(np.log(variances.sum(axis=1)).std() / 2)
    scores = special.ndtri(_RAREST * (1 - confidence)) * np.linspace(1, -1, _POINTS)
    returns = shape.quantiles(scores, forecast.tail_dof, skew, periods, doubt)

    held = np.flatnonzero(weights)
    covariance = FactorCovariance((), covariance.loadings[held], covariance.diagonal[held])
    losses, masses = _losses(covariance, weights[held], np.r_[returns[0], returns, returns[-1]])
    cells = np.diff(np.r_[0, special.ndtr(scores), 1])[:, None] * masses
    low, high = np.minimum(losses[1:], losses[:-1]), np.maximum(losses[1:], losses[:-1])
    return low.ravel(), high.ravel(), cells.ravel()


def _losses(
    covariance: FactorCovariance, weights: np.ndarray, returns: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The loss for each standardised return and each node of the other directions, and the nodes' masses."""
    taken: list[np.ndarray] = []

    def left_over(vector: np.ndarray) -> np.ndarray:
        return covariance.dot(vector) - sum(loadings * (loadings @ vector) for loadings in taken)

    def loadings_on(vector: np.ndarray) -> np.ndarray:
        """How each asset moves with what is still unexplained of this portfolio."""
        pull = left_over(vector)
        return (
            pull / np.sqrt(size)
            if (size := vector @ pull) > 1e-12 * covariance.variance(vector)
            else 0 * pull
        )

    taken.append(betas := loadings_on(weights))
    offsets, masses = np.zeros((1, len(weights))), np.ones(1)
    # First what makes the positions grow or shrink together, then what bends the loss most by itself.
    for direction, steps in ((weights * betas, 0), (np.abs(weights) * covariance.variances, _POWER_STEPS)):
        for _ in range(steps):
            direction = weights * loadings_on(direction)
        loadings = loadings_on(direction)
        effect = (abs(weights @ (loadings * betas)) + abs(weights @ loadings**2)) / (weights @ betas)
        if (count := next(count for most, count in _NODES if effect <= most)) > 1:
            taken.append(loadings)
            nodes, node_masses = shape.normal_nodes(count)
            offsets = (offsets[:, None] + nodes[:, None] * loadings).reshape(-1, len(weights))
            masses = np.outer(masses, node_masses).ravel()
    rest = (covariance.variances - np.square(taken).sum(axis=0)).clip(0)
    growth = np.exp(np.minimum(returns[:, None] * betas + rest / 2, _LARGEST_LOG))
    return weights.sum() - growth @ (weights * np.exp(offsets)).T, masses


def _tail_of_cells(low: np.ndarray, high: np.ndarray, masses: np.ndarray, tail: float) -> TailRisk:
    """For a loss that is uniform from `low` to `high` with each of the `masses`."""
    # Only the worst cells can hold the VaR.
    order = np.argsort(-low)
    floor = low[order[np.searchsorted(masses[order].cumsum(), 1.01 * tail)]]
    low, high, masses = (part[high >= floor] for part in (low, high, masses))
    ceiling = high[(order := np.argsort(-high))[np.searchsorted(masses[order].cumsum(), 0.5 * tail)]]
    nudge = 1e-12 * (abs(floor) + abs(ceiling))

    def beyond(loss: float) -> np.ndarray:
        return masses * ((high - loss) / (high - low + nudge)).clip(0, 1)

    var = optimize.brentq(lambda loss: beyond(loss).sum() - tail, floor - 2 * nudge, ceiling, xtol=nudge)
    return TailRisk(var, float(beyond(var) @ (np.maximum(low, var) + high) / 2 / beyond(var).sum()))
