"""Rules that turn what is known on a rebalance date into target weights."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from riskcov.data.alignment import ByTicker, align_benchmark, require_known
from riskcov.data.holdings import CASH
from riskcov.errors import InfeasibleError
from riskcov.models.forecast import CovarianceForecast
from riskcov.optimiser.expected import (
    ExpectedReturns,
    View,
    black_litterman,
    daily_query,
    own_returns,
    shrunk_history,
)
from riskcov.optimiser.limits import AssetBounds, DoNotTrade, GroupLimit, Limit, NetExposure, Shorts
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.optimise import optimise

ExpectedRule = Callable[[pd.DataFrame, CovarianceForecast], ExpectedReturns]


@dataclass(frozen=True, eq=False)
class Moment:
    """`past` has the returns of the assets that may be held. Those `halted` have no price to trade at."""

    past: pd.DataFrame
    halted: tuple[str, ...]
    forecast: CovarianceForecast | None


class Strategy(ABC):
    warnings: tuple[str, ...] = ()  # on the whole walk

    @abstractmethod
    def __call__(self, moment: Moment, drifted: pd.Series) -> tuple[pd.Series | None, tuple[str, ...]]:
        """Given the drifted weights of the assets in `past`: their targets, or None to hold, and warnings."""

    def mandate(self, moment: Moment, target: pd.Series) -> CompiledMandate:
        """What the orders to that target must keep to."""
        net = float(target.sum())
        return CompiledMandate(limits=(Shorts(2), NetExposure(net, net)))


@dataclass(frozen=True)
class EqualWeights(Strategy):
    """Of all the assets but the `references`."""

    references: Collection[str] = ()

    def __call__(self, moment: Moment, drifted: pd.Series) -> tuple[pd.Series | None, tuple[str, ...]]:
        kept = drifted.index.isin([*moment.halted, *self.references])
        if kept.all():
            return None, ()
        return drifted.where(kept, (1 - drifted[kept].sum()) / (~kept).sum()), ()


@dataclass(frozen=True, eq=False)
class FixedWeights(Strategy):
    """Back to the same `weights` each time. The part of an asset that is not listed waits in cash."""

    weights: pd.Series
    warnings = ("Your holdings are today's weights, so they favour whatever has risen. That is hindsight.",)

    def __call__(self, moment: Moment, drifted: pd.Series) -> tuple[pd.Series | None, tuple[str, ...]]:
        wanted = self.weights.reindex(drifted.index, fill_value=0.0)
        return drifted.where(drifted.index.isin(moment.halted), wanted), ()


@dataclass(frozen=True, eq=False)
class BlackLitterman:
    """Expected returns from each date's own forecast, with the views whose assets are listed then."""

    views: Sequence[View] = ()
    market: pd.Series | None = None
    risk_free: float = 0.0
    references: Collection[str] = ()

    def named_assets(self) -> list[str]:
        viewed = [asset for view in self.views for asset in (view.asset, view.versus) if asset]
        return [*viewed, *(() if self.market is None else self.market.keys())]

    def __call__(self, past: pd.DataFrame, forecast: CovarianceForecast) -> ExpectedReturns:
        listed = {*forecast.assets, None}
        views = [view for view in self.views if {view.asset, view.versus} <= listed]
        market = None if self.market is None else _only(self.market, forecast.assets)
        return black_litterman(forecast, views, market, self.risk_free, references=self.references)


