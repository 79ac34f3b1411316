"""Expected returns. The model forecasts only risk, so these come from history or from the user."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskcov.data.alignment import ByTicker, align, require_known
from riskcov.data.ranges import FRACTION, Range
from riskcov.data.spans import SpannedReturns
from riskcov.data.units import simple_mean
from riskcov.errors import DataError, SettingsError, name_some
from riskcov.models.covariance import positions
from riskcov.models.forecast import CovarianceForecast
from riskcov.optimiser.objective import RISK_FREE

_ONLY_RISK = "The model forecasts only risk."
NO_RETURNS = f"No expected returns are in use. {_ONLY_RISK}"

# The prior's spread of Sharpe ratios: sixteen years of history weigh as much as the prior does.
_SHARPE_SPREAD = 0.25
_CASH_LIKE = 0.02  # of volatility a year. Under it, the gap to the risk-free rate swamps a Sharpe ratio
_OUTLIER = 3.0  # standard deviations from the median ratio
_MIRRORED = -0.6  # correlation with the first principal component, as of an inverse fund
_DAILY_SIZE = 0.005
_CERTAIN = 0.999
EXPECTED_RETURN = Range(-1.0, 3.0, ends=False, fraction=True)


@dataclass(frozen=True, eq=False)
class ExpectedReturns:
    """Annual simple returns by ticker, and a sentence that says where they come from."""

    values: pd.Series
    source: str
    description: str
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class View:
    """`asset` returns `expected` a year, or beats `versus` by that much.

    Taken alone, a view moves the market's figure `confidence` of the way to itself.
    """

    asset: str
    expected: float
    versus: str | None = None
    confidence: float = 0.5

    def __post_init__(self) -> None:
        EXPECTED_RETURN.check(f"The return in the view on {self.asset}", self.expected)
        FRACTION.check(f"The confidence in the view on {self.asset}", self.confidence)
        if self.versus == self.asset:
            raise SettingsError(f"A view sets {self.asset} against itself. Name another asset, or none.")

    def __str__(self) -> str:
        claim = f"beats {self.versus} by" if self.versus else "returns"
        return f"{self.asset} {claim} {100 * self.expected:g}%"


def shrunk_history(
    returns: pd.DataFrame,
    forecast: CovarianceForecast,
    risk_free: float = 0.0,
    references: Collection[str] = (),
) -> ExpectedReturns:
    """Each asset's historical Sharpe ratio, pulled towards the common one by how short its history is."""
    history = returns.iloc[:, positions(list(returns.columns), forecast.assets)]
    period, (drifts, variances, periods) = forecast.period, SpannedReturns.of(history).moments()
    means = period.annual(simple_mean(drifts, variances))
    volatilities = period.annual_volatility(np.sqrt(variances))
    years, sharpes, sides = periods / period.per_year, (means - risk_free) / volatilities, _sides(forecast)
    interest = np.zeros(len(years)) if forecast.drift is None else period.annual(forecast.drift)
    counted = ~np.isin(forecast.assets, list(references)) & (interest == 0)
    if (risky := counted & (volatilities > _CASH_LIKE)).any():
        counted = risky
    common = sides * _common_ratio((sides * sharpes)[counted], years[counted])
    trust = years / (years + _SHARPE_SPREAD**-2)
    values = np.where(
        interest != 0, interest, risk_free + volatilities * (trust * sharpes + (1 - trust) * common)
    )
    description = (
        f"Expected returns are historical means, shrunk {1 - np.median(trust):.0%} of the way to a common "
        f"return per unit of risk. {_ONLY_RISK}"
    )
    return ExpectedReturns(pd.Series(values, list(forecast.assets)), "shrunk-history", description)


def _common_ratio(sharpes: np.ndarray, years: np.ndarray) -> float:
    """Their mean, without those that chance cannot have taken so far from the median."""
    if not len(sharpes):
        return 0.0
    median = np.quantile(sharpes, 0.5, weights=years, method="inverted_cdf")
    usual = np.abs(sharpes - median) <= _OUTLIER * np.sqrt(1 / years + _SHARPE_SPREAD**2)
    # The mean is itself noisy, and would be absurd over a few days of intraday bars.
    return float(np.average(sharpes[usual], weights=years[usual]) * min(1.0, years[usual].max()))


