"""The errors that reach a user. Each message names the cause and the remedy."""

import re
from collections.abc import Iterable


class RiskcovError(Exception):
    """Root of every error that riskcov raises on purpose."""


class DataError(RiskcovError):
    """Prices, returns, holdings or another input cannot be used as given."""


class DownloadError(DataError):
    """Prices could not be fetched."""


class SettingsError(RiskcovError):
    """An option is unknown, out of range or at odds with another."""


class ModelError(RiskcovError):
    """A model cannot be fitted to these returns on this machine."""


class InfeasibleError(RiskcovError):
    """No portfolio meets the objective and the limits."""


class StoreError(RiskcovError):
    """Saved work cannot be read or written."""


class ConflictError(StoreError):
    """What was to be changed has been changed or deleted elsewhere since it was read."""


def name_some(names: Iterable[object], most: int = 8) -> str:
    """List names for a message, cutting a long list short: "A, B and 40 more"."""
    listed = [str(name) for name in names]
    shown = ", ".join(listed[:most])
    return shown if len(listed) <= most else f"{shown} and {len(listed) - most:,} more"


def name_all(phrases: list[str], joint: str = "and") -> str:
    """As in a sentence: "A, B and C"."""
    return f" {joint} ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


def counted(count: int, noun: str) -> str:
    """As in "1 trade" or "1,200 trades"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def argument(name: str) -> str:
    """A name as it is typed after a flag: in quotes if a shell would take it apart."""
    return name if re.fullmatch(r"[\w.:=/^+-]+", name) else f'"{name}"'
