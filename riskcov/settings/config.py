"""Config files, and the paths that settings name."""

import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from riskcov.errors import SettingsError
from riskcov.settings.conversion import as_table
from riskcov.settings.record import Settings
from riskcov.settings.sections import EQUAL, SOURCES

# The keys that may name a file, and the kind of table that it holds.
FILE_KEYS = {
    ("portfolio", "holdings"): "holdings",
    ("portfolio", "groups"): "groups",
    ("portfolio", "benchmark"): "weights",
    ("expected", "values"): "expected",
    ("expected", "market"): "weights",
    ("limits", "bounds"): "bounds",
    ("objective", "weights"): "own weights",
    ("objective", "risk_budgets"): "risk budgets",
    ("trading", "lot_size"): "lots",
}


def merged_settings(
    config: str | PathLike[str] | None, overrides: Mapping[str, Mapping[str, Any]]
) -> Settings:
    """A config file, if there is one, with `overrides` on top. A new source of prices replaces the file's."""
    settings = Settings() if config is None else read_config(config)
    if any(key in as_table(overrides.get("data", {}), "data") for key in SOURCES):
        settings = settings.changed(data=dict.fromkeys((*SOURCES, "newer")))
    if "holdings" in as_table(overrides.get("portfolio", {}), "portfolio"):
        settings = settings.changed(portfolio=dict.fromkeys(("unit", "currency", "names", "values")))
    return anchored(settings.changed(**overrides), Path.cwd())


def read_config(path: str | PathLike[str]) -> Settings:
    """Read a TOML file. Its paths count from its own folder, so a scheduler may start anywhere."""
    try:
        settings = Settings.from_toml(Path(path).expanduser().read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise SettingsError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    except UnicodeDecodeError as error:
        raise SettingsError(f"{path} is not UTF-8 text. Save the config as UTF-8.") from error
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from error
    return anchored(settings, Path(path).expanduser().parent)


def anchored(settings: Settings, folder: Path) -> Settings:
    """The same settings with absolute paths, relative ones counting from `folder`."""
    if (benchmark := settings.portfolio.benchmark) in settings.data.reference:  # a name, and not a path
        settings = settings.changed(portfolio={"benchmark": {benchmark: 1.0}})

    def absolute(path: str) -> str:
        return str((folder / os.path.expanduser(path)).absolute())

    files = {"prices": settings.data.prices, "newer": settings.data.newer}
    changes: dict[str, dict] = {"data": {key: list(map(absolute, paths)) for key, paths in files.items()}}
    for (section, key), path in table_files(settings).items():
        changes.setdefault(section, {})[key] = absolute(path)
    return settings.changed(**changes)


def input_paths(settings: Settings) -> list[Path]:
    return [
        Path(path) for path in (*settings.data.prices, *settings.data.newer, *table_files(settings).values())
    ]


def table_files(settings: Settings) -> dict[tuple[str, str], str]:
    return {
        (section, key): value
        for section, key in FILE_KEYS
        if isinstance(value := getattr(getattr(settings, section), key), str) and value != EQUAL
    }
