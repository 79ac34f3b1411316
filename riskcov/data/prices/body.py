"""The dated rows of a grid, with the header above them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskcov.data.prices.date_parts import with_joined_dates
from riskcov.data.prices.locating import date_columns, find_start, row_of_dates
from riskcov.data.prices.rows import check_widths, dated_rows, first_table, header_cells, header_rows
from riskcov.data.tables import words
from riskcov.data.tables.dates import Stamps, are_dates, read_dates
from riskcov.data.tables.grid import Grid, matches
from riskcov.data.tables.limits import check_shape
from riskcov.data.tables.notes import Notes
from riskcov.data.tables.numbers import is_missing

_CLOCK = r"^\d\d?:\d\d"


@dataclass(frozen=True)
class Body:
    """The dated rows of one table. `header` holds the rows above them, each as wide as the grid."""

    grid: Grid
    rows: np.ndarray
    date_column: int
    columns: list[int]  # all the others
    header: list[list[str]]

    def heading(self, column: int) -> str:
        """The lowest text above a column."""
        return next((row[column] for row in reversed(self.header) if not is_missing(row[column])), "")

    def sample(self, columns: list[int], count: int = 40) -> pa.Array:
        return self.grid.block(self.rows[:: max(len(self.rows) // count, 1)], columns)

    def stamps(self, order: str | None, notes: Notes) -> Stamps:
        cells = self.grid.block(self.rows, [self.date_column])
        if (clock := self.time_column()) is not None:
            times = self.grid.block(self.rows, [clock])
            packed = pc.replace_substring_regex(
                pc.utf8_lpad(times, 6, "0"), r"^(\d\d)(\d\d)(\d\d)$", r"\1:\2:\3"
            )
            joined = pc.binary_join_element_wise(
                cells, pc.if_else(matches(times, r"^\d+$"), packed, times), " "
            )
            cells = pc.if_else(are_dates(joined), joined, cells)
        return read_dates(cells, order, lambda row: self.grid.place(self.rows[row]), notes)

    def time_column(self) -> int | None:
        """A column of clock times beside the dates."""
        column = self.date_column + 1
        if column not in self.columns[: column + 1]:
            return None
        pattern = rf"{_CLOCK}|^(0|[0-2]?\d[0-5]\d[0-5]\d)$" if self.heading(column) in words.TIME else _CLOCK
        return column if matches(self.sample([column]), pattern).mean() > 0.9 else None


def find_bodies(grid: Grid, notes: Notes) -> list[Body]:
    """The table of a grid, or several where each asset has its own column of dates."""
    if (row := row_of_dates(grid)) is not None:
        notes.say("dates run across the columns")
        grid = grid.transposed(row)
    grid = with_joined_dates(grid, notes)
    column, first = find_start(grid)
    above = header_rows(grid, column, first, notes)
    below = first_table(grid, grid.filled_rows[grid.filled_rows >= first], column, above, notes)
    grid = _with_merged_dates(grid, below, column, notes)
    rows = below[are_dates(grid.block(below, [column]))]
    width = int(grid.extents[np.r_[above, rows]].max())
    check_shape(len(rows) * width)
    header = header_cells(grid, above, rows, column, width)
    starts = date_columns(grid, header, first, column, width)
    if len(starts) == 1:
        check_widths(grid, rows, above, notes)
        spans = [[n for n in range(width) if n != column]]
    else:
        notes.say("each asset has its own dates")
        spans = [list(range(start + 1, stop)) for start, stop in pairwise([*starts, width])]
    return [
        Body(grid, dated_rows(grid, below, start, span, header, notes), start, span, header)
        for start, span in zip(starts, spans, strict=True)
    ]


def _with_merged_dates(grid: Grid, rows: np.ndarray, column: int, notes: Notes) -> Grid:
    """In a sheet, one date may span the rows of several tickers."""
    if not grid.sheet:
        return grid
    beside = grid.block(rows, [column + 1])
    merged = matches(grid.block(rows, [column]), "^$") & matches(beside, r"\pL")
    if merged.mean() < 0.3:
        return grid
    notes.say("rows without a date belong to the one above")
    return grid.filled_down(rows[: np.flatnonzero(merged)[-1] + 1], column)
