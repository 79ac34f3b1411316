"""How a setting is declared. Its check, flag, control, line in the manual and cache keys follow from that."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from riskcov.data.options import OPTIONS, ReadOptions
from riskcov.data.ranges import Range
from riskcov.errors import name_some
from riskcov.optimiser.limits import Limit

# The kinds of work that a setting can bear on.
REPORT, COMPARISON, BACKTEST, TRACK_RECORD = "report", "comparison", "backtest", "track record"
EVERY_COMMAND = (REPORT, COMPARISON, BACKTEST)
NO_FLAG = ""

_DECLARATION = "declaration"


@dataclass(frozen=True)
class Setting:
    """All that is known of one setting. `declared` fills in the last four fields from its record.

    `allowed` bounds each number in the value. `unset` says what holds when no value is given. A `table` may
    be given as the path of a file of that kind, and `limit` is the class that enforces the value. Results of
    the kinds `used_by` depend on it; their commands, or else `commands`, offer its `flag`.
    """

    label: str
    help: str
    allowed: Range | None = None
    unset: str = ""
    table: str | None = None
    limit: type[Limit] | None = None
    used_by: tuple[str, ...] = (REPORT, BACKTEST)
    commands: tuple[str, ...] | None = None
    flag: str | None = None
    metavar: str | None = None
    section: str = ""
    name: str = ""
    hint: Any = None
    default: Any = None

    @property
    def key(self) -> str:
        """As in a config file and in messages, such as "limits.max_weight"."""
        return f"{self.section}.{self.name}"

    @property
    def types(self) -> tuple[type, ...]:
        """The plain types that the value may have, such as float and dict."""
        return tuple(map(plain_type, alternatives(self.hint)))

    @property
    def choices(self) -> tuple[str, ...]:
        """The only words that it may be, if it is one of a few."""
        if self.section == "reading":
            return OPTIONS[self.name].choices
        (first, *others) = alternatives(self.hint)
        return get_args(first) if get_origin(first) is Literal and not others else ()

    @property
    def is_fraction(self) -> bool:
        return self.allowed is not None and self.allowed.fraction

    def show(self, value: Any) -> str:
        """A value in a few words, in the unit of its control."""
        if value is None or value in ((), [], {}):
            return self.unset.lower() or "none"
        if isinstance(value, bool):
            return "on" if value else "off"
        if isinstance(value, int | float):
            return f"{100 * value:.10g}%" if self.is_fraction else f"{value:,.10g}"
        if isinstance(value, str):
            return value
        if isinstance(value, Mapping):
            return f"for {name_some(value, 4)}"
        if float in self.types:
            return " to ".join(map(self.show, value))
        return name_some(value, 4)


def setting(default: Any, label: str, help: str, **more: Any) -> Any:
    """Declare a field of a section. `more` are the further fields of `Setting`."""
    metadata = {_DECLARATION: Setting(label, help, **more)}
    if default == {}:
        return field(default_factory=dict, metadata=metadata)
    return field(default=default, metadata=metadata)


def limit(kind: type[Limit], label: str, help: str, default: Any = None, **more: Any) -> Any:
    """Declare a limit, which takes its range from its class."""
    return setting(
        default, label, help, **{"limit": kind, "allowed": kind.allowed, "unset": "No limit"} | more
    )


@cache
def declared(record: Any, section: str = "") -> dict[str, Setting]:
    """The settings of a section's record, by name and in their order."""
    hints, found = get_type_hints(record), {}
    for one in fields(record):
        declaration = _reading_option(one.name) if record is ReadOptions else one.metadata.get(_DECLARATION)
        if declaration is not None:
            found[one.name] = replace(
                declaration,
                commands=declaration.commands or declaration.used_by,
                flag=f"--{one.name.replace('_', '-')}" if declaration.flag is None else declaration.flag,
                section=section,
                name=one.name,
                hint=hints[one.name],
                default=None if one.default is MISSING else one.default,
            )
    return found


def alternatives(hint: Any) -> tuple[Any, ...]:
    """The members of a union, less None."""
    members = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    return tuple(member for member in members if member is not NoneType)


def plain_type(hint: Any) -> Any:
    """The type under which TOML holds a value of this annotation. A record is a table."""
    origin = get_origin(hint)
    return str if origin is Literal else dict if hasattr(hint, "__dataclass_fields__") else origin or hint


def _reading_option(name: str) -> Setting:
    """These are declared beside the file readers, whose refusals name them."""
    option = OPTIONS[name]
    metavar = "ROLE=NAME,..." if name == "columns" else None
    commands = (REPORT, BACKTEST) if name == "holdings_unit" else EVERY_COMMAND
    return Setting(
        option.label, option.help, used_by=(), commands=commands, flag=option.flag, metavar=metavar
    )
