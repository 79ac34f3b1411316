"""The .npz file of a record: written whole or not at all, and never with pickle."""

import os
import time
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from riskcov.models.arrays import Arrays
from riskcov.store.database import Database

# What numpy and zipfile raise on a missing, cut or altered file.
UNREADABLE = (OSError, EOFError, ValueError, LookupError, RuntimeError, zipfile.BadZipFile, zlib.error)
_ABANDONED_SECONDS = 3600
_WORTH_COMPRESSING = 4_000_000  # bytes; below this the wait matters more than the room


@contextmanager
def staged(path: Path, arrays: Arrays, compressed: bool) -> Iterator[Path]:
    """Write a draft beside `path`, and remove it unless the block has published it."""
    path.parent.mkdir(exist_ok=True)
    draft = path.with_suffix(".draft")
    try:
        with draft.open("xb") as file:
            write_arrays(file, arrays, compressed)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def write_arrays(file: BinaryIO, arrays: Arrays, compressed: bool) -> None:
    """As numpy.savez does, but at the quickest level of compression, which it has no option for."""
    large = sum(array.nbytes for array in arrays.values()) > _WORTH_COMPRESSING
    method = zipfile.ZIP_DEFLATED if compressed and large else zipfile.ZIP_STORED
    with zipfile.ZipFile(file, "w", method, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asanyarray(array), allow_pickle=False)


def publish(draft: Path, path: Path) -> None:
    """Give a draft its name. Call it within the transaction that adds its row, or `sweep` may take it."""
    draft.replace(path)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def read_arrays(path: Path, prefix: str = "") -> Arrays:
    """Those whose names start with `prefix`."""
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        for name in (name for name in archive.namelist() if name.startswith(prefix)):
            with archive.open(name) as member:
                arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member, allow_pickle=False)
                while member.read(1 << 20):  # only at a member's end does zipfile compare the checksum
                    pass
    return arrays


def nest(prefix: str, arrays: Mapping[str, np.ndarray]) -> Arrays:
    return {f"{prefix}/{name}": array for name, array in arrays.items()}


def unnest(prefix: str, arrays: Arrays) -> Arrays:
    start = f"{prefix}/"
    return {name.removeprefix(start): array for name, array in arrays.items() if name.startswith(start)}


def sweep(database: Database) -> None:
    """Remove the files of deleted records, and those that a killed process left behind."""
    with database.writing() as connection:  # no file is published while this holds the lock
        # From the table itself, so that a damaged index cannot cost a sound file.
        known = {row["id"] for row in connection.execute("SELECT id FROM records NOT INDEXED")}
        for path in database.files.glob("[0-9a-f]" * 32 + ".*"):
            with suppress(OSError):  # gone already, or open on Windows: the next sweep will see to it
                abandoned = (
                    path.suffix == ".draft" and time.time() - path.stat().st_mtime > _ABANDONED_SECONDS
                )
                if abandoned or (path.suffix == ".npz" and path.stem not in known):
                    path.unlink()
