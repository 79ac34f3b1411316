"""What a comparison or a backtest is asked to do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from riskcov.data.ranges import CONFIDENCE
from riskcov.errors import SettingsError, name_some
from riskcov.models.base import Model, check_horizon
from riskcov.models.checks import MIN_ROWS
from riskcov.models.registry import check_model_name, make_model
from riskcov.optimiser.objective import OBJECTIVES

HOLDINGS = "holdings"
USUAL_STRATEGIES = ("model", "baseline", "equal-weights", "buy-and-hold", HOLDINGS)
STRATEGIES = (*USUAL_STRATEGIES, *OBJECTIVES)


@dataclass(frozen=True, kw_only=True)
class Fitting:
    """How a study makes its models. `options` holds further arguments of `make_model`, by model name."""

    seed: int = 0
    device: str = "auto"
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def make(self, name: str) -> Model:
        return make_model(name, self.seed, device=self.device, **self.options.get(name, {}))


@dataclass(frozen=True)
class CompareSettings(Fitting):
    """The last `splits` x `horizon` returns are the test sets. The defaults are the paper's."""

    models: tuple[str, ...] = ("default", "dcc", "ewma", "ledoit-wolf")
    splits: int = 10
    horizon: int = 10

    def __post_init__(self) -> None:
        if isinstance(self.models, str) or not self.models:
            raise SettingsError("Give a list of the models to compare, such as default, dcc and ewma.")
        object.__setattr__(self, "models", tuple(self.models))
        for name in self.models:
            check_model_name(name)
        if twice := sorted({name for name in self.models if self.models.count(name) > 1}):
            raise SettingsError(f"The models list {name_some(twice)} more than once. Name each once.")
        check_count("The number of splits", self.splits, 1)
        check_horizon(self.horizon)


@dataclass(frozen=True)
class BacktestSettings(Fitting):
    """Lengths are in rows, and None suits them to the data.

    Each fit sees the latest `window` returns, the walk covers the last `periods` returns, and the portfolios
    trade every `rebalance_every` rows. Without `strategies`, the usual ones are walked.
    """

    model: str = "default"
    baseline: str = "ledoit-wolf"
    window: int | None = None
    periods: int | None = None
    rebalance_every: int | None = None
    var_level: float = 0.99
    strategies: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_strategies(self.strategies)
        check_model_name(self.model)
        check_model_name(self.baseline)
        for label, value, least in (
            ("The window", self.window, MIN_ROWS),
            ("The number of periods", self.periods, 2),
            ("The time between rebalances", self.rebalance_every, 1),
        ):
            if value is not None:
                check_count(label, value, least)
        CONFIDENCE.check("The VaR level", self.var_level)


def check_strategies(names: tuple[str, ...]) -> None:
    if unknown := [name for name in names if name not in STRATEGIES]:
        raise SettingsError(
            f"There is no strategy {name_some(unknown)}. Choose from {', '.join(STRATEGIES)}."
        )


def check_count(label: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise SettingsError(f"{label} is {value!r}. Give a whole number, {least} or more.")
