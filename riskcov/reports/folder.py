"""Putting a report into a folder: all of it or none, and without harm to anything else there."""

import hashlib
import itertools
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

from riskcov.errors import SettingsError, StoreError

MANIFEST = "run.json"
_STAGE_PREFIX = ".riskcov-"


def check_folder(folder: Path, inputs: Collection[Path] = ()) -> None:
    """Refuse a folder that cannot take a report, before any long work is done for it."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise SettingsError(f"{nearest} is not a folder. Give a folder for the report, new or existing.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise SettingsError(f"There is no permission to write in {nearest}. Give another folder.")
    if any(path.resolve() == folder.resolve() for path in inputs):
        raise SettingsError(
            f"{folder} holds the prices, and the next run would read the report. Give another."
        )


def publish(folder: Path, fill: Callable[[Path], None], inputs: Collection[Path] = ()) -> tuple[str, ...]:
    """Let `fill` write the files elsewhere, then move them in, in place of those of an earlier report.

    Returns a note for each file of the user's that had to make way. None of `inputs` ever does.
    """
    check_folder(folder, inputs)
    try:
        home = folder if folder.exists() else folder.parent
        home.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=_STAGE_PREFIX, dir=home))
        try:
            (stage / "new").mkdir()
            fill(stage / "new")
            if home == folder:
                return _swap(folder, stage, {path.resolve() for path in inputs})
            (stage / "new").rename(folder)
            return ()
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        raise StoreError(
            f"The report cannot be written to {folder}: {error.strerror or error}. Nothing was changed. "
            "Free some space, close any of its files that are open, or give another folder."
        ) from error


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _swap(folder: Path, stage: Path, inputs: set[Path]) -> tuple[str, ...]:
    # The manifest leaves first and arrives last, so that a folder which has one is complete.
    new = sorted((path.name for path in (stage / "new").iterdir()), key=MANIFEST.__eq__)
    earlier = _earlier_files(folder)
    moves, notes = [], []
    for name in sorted({*earlier, *new}, key=MANIFEST.__ne__):
        path = folder / name
        if path.resolve() in inputs:
            if name in new:
                raise SettingsError(f"The report would replace its own input, {path}. Give another folder.")
        elif earlier.get(name):
            moves.append((path, stage / name))
        elif os.path.lexists(path):
            moves.append((path, aside := free_name(path)))
            notes.append(f"{path} is not as riskcov wrote it, so it is kept as {aside.name}.")
    _move_all(moves + [(stage / "new" / name, folder / name) for name in new])
    return tuple(notes)


def _earlier_files(folder: Path) -> dict[str, bool]:
    """The files of the report that is in the folder, and whether each is still as it was written."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    present = (path for path in folder.iterdir() if path.name in listed and path.is_file())
    return {path.name: digest(path) == listed[path.name] for path in present} | {MANIFEST: True}


def free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.kept-{number}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            source.rename(target)
    except BaseException:  # Ctrl-C too
        for source, target in reversed(begun):
            with suppress(FileNotFoundError):
                target.rename(source)
        raise
