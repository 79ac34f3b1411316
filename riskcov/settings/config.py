"""The edge at which a config file and overrides become settings, with every table's file read into place."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from riskcov.errors import SettingsError
from riskcov.settings.conversion import as_table
from riskcov.settings.declaration import Setting
from riskcov.settings.files import read_table_file
from riskcov.settings.market import SOURCES
from riskcov.settings.portfolio import EQUAL
from riskcov.settings.record import SETTINGS, Settings

Sections = Mapping[str, Mapping[str, Any]]

_OF_ONE_STATEMENT = (
    "unit",
    "currency",
    "names",
    "values",
    "details",
    "as_of",
    "entered",
    "splits",
    "confirmed",
)


@dataclass(frozen=True)
class Request:
    """What a command or a call asks for.

    `inputs` are the files that it names, and `understood` says how its tables were read. `overridden` has
    the keys that were given in the call itself, and not kept in a config file.
    """

    settings: Settings
    inputs: tuple[Path, ...] = ()
    understood: tuple[str, ...] = ()
    overridden: frozenset[str] = frozenset()


def read_request(config: str | PathLike[str] | None, overrides: Sections, tables: bool = True) -> Request:
    """A config file, if there is one, with `overrides` on top. Without `tables`, their files are not read."""
    settings, files = (Settings(), {}) if config is None else _read_config(config)
    given = {name: as_table(keys, name) for name, keys in overrides.items()}
    # New prices or holdings replace all that the config says of its own.
    if given.get("data", {}).keys() & SOURCES:
        settings = settings.changed(data=dict.fromkeys((*SOURCES, "newer")))
    if "holdings" in given.get("portfolio", {}):
        settings = settings.changed(portfolio=dict.fromkeys(_OF_ONE_STATEMENT))
    overridden = frozenset(f"{name}.{key}" for name, keys in given.items() for key in keys)
    settings, more_files = _layered(settings, given, Path.cwd())
    files = {key: path for key, path in files.items() if key not in overridden} | more_files
    understood: tuple[str, ...] = ()
    for setting in (one for one in SETTINGS.values() if one.key in files and tables):
        table, notes = _table(setting, files[setting.key], settings)
        settings = settings.changed(**{setting.section: {setting.name: table}})
        understood = understood + notes
    holdings = [settings.portfolio.holdings] if isinstance(settings.portfolio.holdings, str) else []
    paths = (
        *settings.data.prices,
        *settings.data.newer,
        *settings.data.fx,
        *holdings,
        *(named.path for named in files.values()),
    )
    return Request(settings, tuple(map(Path, paths)), understood, overridden)


@dataclass(frozen=True)
class _Named:
    """A file as a setting names it, and its absolute path."""

    text: str
    path: str


def _read_config(path: str | PathLike[str]) -> tuple[Settings, dict[str, _Named]]:
    """Its paths count from its own folder, so that a scheduler may start anywhere."""
    file = Path(path).expanduser()
    try:
        return _layered(Settings(), tomllib.loads(file.read_text(encoding="utf-8-sig")), file.parent)
    except OSError as error:
        raise SettingsError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    except UnicodeDecodeError as error:
        raise SettingsError(f"{path} is not UTF-8 text. Save the config as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{path}: This is not valid TOML: {error}. Correct that line.") from error
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from error


def _layered(
    settings: Settings, values: Mapping[str, Any], folder: Path
) -> tuple[Settings, dict[str, _Named]]:
    """`settings` with `values` on top and absolute paths, and apart from them the files of tables, by key."""

    def absolute(path: str) -> str:
        return str((folder / os.path.expanduser(path)).absolute())

    changes, files = dict(values), {}
    for setting in (one for one in SETTINGS.values() if one.table and one.section in values):
        section = as_table(changes[setting.section], setting.section)
        if isinstance(value := section.get(setting.name), str | PathLike) and value != EQUAL:
            files[setting.key] = _Named(os.fspath(value), absolute(os.fspath(value)))
            changes[setting.section] = {**section, setting.name: None}
    settings = settings.changed(**changes)
    prices = {key: list(map(absolute, getattr(settings.data, key))) for key in ("prices", "newer", "fx")}
    holdings = settings.portfolio.holdings
    held = {"holdings": absolute(holdings)} if isinstance(holdings, str) and holdings else {}
    return settings.changed(data=prices, portfolio=held), files


def _table(setting: Setting, named: _Named, settings: Settings) -> tuple[dict[str, Any], tuple[str, ...]]:
    if setting.name == "benchmark" and named.text in settings.data.reference:  # a name, and not a path
        return {named.text: 1.0}, ()
    assert setting.table is not None
    return read_table_file(setting.table, named.path, settings.reading)
