"""The volatility stage: it takes quick swings in volatility out of the returns, and forecasts them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from riskcov.models.arrays import Arrays
from riskcov.models.constants import CONSTANTS
from riskcov.models.default.estimates import Estimates
from riskcov.models.default.loadings import StaticModel, most_factors
from riskcov.models.default.market import Garch
from riskcov.models.default.outliers import row_medians, without_own_jumps
from riskcov.models.default.variance import VarianceForecast
from riskcov.models.wide import fetched, placed
from riskcov.models.window import Window


@dataclass(frozen=True)
class Multipliers:
    """What the returns were divided by, on each of T dates."""

    whole: np.ndarray  # (T, D), of each series' volatility
    factors: np.ndarray  # (T, K), of each factor's volatility
    specific: np.ndarray  # (T, D), of each specific variance

    def __getitem__(self, rows: np.ndarray) -> "Multipliers":
        return Multipliers(self.whole[rows], self.factors[rows], self.specific[rows])


@dataclass(frozen=True, eq=False)
class Volatilities:
    """Three variance forecasts in turn: of `whole` returns, of their `factors`, and of `specific` returns.

    `split` is the factor model that separates the last two, and `market` forecasts its first factor.
    `scaled` are the latest returns over the first forecast, less single assets' jumps. `factor_returns`
    (N, K) are the factors over the second, and `standardised` (N, D) are the returns after all three. These
    are zero where not `seen`, and the wide ones are on the device.

    `units` (D,) are the mean absolute returns. `jump_ratio` restores the variance that winsorising took out.
    """

    whole: VarianceForecast
    factors: VarianceForecast
    specific: VarianceForecast
    market: Garch | None
    split: StaticModel
    seen: np.ndarray
    scaled: Tensor
    factor_returns: np.ndarray
    standardised: Tensor
    units: np.ndarray
    jump_ratio: float
    estimates: Arrays

    def ahead(self, dates: pd.DatetimeIndex) -> Multipliers:
        """For the dates that follow the window."""
        whole, factors, specific = (stage.ahead(dates) for stage in (self.whole, self.factors, self.specific))
        if self.market is not None:
            share = _market_share(self.whole, self.factors, placed(whole, self.standardised), dates)
            factors[:, 0] = self.market.ahead(len(dates)) * share
        return self._multipliers(whole, factors, specific)

    def past(self, rows: slice | np.ndarray) -> Multipliers:
        """For these rows of the window, each forecast from the rows before it."""
        stages = (self.whole, self.factors, self.specific)
        return self._multipliers(*(fetched(stage.past[rows]) for stage in stages))

    def track_record(self, series: slice) -> tuple[np.ndarray, np.ndarray]:
        """Of the factors, then the residuals: the latest returns over their forecast, and its log volatility.

        Returns are NaN in gaps. The volatility is less what the calendar foretells.
        """
        rows = slice(-CONSTANTS.recent_rows, None)
        seen, whole = self.seen[rows, series], self.whole.moving_part(series)
        common = self.factor_returns[rows] / np.sqrt(self.factors.level)
        explained = self.factor_returns[rows] @ self.split.loadings[series].T
        own = (fetched(self.standardised[rows, series]) - explained) / np.sqrt(self.specific.level[series])
        factors = self.factors.moving_part() * np.median(whole, axis=1, keepdims=True)
        if self.market is not None:
            factors[:, 0] = self.market.past[rows]
        returns = np.where(seen.any(axis=1, keepdims=True), common, np.nan), np.where(seen, own, np.nan)
        specific = whole * self.specific.moving_part(series)
        return np.hstack(returns), np.log(np.hstack([factors, specific])) / 2

    def _multipliers(self, whole: np.ndarray, factors: np.ndarray, specific: np.ndarray) -> Multipliers:
        return Multipliers(
            self.units * np.sqrt(whole * self.whole.level), np.sqrt(factors), specific * self.jump_ratio
        )


def fit_volatilities(
    window: Window, earlier: Arrays, device: torch.device, without: frozenset[str] = frozenset()
) -> Volatilities:
    """`earlier` are the `estimates` of an earlier result, which are then kept, or empty for a fresh fit.

    Given those estimates, each row's forecast knows only the rows before it. The parts named in `without`
    are left out, to measure what they add.
    """
    arrays, is_seen = dict(earlier), ~np.isnan(window.values)
    estimates = Estimates(arrays, "volatilities.")
    seen = torch.as_tensor(is_seen.astype(np.float32), device=device)  # a product with booleans is slow
    values = torch.as_tensor(window.values.astype(np.float32), device=device).nan_to_num_(0)
    units = estimates.once("units", lambda: fetched(values.abs().sum(0) / seen.sum(0)).astype(float))
    values /= placed(units, values)

    def forecast(
        name: str, series: Tensor, seen: Tensor, power: float, earnings: bool = False
    ) -> VarianceForecast:
        return VarianceForecast(
            series,
            seen,
            window.dates,
            estimates.part(name),
            0.0 if "variance-forecast" in without else power,
            # Each stage has its own profile by time of day, since specific news comes overnight.
            seasonality=window.period.intraday and "seasonality" not in without,
            earnings=earnings and "earnings" not in without,
        )

    whole = forecast("whole", values, seen, CONSTANTS.asset_power)
    values /= (whole.past * placed(whole.level, values)).sqrt_()

    scaled = without_own_jumps(values)
    split = StaticModel.unpacked(estimates.once("split", lambda: _split(scaled, is_seen).packed()))
    raw_factors, traded = split.factor_returns(scaled, is_seen), is_seen.any(axis=1)
    common, loadings = placed(raw_factors, values), placed(split.loadings.T, values)
    scaled = scaled[-CONSTANTS.recent_rows :].clone()
    residuals = values.addmm_(common, loadings, alpha=-1).mul_(seen)

    on_traded = placed(traded[:, None], values).expand_as(common)
    factors = forecast("factors", common, on_traded, CONSTANTS.factor_power)
    market = None
    if "market" not in without:
        share = _market_share(whole, factors, whole.past, window.dates)
        market_returns = raw_factors[:, 0] / np.sqrt(share * factors.level[0])
        market = Garch(np.where(traded, market_returns, np.nan), estimates)
        factors.past[:, 0] = placed(market.past * share, values)
    common = (common / factors.past.sqrt()).clamp_(-CONSTANTS.outlier_sigmas, CONSTANTS.outlier_sigmas)

    specific = forecast("specific", residuals, seen, 1.0, earnings=_has_quarters(window))
    residuals /= specific.past.sqrt()
    # Jumps would bend the loadings. They are winsorised here, and their variance is shared among all series.
    bound = placed(CONSTANTS.outlier_sigmas * np.sqrt(specific.level), values)
    jump_ratio = float(estimates.once("jump_ratio", lambda: _jump_ratio(residuals / bound)))
    standardised = residuals.clamp_(-bound, bound).addmm_(common, loadings).mul_(seen)
    return Volatilities(
        whole=whole,
        factors=factors,
        specific=specific,
        market=market,
        split=split,
        seen=is_seen,
        scaled=scaled,
        factor_returns=fetched(common),
        standardised=standardised,
        units=units,
        jump_ratio=jump_ratio,
        estimates=arrays,
    )


def _market_share(
    whole: VarianceForecast, factors: VarianceForecast, variances: Tensor, dates: pd.DatetimeIndex
) -> np.ndarray:
    """The first factor's multiplier over the market's variance, of which the whole `variances` hold a part.

    That part is the median series', so that no one asset's storm changes it.
    """
    return (
        whole.seasonality(dates) * factors.seasonality(dates) / fetched(row_medians(variances)).astype(float)
    )


def _split(scaled: Tensor, seen: np.ndarray) -> StaticModel:
    """The factors that stand out from noise, each signed so that its fall is a fall of most assets."""
    winsorised = scaled.clip(-CONSTANTS.outlier_sigmas, CONSTANTS.outlier_sigmas)
    model = StaticModel.fit(winsorised, seen, most_factors(*scaled.shape))
    # Spare factors deflate the noise that all are measured against, so the count is taken until it holds.
    while (clear := model.clear_factors()) < model.loadings.shape[1]:
        model = StaticModel.fit(winsorised, seen, clear)
    signs = np.where(model.loadings.sum(axis=0) < 0, -1, 1)
    return StaticModel(model.loadings * signs, model.noise, model.rows)


def _has_quarters(window: Window) -> bool:
    """Whether earnings dates could show: rows of days or weeks, over several quarters."""
    days = (window.dates[-1] - window.dates[0]).days
    return window.period.name in ("day", "week") and days > CONSTANTS.earnings_min_days


def _jump_ratio(over_bound: Tensor) -> float:
    """The variance with jumps over that without, from returns in units of the winsorising bound."""
    cuts = CONSTANTS.bad_price_multiple, 1
    with_jumps, without = (float(over_bound.clamp(-cut, cut).square_().sum()) + 1e-12 for cut in cuts)
    return with_jumps / without
