"""What a rebalance aims at."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from riskcov.data.ranges import Range
from riskcov.errors import SettingsError
from riskcov.optimiser.limits import Limit, ReturnTarget, VolatilityTarget

_WITH_RETURNS = ("mean-variance", "target-volatility", "target-return", "max-sharpe")
OBJECTIVES = (
    "min-variance",
    *_WITH_RETURNS,
    "risk-parity",
    "hrp",
    "min-cvar",
    "min-tracking-error",
    "target-weights",
)
NO_ROBUST_FORM = ("risk-parity", "hrp", "min-cvar")
# The settings that only one objective takes.
OWN_SETTINGS = {
    "target_volatility": "target-volatility",
    "target_return": "target-return",
    "weights": "target-weights",
    "risk_budgets": "risk-parity",
}
RISK_AVERSION = Range(0, 1e6, ends=False)
RISK_FREE = Range(-0.1, 0.5, fraction=True)
CVAR_LEVEL = Range(0.5, 0.995, fraction=True)
TARGET_VOLATILITY = Range(0, 2, ends=False, fraction=True)
TARGET_RETURN = Range(-1, 2, ends=False, fraction=True)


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
    weights: dict[str, float] | None = None
    risk_budgets: dict[str, float] | None = None

    def __post_init__(self) -> None:
        if self.name not in OBJECTIVES:
            raise SettingsError(f"There is no objective named {self.name!r}. Choose {', '.join(OBJECTIVES)}.")
        RISK_AVERSION.check("The risk aversion", self.risk_aversion)
        RISK_FREE.check("The risk-free rate", self.risk_free)
        CVAR_LEVEL.check("The CVaR level", self.cvar_level)
        if self.name == "target-volatility":
            _check_target("volatility", self.target_volatility, TARGET_VOLATILITY)
        if self.name == "target-return":
            _check_target("return", self.target_return, TARGET_RETURN)
        if self.robust and self.name in NO_ROBUST_FORM:
            raise SettingsError(f"{self.name} has no robust form. Turn robust off, or use min-variance.")

    @property
    def needs_returns(self) -> bool:
        return self.name in _WITH_RETURNS

    def named(self, name: str) -> "Objective":
        """Another objective, with those of these settings that it can take."""
        return replace(self, name=name, robust=self.robust and name not in NO_ROBUST_FORM)

    def idle_settings(self, also: Collection[str] = ()) -> list[str]:
        """The keys that are set, but belong to another objective than this one and those `also` in use."""
        given = {key: name for key, name in OWN_SETTINGS.items() if getattr(self, key) not in (None, {})}
        return [key for key, name in given.items() if name != self.name and name not in also]

    def targets(self) -> tuple[Limit, ...]:
        if self.name == "target-volatility" and self.target_volatility is not None:
            return (VolatilityTarget(self.target_volatility),)
        if self.name == "target-return" and self.target_return is not None:
            return (ReturnTarget(self.target_return),)
        return ()


def _check_target(what: str, target: float | None, allowed: Range) -> None:
    if target is None:
        raise SettingsError(
            f"target-{what} needs a target {what}. Give one as an annual fraction, such as 0.1."
        )
    allowed.check(f"The target {what}", target)
