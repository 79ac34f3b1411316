"""A portfolio: all that belongs to one client. One set of prices and one forecast serve many of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, NamedTuple

from riskcov.settings import BACKTEST, Settings
from riskcov.settings.conversion import to_plain
from riskcov.store import Entry

OWN_SECTIONS = ("portfolio", "objective", "expected", "limits", "trading", "risk", "backtest")
FIRST_NAME = "My portfolio"

Changes = dict[str, Any]  # by the keys of a portfolio's content; None removes one


class Target(NamedTuple):
    weights: dict[str, float]
    about: str


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Its content has a key for each setting that it gives, such as "limits.max_weight", and these:

    `target`, the kept one; `backtest`, the backtest's own copy of the mandate; `confirmed`, the matches that
    were queried and upheld; `reading`, notes on the holdings' file; `set_aside` and `backtest_set_aside`,
    expected returns that are not in use.
    """

    entry: Entry

    @classmethod
    def blank(cls) -> "Portfolio":
        """The one that a new user starts with. It has no id until something of it is saved."""
        return cls(Entry("", "portfolios", FIRST_NAME, datetime.now(UTC), {}, 0))

    @property
    def id(self) -> str:
        return self.entry.id

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def content(self) -> Mapping[str, Any]:
        return self.entry.details

    @property
    def target(self) -> Target | None:
        return Target(**kept) if (kept := self.content.get("target")) else None

    @cached_property
    def own_settings(self) -> Settings:
        sections: dict[str, dict[str, Any]] = {"portfolio": {"name": self.name}}
        for path, value in self.content.items():
            section, _, key = path.partition(".")
            if key:
                sections.setdefault(section, {})[key] = value
        held, confirmed = sections["portfolio"], self.content.get("confirmed", {})
        # With no value to set against it, a match that was upheld is not queried again.
        upheld = {key for key, column in held.get("map", {}).items() if confirmed.get(key) == column}
        held["values"] = {key: value for key, value in held.get("values", {}).items() if key not in upheld}
        return Settings.from_dict(sections)

    def settings(self, shared: Settings) -> Settings:
        """Its own sections, with those on prices and models that all portfolios share."""
        return replace(shared, **{name: getattr(self.own_settings, name) for name in OWN_SECTIONS})

    def backtest_settings(self, shared: Settings) -> Settings:
        """Those of the mandate as it stands, until the backtest has been given a copy of its own."""
        live = self.settings(shared)
        if (own := self.content.get("backtest")) is None:
            return live
        return live.with_study(BACKTEST, own | {"backtest": to_plain(live.backtest)})

    def changed(self, changes: Changes) -> "Portfolio":
        content = {
            key: value for key, value in {**self.content, **changes}.items() if value not in (None, [], {})
        }
        return Portfolio(replace(self.entry, details=content))


def changes_between(old: Settings, new: Settings, sections: tuple[str, ...] = OWN_SECTIONS) -> Changes:
    """The keys that differ, and no others, so that two tabs which change different ones keep both changes."""
    return {
        f"{name}.{key}": to_plain(value)
        for name in sections
        for key, value in vars(getattr(new, name)).items()
        if value != getattr(getattr(old, name), key) and (name, key) != ("portfolio", "name")
    }


def backtest_changes(old: Settings, new: Settings) -> Changes:
    """What makes `new` the backtest's own settings, and leaves the live mandate and model alone."""
    copied = new.used_by(BACKTEST)
    del copied["backtest"]
    return {"backtest": copied, **changes_between(old, new, ("backtest",))}
