"""Dates whose year, month and day each have a column."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskcov.data.tables import words
from riskcov.data.tables.dates import are_dates
from riskcov.data.tables.grid import Grid
from riskcov.data.tables.notes import Notes

_HEAD_ROWS = 30
_HEAD_COLUMNS = 16


def with_joined_dates(grid: Grid, notes: Notes) -> Grid:
    """A grid with whole dates in the column of years. One that has whole dates already stays as it is."""
    for row in grid.filled_rows[:_HEAD_ROWS]:
        header = grid.row(row)[:_HEAD_COLUMNS]
        year, month, day = (kind.best(header) for kind in (words.YEAR, words.MONTH, words.DAY))
        if year is None or month is None:
            continue
        columns = [year, month] if day is None else [year, month, day]
        rows = grid.filled_rows[(grid.filled_rows > row) & (grid.widths[grid.filled_rows] > max(columns))]
        whole = are_dates(grid.block(rows[:1], range(len(header))), counted=False)
        if whole.any() or set(words.DATE.find(header)) - set(columns):
            break
        joined = pc.binary_join_element_wise(*(_part(grid, rows, column) for column in columns), "-")
        if not (dated := are_dates(joined)).any():
            break
        notes.say(f"dates joined from {', '.join(header[column] for column in columns)}")
        rows, cells = np.r_[row, rows[dated]], pa.concat_arrays([pa.array(["Date"]), joined.filter(dated)])
        for column in columns:
            grid = grid.rewritten(rows, column, cells if column == year else pa.repeat("", len(rows)))
        break
    return grid


def _part(grid: Grid, rows: np.ndarray, column: int) -> pa.Array:
    return pc.replace_substring_regex(grid.block(rows, [column]), r"[.,]0+$", "")