def _sides(forecast: CovarianceForecast) -> np.ndarray:
    """-1 for an asset that mirrors most of the others, and so pays what they earn. Of two, the wilder."""
    covariance = forecast.average
    correlation, direction = covariance.rescaled(covariance.variances**-0.5), covariance.variances**-0.5
    for _ in range(30):
        direction = correlation.dot(direction / np.linalg.norm(direction))
    loadings = direction / np.sqrt(np.linalg.norm(direction))
    lean = np.sign(loadings).sum() or loadings[covariance.variances.argmin()]
    return np.where(np.sign(lean) * loadings < _MIRRORED, -1.0, 1.0)


def daily_query(figures: Iterable[float], what: str) -> tuple[str, ...]:
    """A warning if not one of the `figures` is large enough to be a year's."""
    if not 0 < (largest := max(map(abs, figures), default=0.0)) < _DAILY_SIZE:
        return ()
    return (
        f"Are the {what} daily figures? They are taken as annual, and the largest is {largest:.3%}. "
        f"If so, multiply them by 252, which makes that {252 * largest:.1%}.",
    )


def own_returns(expected: ByTicker, forecast: CovarianceForecast) -> ExpectedReturns:
    values = pd.Series(align(expected, forecast.assets, "the expected returns"), list(forecast.assets))
    for asset, value in values.items():
        EXPECTED_RETURN.check(f"The expected return of {asset}", value)
    query = daily_query(values, "expected returns")
    return ExpectedReturns(values, "own", f"Expected returns are your own. {_ONLY_RISK}", query)


def black_litterman(
    forecast: CovarianceForecast,
    views: Sequence[View] = (),
    market: ByTicker | None = None,
    risk_free: float = 0.0,
    risk_aversion: float = 2.5,
    references: Collection[str] = (),
) -> ExpectedReturns:
    """The returns that make `market` (weights or capitalisations; None for equal) optimal, moved by views."""
    RISK_FREE.check("The risk-free rate", risk_free)
    Range(0, 1000, ends=False).check("The market's risk aversion", risk_aversion)
    assets, covariance = forecast.assets, forecast.annual
    values = risk_free + risk_aversion * covariance.dot(_market_weights(market, assets, references))
    if heeded := [view for view in views if view.confidence > 0]:
        picks = np.column_stack([_pick(view, assets) for view in heeded])
        _require_agreement(heeded, picks)
        spread = covariance.dot(picks)
        prior = picks.T @ spread
        # The doubt in a view is in proportion to its prior variance, so the usual τ cancels.
        doubt = np.diag(prior) * [1 / view.confidence - 1 for view in heeded]
        surprise = [view.expected for view in heeded] - values @ picks
        values = values + spread @ np.linalg.lstsq(prior + np.diag(doubt), surprise)[0]
    description = (
        f"Expected returns are Black-Litterman, from {'equal' if market is None else 'the given market'} "
        f"weights and {len(views)} view{'' if len(views) == 1 else 's'}. {_ONLY_RISK}"
    )
    query = daily_query((view.expected for view in views if view.versus is None), "views")
    return ExpectedReturns(pd.Series(values, list(assets)), "black-litterman", description, query)


def _require_agreement(views: Sequence[View], picks: np.ndarray) -> None:
    """Views that leave no doubt must all be true at once, also round a chain of comparisons."""
    if not (rows := [row for row, view in enumerate(views) if view.confidence >= _CERTAIN]):
        return
    legs, stated = picks[:, rows].T, np.array([views[row].expected for row in rows])
    misses = np.abs(legs @ np.linalg.lstsq(legs, stated)[0] - stated)
    if clashing := [views[row] for row, miss in zip(rows, misses, strict=True) if miss > 1e-6]:
        raise SettingsError(
            f"These views are certain, and contradict each other: {'; '.join(map(str, clashing))}. "
            "Remove one, or lower their confidence."
        )


def _market_weights(
    market: ByTicker | None, assets: tuple[str, ...], references: Collection[str]
) -> np.ndarray:
    sizes = (
        1.0 * ~np.isin(assets, list(references))
        if market is None
        else align(market, assets, "the market weights", 0.0)
    )
    if (sizes < 0).any():
        negative = name_some(np.array(assets)[sizes < 0])
        raise DataError(f"The market weight of {negative} is negative. Give weights or capitalisations.")
    if not sizes.any():
        raise DataError("The market weights are all zero. Give weights or capitalisations.")
    return sizes / sizes.sum()


def _pick(view: View, assets: tuple[str, ...]) -> np.ndarray:
    legs = {view.asset: 1.0} | ({view.versus: -1.0} if view.versus else {})
    require_known(list(legs), assets, "a view")
    return np.array([legs.get(asset, 0.0) for asset in assets])
