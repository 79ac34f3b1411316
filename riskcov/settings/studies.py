"""The settings of a comparison and of a backtest, and those of a report's files."""

from dataclasses import asdict, dataclass
from functools import partial

from riskcov.data.ranges import Range
from riskcov.evaluation.settings import BacktestSettings, CompareSettings
from riskcov.models.checks import MIN_ROWS
from riskcov.settings.declaration import BACKTEST, COMPARISON, REPORT, setting
from riskcov.settings.market import HORIZON, ModelSettings
from riskcov.settings.portfolio import LEVEL

_comparing = partial(setting, used_by=(COMPARISON,))
_walking = partial(setting, used_by=(BACKTEST,))


@dataclass(frozen=True)
class CompareChoices:
    models: tuple[str, ...] = _comparing(CompareSettings.models, "Models", "The models to compare.")
    splits: int = _comparing(
        CompareSettings.splits, "Splits", "Sliding windows, and so fits, for each model.", allowed=Range(1)
    )
    horizon: int = _comparing(
        CompareSettings.horizon, "Horizon", "Periods scored after each fit.", allowed=HORIZON
    )

    def check(self) -> None:
        self.with_model(ModelSettings())

    def with_model(self, model: ModelSettings) -> CompareSettings:
        """The seed and the device of `model` are those of every model, and its options are its own."""
        options = {model.name: model.options}
        return CompareSettings(**asdict(self), seed=model.seed, device=model.device, options=options)


@dataclass(frozen=True)
class BacktestChoices:
    baseline: str = _walking(
        BacktestSettings.baseline, "Baseline", "The same objective also runs on this model's covariance."
    )
    window: int | None = _walking(
        None,
        "Window",
        "Rows in each fit. Automatic is half the data, and at most 1,000.",
        allowed=Range(MIN_ROWS),
        unset="Automatic",
    )
    periods: int | None = _walking(
        None,
        "Rows to walk",
        "How many of the latest rows the backtest covers. Automatic is up to 500.",
        allowed=Range(2),
        unset="Automatic",
    )
    rebalance_every: int | None = _walking(
        None,
        "Rebalance every",
        "Rows between trades. Automatic is about a month.",
        allowed=Range(1),
        unset="Automatic",
    )
    var_level: float = _walking(
        BacktestSettings.var_level,
        "VaR level",
        "The confidence of the one-period value at risk that is tested.",
        allowed=LEVEL,
    )
    strategies: tuple[str, ...] = _walking(
        (),
        "Strategies",
        "Any objective, and the usual five: model, baseline, equal-weights, buy-and-hold and holdings.",
        unset="The usual five",
    )

    def check(self) -> None:
        self.with_model(ModelSettings())

    def with_model(self, model: ModelSettings) -> BacktestSettings:
        options = {model.name: model.options}
        return BacktestSettings(
            model.name, **asdict(self), seed=model.seed, device=model.device, options=options
        )


@dataclass(frozen=True)
class OutputSettings:
    factored_only: bool = setting(
        False,
        "Leave out the covariance and correlation matrices",
        "Leaves out covariance.csv and correlation.csv, which grow with the square of the assets. The factor "
        "files give the same covariance.",
        used_by=(REPORT,),
    )
