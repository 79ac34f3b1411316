"""Shocks to some assets, and what the forecast expects of the others."""

from collections.abc import Collection
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from riskcov.data.alignment import ByTicker, align
from riskcov.data.ranges import Range
from riskcov.data.units import to_log, to_simple
from riskcov.errors import SettingsError
from riskcov.models.covariance import FactorCovariance
from riskcov.models.forecast import CovarianceForecast
from riskcov.risk.replay import expected_given

SHOCK = Range(-0.999, 1, fraction=True)

# Log returns, in annual volatilities.
_AUTOMATIC = 0.8  # four standard deviations of two weeks
_RANGE = 4.0  # a stock with a volatility of 20% that halves is still within it
_RANGE_FOR_TWINS = 8.0  # a calm stock index that halves still takes its funds with it


class Shock(NamedTuple):
    """Every asset's simple return. The shocks to some may be `beyond` their range."""

    moves: np.ndarray
    beyond: tuple[str, ...]


def automatic_shock(
    forecast: CovarianceForecast, weights: np.ndarray, overlay: Collection[str] = ()
) -> dict[str, float]:
    """Against the position that adds the most risk; one of the `overlay` only if no other adds any."""
    covariance = forecast.annual
    contributions = weights * covariance.dot(weights)
    own = np.where(np.isin(forecast.assets, list(overlay)), 0.0, contributions)
    row = int((own if own.max() > 0 else contributions).argmax())
    size = to_simple(_AUTOMATIC * np.sqrt(covariance.variances[row]) * (1 if weights[row] < 0 else -1))
    return {forecast.assets[row]: min(max(float(f"{size:.2g}"), -0.99), 1.0)}


def shock(forecast: CovarianceForecast, shocks: ByTicker, prices: pd.DataFrame | None = None) -> Shock:
    """The given returns, and for every other asset its expected log return given those.

    A move far beyond an asset's range, by the forecast and by its `prices`, is an event of its own. The
    further beyond it is, the less of it reaches the others. An asset that the shocked ones explain well
    follows them further than one that is only loosely correlated with them.
    """
    sizes = align(shocks, forecast.assets, "the shocks", 0.0)
    if not (shocked := np.isin(forecast.assets, list(dict(shocks)))).any():
        raise SettingsError("No asset is shocked. Give at least one ticker and its return.")
    names = [forecast.assets[row] for row in np.flatnonzero(shocked)]
    for name, size in zip(names, sizes[shocked], strict=True):
        SHOCK.check(f"The shock to {name}", size)
    given, covariance = to_log(sizes[shocked]), _at_its_highest(forecast, names, prices)
    distances = np.abs(given) / np.sqrt(covariance.variances)

    def carried(ranges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log returns that are passed on under each range (N, shocks), and their joint distance (N,)."""
        each = given * _passed_on(distances, ranges[:, None])
        # Each may be usual by itself, as where two classes of one share are sent opposite ways.
        joint = np.sqrt((each * covariance.solve(each.T).T).mean(axis=1))
        return each * _passed_on(joint, ranges)[:, None], joint

    betas, explained = _regression(forecast.average, shocked)
    logs = (betas * carried(_RANGE + (_RANGE_FOR_TWINS - _RANGE) * explained**2)[0]).sum(axis=1)
    is_beyond = np.maximum(distances, carried(np.array([_RANGE]))[1]) > _RANGE
    return Shock(np.where(shocked, sizes, to_simple(logs)), tuple(compress(names, is_beyond)))


def _passed_on(distance: np.ndarray, limit: np.ndarray) -> np.ndarray:
    """The part of a shock that reaches the others: all within the `limit`, and 1/k² at k times the limit."""
    return (limit / np.maximum(distance, limit)) ** 2


def _regression(covariance: FactorCovariance, shocked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each asset's betas to the `shocked` ones (D, shocks), and the share of its variance explained."""
    units = np.zeros((shocked.sum(), len(shocked)))
    units[:, shocked] = np.eye(len(units))
    betas = expected_given(covariance, units, shocked).T
    return betas, (betas * covariance.dot(units.T)).sum(axis=1) / covariance.variances


def _at_its_highest(
    forecast: CovarianceForecast, names: list[str], prices: pd.DataFrame | None
) -> FactorCovariance:
    """The annual covariance of these assets, with each volatility at least that of its whole history."""
    covariance = forecast.annual.select(names)
    if prices is None:
        return covariance
    steps = np.log(prices[names]).ffill().diff()
    years = (prices.index[-1] - prices.index[0]) / pd.Timedelta(days=365.25)
    past = (steps**2).sum().to_numpy() / max(years, 1 / 12)
    return covariance.rescaled(np.sqrt(np.maximum(past / covariance.variances, 1)))
