"""A mandate as the optimiser takes it: its limits as objects, and its tables lined up with the assets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from riskcov.data.alignment import align, align_benchmark
from riskcov.errors import SettingsError
from riskcov.models.forecast import CovarianceForecast
from riskcov.optimiser.aims import asset_budgets, own_weights
from riskcov.optimiser.context import Context
from riskcov.optimiser.costs import AnyForecast, TradingCost
from riskcov.optimiser.expected import NO_RETURNS, ExpectedReturns
from riskcov.optimiser.limits import (
    Budget,
    CashBuffer,
    Check,
    Limit,
    LongOnly,
    MaxHoldings,
    MinPosition,
    NetExposure,
    References,
    Shorts,
    TrackingError,
    Turnover,
)
from riskcov.optimiser.objective import Objective
from riskcov.optimiser.order_rules import OrderRules
from riskcov.risk.draws import draw_covariances

UNNOTICED_BREACH = 1e-4  # what the costs of a rebalance may leave a weight over its limit

Kind = TypeVar("Kind", bound=Limit)


class Tradable(NamedTuple):
    """Whether a target's orders are sound, once the user has made the changes `also` to how they trade."""

    passes: Callable[[np.ndarray, Sequence[Limit], Context], bool]
    also: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class CompiledMandate:
    """Long only and fully invested, unless `limits` holds `Shorts`, a `CashBuffer` or a `NetExposure`.

    `references` are never bought or sold. The `overlay` stands beside the securities: derivatives and foreign
    cash, each with the part of its exposure that has been paid for. Limits on every asset leave it alone.
    """

    objective: Objective = field(default_factory=Objective)
    limits: tuple[Limit, ...] = ()
    cost: TradingCost = field(default_factory=TradingCost)
    expected: ExpectedReturns | None = None
    benchmark: pd.Series | None = None
    references: tuple[str, ...] = ()
    groups: Mapping[str, str] = field(default_factory=dict)
    orders: OrderRules = field(default_factory=OrderRules)
    overlay: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "limits", tuple(self.limits))

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        return [limit for limit in self.limits if isinstance(limit, kind)]

    @property
    def selects_holdings(self) -> bool:
        """Whether a limit on the number or size of holdings calls for the approximate search."""
        return any(isinstance(limit, MaxHoldings | MinPosition) for limit in self.limits)

    @property
    def expected_note(self) -> str:
        if self.expected is None:
            return NO_RETURNS
        unused = "" if self.objective.needs_returns else " They play no part in this objective."
        return self.expected.description + unused

    @property
    def expected_warnings(self) -> tuple[str, ...]:
        return () if self.expected is None else self.expected.warnings

    def without_aims(self) -> "CompiledMandate":
        """The same limits with the plainest objective and no cost, for work that chooses no target."""
        return replace(self, objective=Objective(risk_free=self.objective.risk_free), cost=TradingCost())

    @property
    def looks_to_payback(self) -> bool:
        """Whether the objective takes the risk over the payback time. A volatility target is a limit."""
        return bool(self.cost.bp) and self.objective.name != "target-volatility"

    def objective_forecast(self, forecast: AnyForecast) -> AnyForecast:
        """A cost is set against the risk over the time in which the trade has to earn it back."""
        return self.cost.over_payback(forecast) if self.looks_to_payback else forecast

    def limits_in_force(self, context: Context) -> tuple[Limit, ...]:
        """With the implied ones. A first purchase, from nothing but cash, is no turnover to be limited."""
        waived = Budget if context.current.any() else (Budget, Turnover)
        given = [limit for limit in self.limits if not isinstance(limit, waived)]
        signs = [] if self.of_kind(Shorts) else [LongOnly()]
        fixed = [References(self.references)] if self.references else []
        return (
            *self.objective.targets(),
            *given,
            *fixed,
            *signs,
            *_funded(self._budget(context), context.unfunded()),
        )

    def _budget(self, context: Context) -> tuple[Budget, ...]:
        """Unless a limit says how much to invest, the user's own weights do, or else it is everything."""
        buffer = max((limit.fraction for limit in self.of_kind(CashBuffer)), default=0.0)
        nets, own = self.of_kind(NetExposure), round(context.aim.sum() - context.unfunded(), 10)
        if not nets and self.objective.name == "target-weights" and not np.isclose(own, 1):
            nets = [NetExposure(*2 * [min(own, 1 - buffer) if buffer else own])]
        if not nets:
            return (CashBuffer(buffer),)
        # The buffer stays in force beside a net exposure, so a remedy for one must get past the other.
        return (*nets, *([CashBuffer(buffer, invests=False)] if buffer else []))

    def compliance(
        self, forecast: CovarianceForecast, weights: pd.Series, before: pd.Series | None = None
    ) -> tuple[Check, ...]:
        """Each limit on `weights` as they stand, or as traded to from `before`.

        Spare cash is no breach, nor is a missed aim. Nothing but cash breaks no limit.
        """
        start = weights if before is None else before
        context = replace(self.without_aims().context(forecast, start), rounded=True)
        held = align(weights, forecast.assets, "the weights", 0.0)
        limits = (
            *_funded(self.limits, context.unfunded(held)),
            *(() if self.of_kind(Shorts) else (LongOnly(),)),
        )
        waived = Limit if not held.any() else Turnover if not start.any() else ()
        return tuple(
            one.check(held, context, np.inf if isinstance(one, waived) else UNNOTICED_BREACH)
            for one in limits
        )

    def context(self, forecast: CovarianceForecast, current: pd.Series | None) -> Context:
        """Line every labelled input up with the forecast."""
        self._check_inputs()
        assets, nothing = forecast.assets, np.zeros(len(forecast.assets))
        ahead = self.objective_forecast(forecast)
        models = [ahead.annual]
        if self.objective.robust:
            draws = draw_covariances(ahead, _draw_count(len(assets)))
            models = [draw.times(forecast.periods_per_year) for draw in draws]
        context = Context(
            forecast,
            forecast.annual,
            ahead,
            tuple(models),
            nothing if current is None else align(current, assets, "the current weights", 0.0),
            nothing if self.benchmark is None else align_benchmark(self.benchmark, assets),
            nothing if self.expected is None else align(self.expected.values, assets, "the expected returns"),
            self.objective.risk_free,
            self.aim(assets),
            overlay=self.overlay,
        )
        is_aimed = self.objective.name == "target-weights" and self.overlay
        return replace(context, aim=_around_overlay(context)) if is_aimed else context

    def aim(self, assets: Sequence[str]) -> np.ndarray:
        """The user's own weights or risk budgets, if the objective takes them."""
        objective = self.objective
        if objective.name == "target-weights":
            return own_weights(
                objective.weights, assets, bool(self.of_kind(NetExposure) or self.of_kind(CashBuffer))
            )
        if objective.name == "risk-parity":
            return asset_budgets(
                objective.risk_budgets or {}, self.groups, assets, (*self.references, *self.overlay)
            )
        return np.zeros(len(assets))

    def _check_inputs(self) -> None:
        name = self.objective.name
        if self.objective.needs_returns and self.expected is None:
            raise SettingsError(
                f"{name} needs expected returns, and the model forecasts only risk. "
                "Use shrunk history, your own figures or Black-Litterman, or choose min-variance."
            )
        if self.benchmark is None and (name == "min-tracking-error" or self.of_kind(TrackingError)):
            raise SettingsError(
                "Tracking error is measured against a benchmark. Give the benchmark's weights."
            )


def _funded(limits: Sequence[Limit], unfunded: float) -> list[Limit]:
    return [replace(one, unfunded=unfunded) if isinstance(one, Budget) else one for one in limits]


def _around_overlay(context: Context) -> np.ndarray:
    """The overlay stays as it is, and the user's other weights share out the money that it leaves."""
    kept = np.where(context.is_overlay, context.current, 0.0)
    others = np.where(context.is_overlay, 0.0, context.aim)
    left = context.aim.sum() - (kept.sum() - context.unfunded())
    return kept + others * (left / others.sum() if others.sum() > 1e-9 and left > 0 else 1.0)


def _draw_count(assets: int) -> int:
    """Each draw adds a dense block to the problem, so large universes get fewer."""
    return 64 if assets <= 100 else 32 if assets <= 1000 else 12
