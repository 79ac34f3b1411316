"""What the user asks of the optimiser: an objective, limits, costs and expected returns."""

from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from riskcov.data.alignment import align, align_benchmark
from riskcov.data.ranges import check_range
from riskcov.errors import SettingsError
from riskcov.models.forecast import CovarianceForecast
from riskcov.portfolio.context import Context, annual_simple
from riskcov.portfolio.costs import TradingCost
from riskcov.portfolio.expected import NO_RETURNS, ExpectedReturns
from riskcov.portfolio.limits import (
    CashBuffer,
    Check,
    Limit,
    LongOnly,
    MaxHoldings,
    MinPosition,
    References,
    ReturnTarget,
    Shorts,
    TrackingError,
    Turnover,
    VolatilityTarget,
)
from riskcov.risk.scenarios import draw_covariances

_WITH_RETURNS = ("mean-variance", "target-volatility", "target-return", "max-sharpe")
OBJECTIVES = ("min-variance", *_WITH_RETURNS, "risk-parity", "min-cvar", "min-tracking-error")
NO_ROBUST_FORM = ("risk-parity", "min-cvar")

_UNNOTICED = 1e-4  # what the costs of a rebalance may leave a weight over its limit

Kind = TypeVar("Kind", bound=Limit)


@dataclass(frozen=True)
class Objective:
    """Rates are annual fractions. Settings that do not apply to `name` are ignored.

    `risk_aversion` γ prices risk at γ/2 times the variance: against return in mean-variance, and against
    trading costs in the objectives that have no return.
    """

    name: str = "min-variance"
    risk_aversion: float = 5.0
    target_volatility: float | None = None
    target_return: float | None = None
    risk_free: float = 0.0
    cvar_level: float = 0.95
    robust: bool = False

    def __post_init__(self) -> None:
        if self.name not in OBJECTIVES:
            raise SettingsError(f"There is no objective named {self.name!r}. Choose {', '.join(OBJECTIVES)}.")
        check_range("The risk aversion", self.risk_aversion, 0, 1e6, ends=False)
        check_range("The risk-free rate", self.risk_free, -0.1, 0.5)
        check_range("The CVaR level", self.cvar_level, 0.5, 0.995)
        if self.name == "target-volatility":
            _check_target("volatility", self.target_volatility, 0)
        if self.name == "target-return":
            _check_target("return", self.target_return, -1)
        if self.robust and self.name in NO_ROBUST_FORM:
            raise SettingsError(f"{self.name} has no robust form. Turn robust off, or use min-variance.")

    @property
    def needs_returns(self) -> bool:
        return self.name in _WITH_RETURNS

    def named(self, name: str) -> "Objective":
        """Another objective, with those of these settings that it can take."""
        return replace(self, name=name, robust=self.robust and name not in NO_ROBUST_FORM)

    def targets(self) -> tuple[Limit, ...]:
        if self.name == "target-volatility" and self.target_volatility is not None:
            return (VolatilityTarget(self.target_volatility),)
        if self.name == "target-return" and self.target_return is not None:
            return (ReturnTarget(self.target_return),)
        return ()


@dataclass(frozen=True, eq=False)
class Mandate:
    """Long only and fully invested, unless `limits` holds `Shorts` or a `CashBuffer`.

    `references` are never bought or sold.
    """

    objective: Objective = field(default_factory=Objective)
    limits: tuple[Limit, ...] = ()
    cost: TradingCost = field(default_factory=TradingCost)
    expected: ExpectedReturns | None = None
    benchmark: pd.Series | None = None
    seed: int = 0
    references: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "limits", tuple(self.limits))

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        return [limit for limit in self.limits if isinstance(limit, kind)]

    @property
    def selects_holdings(self) -> bool:
        """Whether a limit on the number or size of holdings calls for the approximate search."""
        return any(isinstance(limit, MaxHoldings | MinPosition) for limit in self.limits)

    @property
    def cash_buffer(self) -> float:
        return max((limit.fraction for limit in self.of_kind(CashBuffer)), default=0.0)

    @property
    def expected_note(self) -> str:
        if self.expected is None:
            return NO_RETURNS
        unused = "" if self.objective.needs_returns else " They play no part in this objective."
        return self.expected.description + unused

    def limits_in_force(self, context: Context) -> tuple[Limit, ...]:
        """With the implied ones. A first purchase, from nothing but cash, is no turnover to be limited."""
        waived = CashBuffer if context.current.any() else (CashBuffer, Turnover)
        given = [limit for limit in self.limits if not isinstance(limit, waived)]
        signs = [] if self.of_kind(Shorts) else [LongOnly()]
        fixed = [References(self.references)] if self.references else []
        return (*self.objective.targets(), *given, *fixed, *signs, CashBuffer(self.cash_buffer))

    def compliance(
        self, forecast: CovarianceForecast, weights: pd.Series, before: pd.Series | None = None
    ) -> tuple[Check, ...]:
        """Each limit on `weights` as they stand, or as traded to from `before`.

        Spare cash is no breach, nor is a missed aim. Nothing but cash breaks no limit.
        """
        start = weights if before is None else before
        context = replace(replace(self, objective=Objective()).context(forecast, start), rounded=True)
        held = align(weights, forecast.assets, "the weights", 0.0)
        limits = (*self.limits, *(() if self.of_kind(Shorts) else (LongOnly(),)))
        waived = Limit if not held.any() else Turnover if not start.any() else ()
        return tuple(
            one.check(held, context, np.inf if isinstance(one, waived) else _UNNOTICED) for one in limits
        )

    def context(self, forecast: CovarianceForecast, current: pd.Series | None) -> Context:
        """Line every labelled input up with the forecast."""
        self._check_inputs()
        assets, nothing = forecast.assets, np.zeros(len(forecast.assets))
        covariance = annual_simple(forecast, forecast.average)
        models = [covariance]
        if self.objective.robust or self.objective.name == "min-cvar":
            draws = draw_covariances(forecast, _draw_count(len(assets)))
            models = [annual_simple(forecast, draw) for draw in draws]
        return Context(
            forecast,
            covariance,
            tuple(models),
            nothing if current is None else align(current, assets, "the current weights", 0.0),
            nothing if self.benchmark is None else align_benchmark(self.benchmark, assets),
            nothing if self.expected is None else align(self.expected.values, assets, "the expected returns"),
            self.objective.risk_free,
        )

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


def _check_target(what: str, target: float | None, lowest: float) -> None:
    if target is None:
        raise SettingsError(
            f"target-{what} needs a target {what}. Give one as an annual fraction, such as 0.1."
        )
    check_range(f"The target {what}", target, lowest, 2, ends=False)


def _draw_count(assets: int) -> int:
    """Each draw adds a dense block to the problem, so large universes get fewer."""
    return 64 if assets <= 100 else 32 if assets <= 1000 else 12
