"""Plain values, as TOML and JSON hold them, to typed records and back. A misfit is refused by its key."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass
from datetime import date
from difflib import get_close_matches
from functools import cache
from numbers import Integral, Real
from os import PathLike, fspath
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import pandas as pd

from riskcov.errors import SettingsError

Record = TypeVar("Record")

_WANTED = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    tuple: "a list",
    dict: "a table",
}


@dataclass(frozen=True)
class Range:
    """Annotates a number with its limits. A `fraction` that is out of range was likely typed in percent."""

    least: float
    most: float = math.inf
    fraction: bool = False

    def check(self, value: float, key: str) -> None:
        if self.least <= value <= self.most:
            return
        span = (
            f"from {self.least:g} to {self.most:g}" if self.most < math.inf else f"of {self.least:g} or more"
        )
        meant = self.fraction and abs(value) > 1 and self.least <= value / 100 <= self.most
        hint = f": for {value:g}%, write {value / 100:g}" if meant else ""
        kind = "fraction" if self.fraction else "number"
        raise SettingsError(f"The setting {key} is {value:g}. Give a {kind} {span}{hint}.")


def from_plain(record: type[Record], values: object, key: str = "") -> Record:
    """Build a dataclass from a mapping. A key that is left out, or None, takes its default."""
    given = {name: value for name, value in as_table(values, key).items() if value is not None}
    hints, prefix = _hints(cast(Any, record)), f"{key}." if key else ""
    for name in as_table(values, key):
        if name not in hints:
            raise SettingsError(f"There is no setting {prefix}{name}. {_whereabouts(str(name), hints)}")
    for field in fields(record):  # type: ignore[arg-type]
        if field.name not in given and field.default is MISSING and field.default_factory is MISSING:
            raise SettingsError(f"The setting {prefix}{field.name} is missing. Add it.")
    return record(**{name: _convert(value, hints[name], prefix + name) for name, value in given.items()})


def to_plain(value: Any) -> Any:
    """Dicts, lists and scalars only. TOML has no None, so keys that hold it are left out."""
    if type(value) in (str, float):
        return value
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items() if item is not None}
    return [to_plain(item) for item in value] if isinstance(value, tuple | list) else value


def as_table(values: object, key: str) -> Mapping:
    values = to_plain(values) if is_dataclass(values) else values
    if not isinstance(values, Mapping):
        raise SettingsError(f"The setting {key} is {values!r}. Give a table of keys and values.")
    return values


@cache
def _hints(record: Any) -> dict[str, Any]:
    return get_type_hints(record, include_extras=True)


def _convert(value: Any, hint: Any, key: str) -> Any:
    value = _ordinary(value, key)
    choices = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    choices = tuple(choice for choice in choices if choice is not NoneType)
    for choice in choices:
        if _fits(value, _kind(choice)):
            return _checked(value, choice, key)
    wanted = " or ".join(_WANTED.get(_kind(choice), "a number, text or true or false") for choice in choices)
    if isinstance(value, Mapping) and value and "." in key:  # TOML reads BRK.B = 1 as a table within BRK
        wanted += ", and put quotes around a name that has a point in it"
    shown = (
        "a DataFrame, where a Series or a dict would do" if isinstance(value, pd.DataFrame) else repr(value)
    )
    raise SettingsError(f"The setting {key} is {shown}. Give {wanted}.")


def _checked(value: Any, hint: Any, key: str) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        value = _checked(value, arguments[0], key)
        arguments[1].check(value, key)
    elif origin is Literal and value not in arguments:
        raise SettingsError(f"The setting {key} cannot be {value!r}. {_suggestion(value, arguments)}")
    elif origin is tuple:
        return tuple(_convert(item, arguments[0], key) for item in value)
    elif origin is dict and _is_plain_table(value, arguments[1]):
        return dict(value)
    elif origin is dict:
        items = ((str(name), item) for name, item in value.items() if item is not None)
        return {name: _convert(item, arguments[1], f"{key}.{name}") for name, item in items}
    elif is_dataclass(hint):
        return from_plain(hint, value, key)  # type: ignore[arg-type]
    return hint(value) if hint in (int, float) else value


def _is_plain_table(table: Mapping, kind: Any) -> bool:
    """Whether no entry needs converting. It spares a check of each of hundreds of holdings."""
    plain = kind in (str, float) and {*map(type, table)} <= {str} and {*map(type, table.values())} <= {kind}
    return plain and (kind is str or math.isfinite(sum(table.values())))


def _ordinary(value: Any, key: str) -> Any:
    """What callers in Python hand over, as TOML would have held it."""
    if isinstance(value, pd.Series):
        if value.index.has_duplicates:
            twice = value.index[value.index.duplicated()][0]
            raise SettingsError(f"The setting {key} lists {twice} more than once. Give each name once.")
        return value.to_dict()
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, date):
        return value.strftime("%Y-%m-%d")
    return to_plain(value) if is_dataclass(value) else value


def _kind(hint: Any) -> Any:
    origin = get_origin(hint)
    if origin is Annotated:
        return _kind(get_args(hint)[0])
    return str if origin is Literal else dict if is_dataclass(hint) else origin or hint


def _fits(value: Any, kind: Any) -> bool:
    if kind in (int, float):
        number = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
        return number and -math.inf < value < math.inf
    if kind is Any:
        return isinstance(value, str | int | float | list | tuple | Mapping)
    return isinstance(value, {tuple: tuple | list, dict: Mapping}.get(kind, kind))


def _whereabouts(name: str, hints: Mapping[str, Any]) -> str:
    """A key may have been given outside its section."""
    homes = [
        section for section, hint in hints.items() if is_dataclass(hint) and name in get_type_hints(hint)
    ]
    return f"It belongs in the table {' or '.join(homes)}." if homes else _suggestion(name, hints)


def _suggestion(name: str, known: Iterable[str]) -> str:
    close = get_close_matches(name, list(known), n=1, cutoff=0.75)
    return f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(known)}."
