"""Takes quick swings in volatility out of the returns, and says how to put them back."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from riskcov.models.default.dynamics import ROWS
from riskcov.models.default.fitted_state import FittedState
from riskcov.models.default.jumps import WILD, row_medians, shared_part
from riskcov.models.default.loadings import StaticModel, most_factors
from riskcov.models.default.market import Garch
from riskcov.models.default.variance import VarianceForecast
from riskcov.models.wide import fetched, placed
from riskcov.models.window import Window

# Scaling whole returns all the way would disturb the hedges between assets, so that stage does a part.
_WHOLE_POWER = 0.4
_FACTOR_POWER = 0.7
_EARNINGS_DAYS = 200


@dataclass(frozen=True)
class Multipliers:
    """What the rescaling divided by, on each of T dates."""

    whole: np.ndarray  # (T, D), of each asset's volatility
    factors: np.ndarray  # (T, K), of each factor's volatility
    specific: np.ndarray  # (T, D), of each specific variance

    def __getitem__(self, rows: np.ndarray) -> "Multipliers":
        return Multipliers(self.whole[rows], self.factors[rows], self.specific[rows])


class Rescaling:
    """Three variance forecasts in turn: on whole returns, on the factors of `split`, and on its residuals.

    `tame` are the latest returns after the first, less single assets' jumps. `common` (N, K) are the factors
    after the second, and `values` (N, D) the returns after all three. They are zero where not `seen`, and
    the wide ones are on the device. The parts named in `without` are left out, to measure what they add.
    """

    def __init__(
        self, window: Window, fitted: FittedState, without: frozenset[str], device: torch.device
    ) -> None:
        self._fitted = fitted
        self._without = without = without if _has_calendar(window) else without | {"earnings"}
        self.seen = ~np.isnan(window.values)
        seen = torch.as_tensor(self.seen.astype(np.float32), device=device)  # a product with booleans is slow
        values = torch.as_tensor(window.values.astype(np.float32), device=device).nan_to_num_(0)
        self._units = fitted.once("units", lambda: fetched(values.abs().sum(0) / seen.sum(0)).astype(float))
        values /= placed(self._units, values)
        moving, seasonality = float("variance-forecast" not in without), "seasonality" not in without
        # Factors and residuals share the week's pattern, but not the day's: specific news comes overnight.
        own_seasonality = seasonality and window.period.intraday

        self.whole = VarianceForecast(
            values, seen, window, fitted.part("whole"), _WHOLE_POWER * moving, seasonality=seasonality
        )
        values /= (self.whole.past * placed(self.whole.size, values)).sqrt_()

        self.tame = shared_part(values)
        self.split = StaticModel.unpacked(fitted.once("split", lambda: _split(self.tame, self.seen).packed()))
        factor_returns, traded = self.split.factor_returns(self.tame, self.seen), self.seen.any(axis=1)
        factors, loadings = placed(factor_returns, values), placed(self.split.loadings.T, values)
        self.tame = self.tame[-ROWS:].clone()
        residuals = values.addmm_(factors, loadings, alpha=-1).mul_(seen)
        self.factors = VarianceForecast(
            factors,
            placed(traded[:, None], values).expand_as(factors),
            window,
            fitted.part("factors"),
            _FACTOR_POWER * moving,
            seasonality=own_seasonality,
        )
        self._market = None
        if "market" not in without:
            share = self._market_share(self.whole.past, window.dates)
            market = factor_returns[:, 0] / np.sqrt(share * self.factors.size[0])
            self._market = Garch(np.where(traded, market, np.nan), fitted)
            self.factors.past[:, 0] = placed(self._market.past * share, values)
        common = (factors / self.factors.past.sqrt()).clamp_(-WILD, WILD)
        self.common = fetched(common)

        self.specific = VarianceForecast(
            residuals,
            seen,
            window,
            fitted.part("specific"),
            moving,
            seasonality=own_seasonality,
            earnings="earnings" not in without,
        )
        residuals /= self.specific.past.sqrt()
        # Jumps would bend the loadings. They are cut here, and their variance is shared among all assets.
        reach = placed(WILD * np.sqrt(self.specific.size), values)
        self.jumps = fitted.once("jumps", lambda: _cut_variance_ratio(residuals / reach))
        self.values = residuals.clamp_(-reach, reach).addmm_(common, loadings).mul_(seen)

    def over(self, window: Window) -> "Rescaling":
        """The same estimates on a window that goes on from this one's. Each row knows only those before."""
        return Rescaling(window, self._fitted, self._without, self.values.device)

    def ahead(self, dates: pd.DatetimeIndex) -> Multipliers:
        whole, factors, specific = (stage.ahead(dates) for stage in (self.whole, self.factors, self.specific))
        if self._market is not None:
            share = self._market_share(placed(whole, self.values), dates)
            factors[:, 0] = self._market.ahead(len(dates)) * share
        return self._multipliers(whole, factors, specific)

    def past(self, rows: slice | np.ndarray) -> Multipliers:
        stages = (self.whole, self.factors, self.specific)
        return self._multipliers(*(fetched(stage.past[rows]) for stage in stages))

    def track_record(self, assets: slice) -> tuple[np.ndarray, np.ndarray]:
        """Of the factors, then the residuals: the latest returns over their forecast, and its log volatility.

        Returns are NaN in gaps. The volatility is less what the calendar foretells.
        """
        rows = slice(-ROWS, None)
        seen, whole = self.seen[rows, assets], self.whole.moving_part(assets)
        common = self.common[rows] / np.sqrt(self.factors.size)
        own = fetched(self.values[rows, assets]) - self.common[rows] @ self.split.loadings[assets].T
        own /= np.sqrt(self.specific.size[assets])
        factors = self.factors.moving_part() * np.median(whole, axis=1, keepdims=True)
        if self._market is not None:
            factors[:, 0] = self._market.past[rows]
        returns = np.where(seen.any(axis=1, keepdims=True), common, np.nan), np.where(seen, own, np.nan)
        specific = whole * self.specific.moving_part(assets)
        return np.hstack(returns), np.log(np.hstack([factors, specific])) / 2

    def _market_share(self, whole: Tensor, dates: pd.DatetimeIndex) -> np.ndarray:
        """The first factor's multiplier over the market's variance, which the first stage has taken part of.

        That part is the median asset's, so that no one asset's storm changes it.
        """
        median = fetched(row_medians(whole)).astype(float)
        return self.whole.seasonality(dates) * self.factors.seasonality(dates) / median

    def _multipliers(self, whole: np.ndarray, factors: np.ndarray, specific: np.ndarray) -> Multipliers:
        return Multipliers(
            self._units * np.sqrt(whole * self.whole.size), np.sqrt(factors), specific * self.jumps
        )


def _split(tame: Tensor, seen: np.ndarray) -> StaticModel:
    """The factors that stand out from noise, each signed so that its fall is a fall of most assets."""
    tame = tame.clip(-WILD, WILD)
    model = StaticModel.fit(tame, seen, most_factors(*tame.shape))
    # Spare factors deflate the noise that all are measured against, so the count is taken until it holds.
    while (clear := model.clear_factors()) < model.loadings.shape[1]:
        model = StaticModel.fit(tame, seen, clear)
    return StaticModel(
        model.loadings * np.where(model.loadings.sum(axis=0) < 0, -1, 1), model.noise, model.rows
    )


def _has_calendar(window: Window) -> bool:
    return (
        window.period.name in ("day", "week") and (window.dates[-1] - window.dates[0]).days > _EARNINGS_DAYS
    )


def _cut_variance_ratio(reaches: Tensor) -> float:
    """Variance with jumps over that without. Past three times the cut lie bad prices, which do not recur."""
    with_jumps, without = (float(reaches.clamp(-cut, cut).square_().sum()) + 1e-12 for cut in (3, 1))
    return with_jumps / without
