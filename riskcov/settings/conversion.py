"""Plain values, as TOML and JSON hold them, to typed records and back. A misfit is refused by its key."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from datetime import date
from difflib import get_close_matches
from functools import cache
from numbers import Integral, Real
from os import PathLike, fspath
from typing import Any, Literal, TypeVar, cast, get_args, get_origin, get_type_hints

import pandas as pd

from riskcov.data.ranges import Range
from riskcov.errors import SettingsError
from riskcov.settings.declaration import alternatives, declared, plain_type

Record = TypeVar("Record")

_WANTED = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    tuple: "a list",
    dict: "a table",
}


def from_plain(record: type[Record], values: object, key: str = "", *, checked: bool = True) -> Record:
    """Build a dataclass from a mapping. A key that is left out, or None, takes its default.

    Numbers must lie in their declared ranges, and the record's own `check` must pass, unless it is not to be
    `checked`: what was saved under an earlier version's rules must still open, so that it can be corrected.
    """
    table, hints, prefix = as_table(values, key), _hints(cast(Any, record)), f"{key}." if key else ""
    given = {name: value for name, value in table.items() if value is not None}
    for name in table:
        if name not in hints:
            raise SettingsError(f"There is no setting {prefix}{name}. {_whereabouts(str(name), hints)}")
    for name in _required(cast(Any, record)):
        if name not in given:
            raise SettingsError(f"The setting {prefix}{name} is missing. Add it.")
    converted = {name: _convert(value, hints[name], prefix + name, checked) for name, value in given.items()}
    for name, setting in declared(cast(Any, record)).items() if checked else ():
        if setting.allowed and name in converted:
            _check_numbers(converted[name], setting.allowed, prefix + name)
    made = record(**converted)
    if checked and hasattr(made, "check"):
        made.check()
    return made


def to_plain(value: Any) -> Any:
    """Dicts, lists and scalars only. TOML has no None, so keys that hold it are left out."""
    if type(value) in (str, float, bool):
        return value
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items() if item is not None}
    return [to_plain(item) for item in value] if isinstance(value, tuple | list) else value


def as_table(values: object, key: str) -> Mapping:
    if type(values) is dict:
        return values
    values = to_plain(values) if is_dataclass(values) else values
    if not isinstance(values, Mapping):
        raise SettingsError(f"The setting {key} is {values!r}. Give a table of keys and values.")
    return values


@cache
def _hints(record: Any) -> dict[str, Any]:
    return get_type_hints(record)


@cache
def _required(record: Any) -> tuple[str, ...]:
    return tuple(one.name for one in fields(record) if one.default is one.default_factory is MISSING)


def _check_numbers(value: Any, allowed: Range, key: str) -> None:
    if isinstance(value, Real):
        allowed.check(f"The setting {key}", value, key)
    elif isinstance(value, tuple):
        for item in value:
            _check_numbers(item, allowed, key)
    elif isinstance(value, dict):
        for name, item in value.items():
            _check_numbers(item, allowed, f"{key}.{name}")


def _convert(value: Any, hint: Any, key: str, checked: bool) -> Any:
    if type(value) is hint and (hint is str or (hint is float and math.isfinite(value))):
        return value  # as most are, among hundreds of positions
    value, choices = _ordinary(value, key), alternatives(hint)
    for choice in choices:
        if _fits(value, plain_type(choice)):
            return _as_kind(value, choice, key, checked)
    wanted = " or ".join(_WANTED.get(plain_type(one), "a number, text or true or false") for one in choices)
    if isinstance(value, Mapping) and value and "." in key:  # TOML reads BRK.B = 1 as a table within BRK
        wanted += ", and put quotes around a name that has a point in it"
    shown = (
        "a DataFrame, where a Series or a dict would do" if isinstance(value, pd.DataFrame) else repr(value)
    )
    raise SettingsError(f"The setting {key} is {shown}. Give {wanted}.")


def _as_kind(value: Any, hint: Any, key: str, checked: bool) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Literal and value not in arguments:
        raise SettingsError(f"The setting {key} cannot be {value!r}. {_suggestion(value, arguments)}")
    if origin is tuple:
        return tuple(_convert(item, arguments[0], key, checked) for item in value)
    if origin is dict and _is_plain_table(value, arguments[1]):
        return dict(value)
    if origin is dict:
        items = ((str(name), item) for name, item in value.items() if item is not None)
        return {name: _convert(item, arguments[1], f"{key}.{name}", checked) for name, item in items}
    if is_dataclass(hint):
        return from_plain(hint, value, key, checked=checked)  # type: ignore[arg-type]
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
