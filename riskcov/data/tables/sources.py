"""Paths, folders, uploads and archives in; the plain files that they hold out."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

from riskcov.data.tables.limits import Budget, check_size
from riskcov.data.tables.notes import about
from riskcov.errors import DataError, RiskcovError

_TABLES = ("csv", "tsv", "txt", "dat", "prn", "xlsx", "xlsm", "xlsb", "xls", "ods", "parquet", "pq")
SUFFIXES = (*_TABLES, "gz", "bz2", "xz", "zip")
ZIP_MAGIC = b"PK\x03\x04"
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_DEEPEST_NESTING = 3
# zipfile reports a password as RuntimeError, and a damaged directory in several other ways.
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


@dataclass(frozen=True)
class Upload:
    """A file in memory. `ticker` names its asset, if it holds one and does not say which."""

    name: str
    data: bytes = field(repr=False)
    ticker: str | None = None


@dataclass(frozen=True)
class File(Upload):
    """An unpacked file. `found` means that it lay in a folder or archive, and was not chosen by itself."""

    found: bool = False


Source = str | os.PathLike[str] | Upload


def as_list(sources: Source | Iterable[Source]) -> list[Source]:
    several = isinstance(sources, Iterable) and not isinstance(sources, str | bytes | io.IOBase)
    given = list(sources) if several else [sources]  # type: ignore[arg-type]
    for source in given:
        if not isinstance(source, str | os.PathLike | Upload):
            raise DataError(f"A {type(source).__name__} cannot be read. Give the path of a file or folder.")
    return given  # type: ignore[return-value]


def open_files(sources: Source | Iterable[Source]) -> Iterator[File]:
    """Every file, one at a time so that only one is in memory."""
    budget = Budget()
    for source in as_list(sources):
        for outer in _read(source):
            before = budget.size
            for file in _unpack(outer, budget):
                with about(outer.name):
                    check_size(budget.size - before, len(outer.data))
                yield file


def _read(source: Source) -> Iterator[File]:
    if isinstance(source, Upload):
        yield File(source.name, source.data, source.ticker)
        return
    path = Path(os.path.expanduser(source))
    try:
        folder = path.is_dir()
        for each in _folder_files(path) if folder else [path]:
            with about(each.name), each.open("rb") as stream:
                check_size(each.stat().st_size)
                data = stream.read() if each.is_file() else b"".join(_pieces(stream))
            yield File(os.fsencode(each.name).decode(errors="replace"), data, found=folder)
    except FileNotFoundError:
        raise DataError(f"{path} does not exist. Check the path.") from None
    except (OSError, ValueError) as error:
        raise DataError(f"{path} cannot be opened ({error}). Check the path and its permissions.") from error


def _folder_files(folder: Path) -> list[Path]:
    for pattern in ("*", "*/*"):
        paths = [path for path in folder.glob(pattern) if _is_table(path.relative_to(folder).as_posix())]
        if files := sorted(path for path in paths if path.is_file()):
            return files
    raise DataError(f"The folder {folder} holds no CSV, xlsx or Parquet file. Check the path.")


def _is_table(name: str) -> bool:
    path = PurePosixPath(name)
    hidden = any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in path.parts)
    return not hidden and path.suffix[1:].lower() in SUFFIXES


def _unpack(file: File, budget: Budget, depth: int = 0, packed: int | None = None) -> Iterator[File]:
    """`packed` is the size of the outermost archive's share, so that nesting cannot multiply the limit."""
    packed = packed or len(file.data)
    with _unpacking(file):
        members: Iterable[File] | None = None
        if opener := next((opener for magic, opener in _STREAMS.items() if re.match(magic, file.data)), None):
            # A stream does not declare its size, so measure it first without keeping any of it.
            size = sum(map(len, _pieces(opener(io.BytesIO(file.data)), packed)))
            members = [replace(file, data=opener(io.BytesIO(file.data)).read(size))]
        elif file.data.startswith((ZIP_MAGIC, b"PK\x05\x06")):
            archive = _checked_archive(file, packed)
            if {"[Content_Types].xml", "content.xml"}.isdisjoint(archive.namelist()):  # else a workbook
                members = _members(file, archive, budget)
        if members is None:
            budget.spend(len(file.data))
        elif depth == _DEEPEST_NESTING:
            raise DataError("Archives are nested too deeply. Unpack the file first.")
    if members is None:
        yield file
    for member in members or ():
        yield from _unpack(member, budget, depth + 1, packed)


def _pieces(stream: Any, packed: int | None = None) -> Iterator[bytes]:
    size = 0
    while piece := stream.read(1 << 20):
        size += len(piece)
        check_size(size, packed)
        yield piece


def _checked_archive(file: File, packed: int) -> zipfile.ZipFile:
    """A zip file whose declared sizes are within the limits. Reading in pieces never passes those."""
    archive = zipfile.ZipFile(io.BytesIO(file.data))
    check_size(sum(member.file_size for member in archive.infolist()), packed)
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in archive.infolist()):
        # zipfile unpacks the other methods without a bound, whatever size they declare.
        raise DataError("The zip file uses an unusual compression method. Unpack it first.")
    return archive


def _members(file: File, archive: zipfile.ZipFile, budget: Budget) -> Iterator[File]:
    members = [m for m in archive.infolist() if not m.is_dir() and _is_table(m.filename)]
    with _unpacking(file):
        if not members:
            raise DataError("The archive holds no CSV, xlsx or Parquet file. Check its content.")
        replace(budget, files=budget.files + len(members) - 1).spend(sum(m.file_size for m in members))
        for member in sorted(members, key=lambda member: member.filename):
            data, several = b"".join(_pieces(archive.open(member))), len(members) > 1
            name = PurePosixPath(member.filename).name
            yield File(name, data, None if several else file.ticker, file.found or several)


@contextmanager
def _unpacking(file: File) -> Iterator[None]:
    with about(file.name):
        try:
            yield
        except RiskcovError:
            raise
        except _DAMAGE as error:
            cause = f"The file is damaged, cut short or locked with a password ({error})."
            raise DataError(f"{cause} Download or save it again.") from error
