"""A question that stops the orders, with the answers that settle it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from riskcov.notices import Notice, Severity
from riskcov.settings import SETTINGS, Settings


class Fix(NamedTuple):
    """A `value` for the `setting` with that key. A table or a list joins the one that is there."""

    label: str
    setting: str
    value: Any

    def applied_to(self, settings: Settings) -> Settings:
        setting, changes = SETTINGS[self.setting], dict[str, Any]()
        present, value = settings.value_of(setting), self.value
        if isinstance(present, dict | tuple):
            value = present | value if isinstance(present, dict) else [*present, *value]
        if self.setting in ("portfolio.proxy", "portfolio.leave_out"):  # a position has one way out
            for name, table in (("map", settings.portfolio.map), ("proxy", settings.portfolio.proxy)):
                changes[name] = {key: one for key, one in table.items() if key not in self.value}
        return settings.changed(**{setting.section: changes | {setting.name: value}})


@dataclass(frozen=True)
class Query:
    """The first of the `fixes` is the likeliest."""

    notice: Notice
    fixes: tuple[Fix, ...] = ()

    @property
    def blocks(self) -> bool:
        return self.notice.severity == "blocker"


def query(
    text: str, assets: tuple[str, ...], setting: str, *fixes: Fix, severity: Severity = "blocker"
) -> Query:
    return Query(Notice(severity, text, tuple(dict.fromkeys(assets)), setting), fixes)


def confirmation(key: str, label: str | None = None) -> Fix:
    return Fix(label or f"Value {key} at the market's price", "portfolio.confirmed", [key])


def in_money(amount: float, currency: str | None) -> str:
    return f"{amount:,.2f} {currency or ''}".strip()
