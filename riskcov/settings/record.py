"""The record that joins the sections."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, get_type_hints

import tomli_w

from riskcov.data.options import ReadOptions
from riskcov.errors import SettingsError
from riskcov.settings.conversion import as_table, from_plain, to_plain
from riskcov.settings.declaration import COMPARISON, TRACK_RECORD, Setting, declared
from riskcov.settings.limits import LimitSettings
from riskcov.settings.mandate import ExpectedSettings, ObjectiveSettings, TradingSettings
from riskcov.settings.market import DataSettings, ModelSettings
from riskcov.settings.portfolio import PortfolioSettings, RiskSettings
from riskcov.settings.studies import BacktestChoices, CompareChoices, OutputSettings


@dataclass(frozen=True)
class Settings:
    """A config file as a record. `from_dict`, `from_toml` and `changed` check every type and range.

    It is for the edges alone: a config, the arguments of a job, and the record of how a run was made.
    """

    data: DataSettings = field(default_factory=DataSettings)
    reading: ReadOptions = field(default_factory=ReadOptions)
    model: ModelSettings = field(default_factory=ModelSettings)
    portfolio: PortfolioSettings = field(default_factory=PortfolioSettings)
    objective: ObjectiveSettings = field(default_factory=ObjectiveSettings)
    expected: ExpectedSettings = field(default_factory=ExpectedSettings)
    limits: LimitSettings = field(default_factory=LimitSettings)
    trading: TradingSettings = field(default_factory=TradingSettings)
    risk: RiskSettings = field(default_factory=RiskSettings)
    compare: CompareChoices = field(default_factory=CompareChoices)
    backtest: BacktestChoices = field(default_factory=BacktestChoices)
    output: OutputSettings = field(default_factory=OutputSettings)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        return from_plain(cls, values)

    @classmethod
    def from_saved(cls, values: Mapping[str, Any]) -> "Settings":
        """Those of a saved record, which must open even where today's rules would refuse them."""
        return from_plain(cls, values, checked=False)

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

    def value_of(self, setting: Setting) -> Any:
        return getattr(getattr(self, setting.section), setting.name)

    def used_by(self, kind: str) -> dict[str, Any]:
        """Only what a study of this kind depends on, so that no other change makes it look out of date."""
        # A comparison takes the model's name and options only if that model is compared, with options.
        own_options = kind == COMPARISON and self.model.options and self.model.name in self.compare.models
        sections: dict[str, Any] = {}
        for setting in SETTINGS.values():
            borrowed = own_options and setting.section == "model" and TRACK_RECORD in setting.used_by
            if kind in setting.used_by or borrowed:
                keys = sections.setdefault(setting.section, {})
                if (value := self.value_of(setting)) is not None:
                    keys[setting.name] = to_plain(value)
        return sections

    def with_study(self, kind: str, saved: Mapping[str, Any]) -> "Settings":
        """With the keys that a study depends on as they were saved. Those that it left out were not set."""
        present, then = self.used_by(kind), Settings.from_saved(saved).used_by(kind)
        return self.changed(**{name: dict.fromkeys(present[name]) | keys for name, keys in then.items()})


SETTINGS: dict[str, Setting] = {
    setting.key: setting
    for section, record in get_type_hints(Settings).items()
    for setting in declared(record, section).values()
}