class Optimised(Strategy):
    """The mandate, written for all `assets`, applied on each date to those that are listed."""

    def __init__(self, mandate: CompiledMandate, views: BlackLitterman | None, assets: Sequence[str]) -> None:
        self._mandate = self._today = mandate
        self._aim = pd.Series(mandate.aim(assets), list(assets))
        self._expected, self.warnings = _expected_rule(mandate, views, assets)
        require_known([asset for limit in mandate.limits for asset in _named(limit)], assets, "the limits")
        if mandate.benchmark is not None:
            align_benchmark(mandate.benchmark, assets)
        if mandate.of_kind(DoNotTrade):
            self.warnings += (
                "The backtest starts from cash, so it never holds the assets marked not to trade.",
            )

    def __call__(self, moment: Moment, drifted: pd.Series) -> tuple[pd.Series | None, tuple[str, ...]]:
        if moment.forecast is None:
            return None, ()
        ahead = self._mandate.objective_forecast(moment.forecast)
        expected = self._expected(moment.past, ahead) if self._expected else None
        self._today = replace(self._narrowed(moment.forecast.assets, moment.halted), expected=expected)
        solution = optimise(moment.forecast, self._today, drifted if drifted.any() else None)
        return solution.weights, tuple(one for one in solution.warnings if one not in self.warnings)

    def mandate(self, moment: Moment, target: pd.Series) -> CompiledMandate:
        return self._today

    def _narrowed(self, assets: Sequence[str], halted: Sequence[str]) -> CompiledMandate:
        """An unlisted asset's own weight waits in cash, and its risk budget goes to the others."""
        mandate, listed = self._mandate, set(assets)
        limits = [narrowed for limit in mandate.limits if (narrowed := _narrow(limit, listed))]
        aim = _only(self._aim[self._aim != 0], listed)
        budgets = (aim / aim.sum()).to_dict() if mandate.objective.risk_budgets and aim.sum() else None
        return replace(
            mandate,
            objective=replace(
                mandate.objective, weights={**aim.to_dict(), CASH: 1 - aim.sum()}, risk_budgets=budgets
            ),
            references=tuple(asset for asset in mandate.references if asset in listed),
            groups={},
            limits=(*limits, *([DoNotTrade(halted)] if halted else [])),
            benchmark=None if mandate.benchmark is None else _listed_benchmark(mandate.benchmark, listed),
        )


def _expected_rule(
    mandate: CompiledMandate, views: BlackLitterman | None, assets: Sequence[str]
) -> tuple[ExpectedRule | None, tuple[str, ...]]:
    given = mandate.expected
    hindsight = "apply on every date, so any hindsight in them flatters the result."
    if not mandate.objective.needs_returns:
        return None, ()
    if views is not None:
        require_known(views.named_assets(), assets, "the views or market weights")
        return views, (f"Your views and market weights {hindsight}",) if views.named_assets() else ()
    if given is None or given.source == "shrunk-history":
        return partial(
            shrunk_history, risk_free=mandate.objective.risk_free, references=mandate.references
        ), ("Expected returns are shrunk history, taken afresh from each date's own past.",)
    require_known(list(given.values.index), assets, "the expected returns")
    unheld = dict.fromkeys(mandate.references, 0.0)
    return (
        lambda _, forecast: own_returns(_only(unheld | dict(given.values), forecast.assets), forecast),
        (f"Your expected returns {hindsight}", *daily_query(given.values, "expected returns")),
    )


def _named(limit: Limit) -> Sequence[str]:
    match limit:
        case AssetBounds():
            return [*limit.lower, *limit.upper]
        case GroupLimit():
            return limit.members
        case DoNotTrade():
            return limit.assets
    return ()


def _narrow(limit: Limit, listed: Collection[str]) -> Limit | None:
    """The limit as it bears on the listed assets, or None if it names only others."""
    kept = [asset for asset in _named(limit) if asset in listed]
    match limit:
        case AssetBounds():
            lower, upper = ({a: side[a] for a in kept if a in side} for side in (limit.lower, limit.upper))
            return AssetBounds(lower, upper) if kept else None
        case GroupLimit():
            return replace(limit, members=kept) if kept else None
        case DoNotTrade():
            return DoNotTrade(kept) if kept else None
    return limit


def _listed_benchmark(benchmark: pd.Series, listed: Collection[str]) -> pd.Series:
    weights = _only(benchmark, listed)
    if weights.sum() <= 0:
        raise InfeasibleError("No asset of the benchmark has history enough yet. Walk fewer periods.")
    return weights / weights.sum()


def _only(values: ByTicker, listed: Collection[str]) -> pd.Series:
    values = pd.Series(values)
    return values[values.index.isin(list(listed))]
