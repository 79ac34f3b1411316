"""The sheets of an xlsx workbook as grids."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import openpyxl

from riskcov.data.options import NeedsOption
from riskcov.data.tables.delimited import read_delimited
from riskcov.data.tables.grid import Grid, batches_of_rows, grid_of_batches
from riskcov.data.tables.limits import check_size
from riskcov.data.tables.sources import File, checked_archive
from riskcov.errors import DataError, RiskcovError


def read_workbook(file: File, sheet: str | None) -> list[Grid]:
    """The named sheet, or every visible one that is not empty. Formulas give their saved values."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
            _check_parts(file.data)
            book = openpyxl.load_workbook(
                io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False
            )
            chosen = _chosen(book.worksheets, sheet)
            cells = _Cells(len(file.data))
            grids = [replace(grid_of_batches(batches_of_rows(cells.rows(s))), sheet=s.title) for s in chosen]
    except (RiskcovError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise DataError(
            f"This is not a readable xlsx workbook ({error}). Save it again, or as CSV."
        ) from error
    return [_split_pasted(grid) for grid in grids if len(grid.filled_rows)]


def _split_pasted(grid: Grid) -> Grid:
    """A CSV file opened with the wrong separator has each of its lines in one cell."""
    if grid.extents.max() > 1:
        return grid
    lines = grid.block(range(len(grid)), [0]).to_pylist()
    try:
        return replace(read_delimited("\n".join(lines).encode(), None), sheet=grid.sheet)
    except DataError:  # a sheet of notes
        return grid


def _check_parts(data: bytes) -> None:
    """openpyxl unpacks some parts in one piece, so first see that none is larger than it declares."""
    archive = checked_archive(data, len(data))
    for member in archive.infolist():
        member.file_size += 1  # a part that goes on then fails its checksum
        with archive.open(member) as part:
            while part.read(1 << 20):
                pass


def _chosen(sheets: list[Any], name: str | None) -> list[Any]:
    if name is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if named := [sheet for sheet in sheets if sheet.title.strip().casefold() == name.strip().casefold()]:
        return named
    raise NeedsOption(f"There is no sheet named {name!r}.", "sheet", [sheet.title for sheet in sheets])


class _Cells:
    """Turns cells to text, and counts it: shared strings and skipped cells cost the file almost nothing."""

    def __init__(self, packed: int) -> None:
        self._packed, self._size = packed, 0

    def rows(self, sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # the declared ones are often wrong
        for cells in sheet.iter_rows():
            row = ["" if cell.value is None else _text(cell) for cell in cells]
            self._size += 8 * len(row) + sum(map(len, row)) + 16
            check_size(self._size, self._packed)
            yield row


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool):  # a spreadsheet turns the ticker TRUE into one
        return str(value).upper()
    if isinstance(value, datetime):  # a fraction of a day misses the second by a little
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if not isinstance(value, int | float):
        return str(value)
    shown = cell.number_format or ""
    if "%" in shown and "%" in re.sub(r'"[^"]*"|[\\_].', "", shown):
        return f"{value * 100:.15g}%"
    if value % 1 or abs(value) > 1e18:
        return repr(value)
    return str(int(value)).zfill(len(shown) if re.fullmatch("0+", shown) else 0)  # 700 shown as 0700
