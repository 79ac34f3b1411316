"""Values to and from the text in the database's columns."""

import dataclasses
import json
import sqlite3
from collections.abc import Mapping
from datetime import UTC, date, datetime
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd


def to_json(value: Any) -> str:
    return json.dumps(value, default=_plain)


def from_json(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError as error:
        raise sqlite3.DataError("a record is garbled") from error


def same_json(first: Any, second: Any) -> bool:
    """Whether two values would be read back alike, whatever the order of their keys."""
    return json.loads(to_json(first)) == json.loads(to_json(second))


def clean_name(name: str) -> str:
    """A name without outer blanks, or the lone surrogates that a misencoded file name brings."""
    return name.encode(errors="replace").decode().strip()


def now() -> str:
    """The time in UTC, as text that sorts in order."""
    return datetime.now(UTC).isoformat(timespec="microseconds")


def read_time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError as error:
        raise sqlite3.DataError("a date is garbled") from error


def _plain(value: Any) -> Any:
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, Mapping):
        return dict(value)
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    raise TypeError(f"A {type(value).__name__} cannot be saved as JSON")
