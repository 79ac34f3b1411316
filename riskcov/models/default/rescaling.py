"""Takes quick, asset-by-asset swings in volatility out of the returns, and says how to put them back."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskcov.models.default.layer import Layer
from riskcov.models.default.learnt import Learnt
from riskcov.models.default.loadings import StaticModel, most_factors
from riskcov.models.window import Window

# Scaling whole returns all the way would disturb the hedges between assets, so that layer does a part.
_WHOLE_POWER = 0.4
_FACTOR_POWER = 0.7
_JUMP = 5.0  # standard deviations of a residual
_WILD = 7.0  # of a whole return
_ECHO_DAYS = 200


@dataclass(frozen=True)
class Multipliers:
    """What the rescaling divided by, on each of T dates."""

    whole: np.ndarray  # (T, D), of each asset's volatility
    factors: np.ndarray  # (T, K), of each factor's volatility
    specific: np.ndarray  # (T, D), of each specific variance


class Rescaling:
    """Three scale layers in turn: on whole returns, on the factors of `split`, and on its residuals.

    `values` (N, D) is what is left for the Wishart process, zero where not `seen`. The parts named in
    `without` are left out, to measure what they add.
    """

    def __init__(self, window: Window, learnt: Learnt, without: frozenset[str]) -> None:
        self.seen = seen = ~np.isnan(window.values)
        values = np.where(seen, window.values, 0)
        self._units = learnt.once("units", lambda: np.abs(values).sum(axis=0) / seen.sum(axis=0))
        values = (values / self._units).astype(np.float32)
        moving, season = float("trends" not in without), "season" not in without
        # Factors and residuals share the week's pattern, but not the day's: specific news comes overnight.
        own_season = season and window.period.intraday

        self.whole = Layer(values, seen, window, learnt.part("whole"), _WHOLE_POWER * moving, season=season)
        values /= np.sqrt(self.whole.past * self.whole.size)

        # One asset's wild day must not pass for a move of the factors that the others share.
        tame = values.clip(-_WILD, _WILD)
        self.split = StaticModel.unpacked(learnt.once("split", lambda: _split(tame, seen).packed()))
        factors, loadings = self.split.factor_returns(tame, seen), self.split.loadings.T.astype(np.float32)
        residuals = (values - factors @ loadings) * seen
        traded = np.broadcast_to(seen.any(axis=1, keepdims=True), factors.shape)
        self.factors = Layer(
            factors, traded, window, learnt.part("factors"), _FACTOR_POWER * moving, season=own_season
        )
        factors /= np.sqrt(self.factors.past)

        echo = "echo" not in without and _has_calendar(window)
        self.specific = Layer(
            residuals, seen, window, learnt.part("specific"), moving, season=own_season, echo=echo
        )
        residuals /= np.sqrt(self.specific.past)
        # Jumps would bend the loadings. They are cut here, and their variance is shared among all assets.
        reach = _JUMP * np.sqrt(self.specific.size)
        self._jumps = learnt.once("jumps", lambda: _cut_variance_ratio(residuals / reach))
        self.values = (factors @ loadings + residuals.clip(-reach, reach)) * seen

    def ahead(self, dates: pd.DatetimeIndex) -> Multipliers:
        return self._multipliers(*(layer.ahead(dates) for layer in (self.whole, self.factors, self.specific)))

    def past(self, rows: slice) -> Multipliers:
        return self._multipliers(*(layer.past[rows] for layer in (self.whole, self.factors, self.specific)))

    def _multipliers(self, whole: np.ndarray, factors: np.ndarray, specific: np.ndarray) -> Multipliers:
        return Multipliers(
            self._units * np.sqrt(whole * self.whole.size), np.sqrt(factors), specific * self._jumps
        )


def _split(tame: np.ndarray, seen: np.ndarray) -> StaticModel:
    """The factors that stand out from noise, each signed so that its fall is a fall of most assets."""
    model = StaticModel.fit(tame, seen, most_factors(*tame.shape))
    # Spare factors deflate the noise that all are measured against, so the count is taken until it holds.
    while (clear := model.clear_factors()) < model.loadings.shape[1]:
        model = StaticModel.fit(tame, seen, clear)
    return StaticModel(
        model.loadings * np.where(model.loadings.sum(axis=0) < 0, -1, 1), model.noise, model.rows
    )


def _has_calendar(window: Window) -> bool:
    return window.period.name in ("day", "week") and (window.dates[-1] - window.dates[0]).days > _ECHO_DAYS


def _cut_variance_ratio(reaches: np.ndarray) -> float:
    """Variance with jumps over that without. Past three times the cut lie bad prices, which do not recur."""
    with_jumps, without = (np.square(reaches.clip(-cut, cut)).sum(dtype=float) + 1e-12 for cut in (3, 1))
    return with_jumps / without
