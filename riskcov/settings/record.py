"""The record that joins the sections."""

import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import tomli_w

from riskcov.data.options import ReadOptions
from riskcov.errors import SettingsError
from riskcov.evaluation.settings import BacktestSettings, CompareSettings
from riskcov.optimiser.objective import Objective
from riskcov.settings import sections
from riskcov.settings.conversion import as_table, from_plain, to_plain


@dataclass(frozen=True)
class Settings:
    """Make one with `from_dict`, `from_toml` or `changed`, which check every type and range."""

    data: sections.DataSettings = field(default_factory=sections.DataSettings)
    reading: ReadOptions = field(default_factory=ReadOptions)
    model: sections.ModelSettings = field(default_factory=sections.ModelSettings)
    portfolio: sections.PortfolioSettings = field(default_factory=sections.PortfolioSettings)
    objective: Objective = field(default_factory=Objective)
    expected: sections.ExpectedSettings = field(default_factory=sections.ExpectedSettings)
    limits: sections.LimitSettings = field(default_factory=sections.LimitSettings)
    trading: sections.TradingSettings = field(default_factory=sections.TradingSettings)
    risk: sections.RiskSettings = field(default_factory=sections.RiskSettings)
    compare: sections.CompareChoices = field(default_factory=sections.CompareChoices)
    backtest: sections.BacktestChoices = field(default_factory=sections.BacktestChoices)
    output: sections.OutputSettings = field(default_factory=sections.OutputSettings)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        return from_plain(cls, values)

    @classmethod
    def from_toml(cls, text: str) -> "Settings":
        try:
            return cls.from_dict(tomllib.loads(text))
        except tomllib.TOMLDecodeError as error:
            raise SettingsError(f"This is not valid TOML: {error}. Correct that line.") from error

    def to_dict(self) -> dict[str, Any]:
        return to_plain(self)

    def to_toml(self) -> str:
        """Every value in force, defaults too, so that the file means the same if a default ever changes."""
        filled = {
            name: {key: value for key, value in section.items() if value not in ([], {})}
            for name, section in self.to_dict().items()
        }
        return tomli_w.dumps({name: section for name, section in filled.items() if section})

    def changed(self, **changes: Mapping[str, Any]) -> "Settings":
        """A copy with some keys of some sections replaced. None returns a key to its default."""
        merged = {
            name: {**to_plain(getattr(self, name)), **as_table(keys, name)}
            for name, keys in changes.items()
            if name in self.__dataclass_fields__
        }
        checked = self.from_dict(changes | merged)
        return replace(self, **{name: getattr(checked, name) for name in changes})

    def for_comparison(self) -> CompareSettings:
        return CompareSettings(**asdict(self.compare), **self._fitting())

    def for_backtest(self) -> BacktestSettings:
        return BacktestSettings(self.model.name, **asdict(self.backtest), **self._fitting())

    def _fitting(self) -> dict[str, Any]:
        model = self.model
        return {"seed": model.seed, "device": model.device, "options": {model.name: model.options}}
