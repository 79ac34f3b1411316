"""A finished report, and its files."""

import hashlib
import io
import json
import os
import zipfile
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import pandas as pd

from riskcov.errors import SettingsError
from riskcov.reports.cells import write_csv, write_numbers
from riskcov.reports.folder import MANIFEST, publish
from riskcov.reports.matrices import Matrix
from riskcov.reports.page import Page, render

CONFIG, HTML = "settings.toml", "report.html"


@dataclass(frozen=True, eq=False)
class Report:
    """`run` is run.json."""

    _frames: dict[str, pd.DataFrame] = field(repr=False)
    run: dict[str, Any]
    _config: str = field(repr=False)
    _page: Callable[[], Page] = field(repr=False)
    _inputs: tuple[Path, ...] = field(default=(), repr=False)
    _matrices: dict[str, Matrix] = field(default_factory=dict, repr=False)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By the name of each CSV file, less its suffix. Once made, they are what the files hold."""
        return {name: pd.concat(matrix.blocks()) for name, matrix in self._matrices.items()} | self._frames

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.run["warnings"])

    @property
    def files(self) -> tuple[str, ...]:
        return (*(f"{name}.csv" for name in self._sources()), HTML, CONFIG, MANIFEST)

    def _sources(self) -> Mapping[str, pd.DataFrame | Matrix]:
        return self.tables if "tables" in vars(self) else self._matrices | self._frames

    def file(self, name: str) -> bytes:
        """The content of one of `files`."""
        if name not in self.files:
            raise SettingsError(f"The report has no file {name!r}. Choose from {', '.join(self.files)}.")
        buffer = io.BytesIO()
        self._write(name, buffer, self.run)
        return buffer.getvalue()

    def zip(self) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            self._write_all(lambda name: archive.open(name, "w", force_zip64=True))
        return buffer.getvalue()

    def write(self, folder: str | os.PathLike[str]) -> tuple[str, ...]:
        """Write every file or none. Returns a note for each of the user's files that had to be renamed."""
        return publish(
            Path(folder).expanduser(),
            lambda stage: self._write_all(lambda name: (stage / name).open("wb")),
            self._inputs,
        )

    def _write_all(self, create: Callable[[str], AbstractContextManager[IO[bytes]]]) -> None:
        digests: dict[str, str] = {}
        for name in self.files:
            with create(name) as stream:
                digests[name] = self._write(name, stream, self.run | {"files": digests})

    def _write(self, name: str, stream: IO[bytes], run: dict[str, Any]) -> str:
        """Write one file, and return its SHA-256."""
        sink = _Sink(stream)
        if name == MANIFEST:
            sink.write(json.dumps(run, indent=2, ensure_ascii=False) + "\n")
        elif name in (HTML, CONFIG):
            sink.write(render(self._page()) if name == HTML else self._config)
        elif isinstance(table := self._sources()[name.removesuffix(".csv")], Matrix):
            write_numbers(table.blocks(), sink)
        else:
            write_csv(table, sink)
        return sink.digest.hexdigest()


class _Sink(io.TextIOBase):
    """Passes text on as UTF-8, and hashes it on the way."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.digest = hashlib.sha256()

    def write(self, text: str) -> int:
        data = text.encode(errors="replace")  # a file's name need not be valid Unicode
        self.digest.update(data)
        self._stream.write(data)
        return len(text)
