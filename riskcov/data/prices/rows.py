"""Which rows are header, data and footer. No row of numbers is passed over in silence."""

import re

import numpy as np
import pyarrow as pa

from riskcov.data.tables import words
from riskcov.data.tables.dates import are_dates
from riskcov.data.tables.grid import Grid, matches
from riskcov.data.tables.notes import Notes, quoted
from riskcov.data.tables.numbers import are_numbers, is_missing
from riskcov.errors import DataError

_HEADER_ROWS = 12
_FOOT_ROWS = 50


def header_rows(grid: Grid, column: int, first: int, notes: Notes) -> np.ndarray:
    """The rows above the first date, less any at their foot that hold data with a faulty date."""
    above = grid.filled_rows[grid.filled_rows < first][-_HEADER_ROWS:]
    while len(above):
        label, cells = grid.cell(above[-1], column), pa.array(grid.row(above[-1]))
        numbers = are_numbers(cells)
        if not numbers.any() or not (label[:1].isdigit() or (numbers & matches(cells, r"\d[.,]\d")).any()):
            break
        _account_for(label, grid.place(above[-1]), bool(label), notes)
        above = above[:-1]
    return above


def header_cells(grid: Grid, above: np.ndarray, rows: np.ndarray, column: int, width: int) -> list[list[str]]:
    shifts = [column == 0 and _omits_first_name(grid, row, rows) for row in above]
    return [
        ([""] * shift + grid.row(row) + [""] * width)[:width]
        for row, shift in zip(above, shifts, strict=True)
    ]


def _omits_first_name(grid: Grid, header_row: int, rows: np.ndarray) -> bool:
    """R, and text aligned with spaces, give the column of dates no cell in the header."""
    first = grid.cell(header_row, 0)
    short = (
        grid.separator
        and (grid.widths[header_row] > 1 or header_row + 1 == rows[0])
        and (grid.widths[rows] == grid.widths[header_row] + 1).all()
    )
    return bool(
        short and first and first not in words.DATE and grid.extents[rows].max() > grid.widths[header_row]
    )


def first_table(grid: Grid, rows: np.ndarray, column: int, above: np.ndarray, notes: Notes) -> np.ndarray:
    """The rows before the header of a second table. A header that only repeats starts none."""
    dated = are_dates(grid.block(rows, [column]))
    headers = [grid.row(row) for row in above]
    labels = {"", *(grid.cell(row, column) for row in above[-3:])}
    inside = np.logical_or.accumulate(dated[::-1])[::-1]
    for position in np.flatnonzero(~dated & inside & (grid.extents[rows] > 1)):
        cells, label = grid.row(rows[position]), grid.cell(rows[position], column)
        titled = not dated[position - 1] and grid.extents[rows[position - 1]] == 1
        if cells in headers and not titled:
            continue
        named = sum(not is_missing(cell) for cell in cells) > len(cells) / 2
        if label in words.DATE or cells in headers or (label in labels and named and not _has_numbers(cells)):
            notes.warn(f"Another table starts on {grid.place(rows[position])}. Only the first was read.")
            return rows[:position]
    return rows


def _has_numbers(cells: list[str]) -> bool:
    return bool(are_numbers(pa.array(cells, pa.string())).any())


def dated_rows(
    grid: Grid, rows: np.ndarray, column: int, span: list[int], header: list[list[str]], notes: Notes
) -> np.ndarray:
    """The rows with a date. Every other row with numbers in the `span` of columns is accounted for."""
    dated = are_dates(grid.block(rows, [column]))
    undated, last = rows[~dated], rows[dated].max(initial=-1)
    undated = undated[: np.searchsorted(undated, last) + _FOOT_ROWS]
    for part, cells in grid.blocks(undated, span) if span else []:
        for row in undated[part][are_numbers(cells).reshape(-1, len(span)).any(axis=1)]:
            if not any(all(grid.cell(row, n) == names[n] for n in [column, *span]) for names in header):
                _account_for(grid.cell(row, column), grid.place(row), row > last, notes)
    return rows[dated]


def _account_for(label: str, place: str, outside: bool, notes: Notes) -> None:
    """A row of numbers without a date is a summary if it lies `outside` the dated rows, else a mistake."""
    if words.is_total(label) or (outside and not re.match(r"\d", label)):
        notes.warn(f"The numbers on {place} have no date and were left out{label and f' ({quoted(label)})'}.")
    elif label:
        raise DataError(f"{quoted(label)} on {place} is not a date. Correct it, or remove the row.")
    else:
        raise DataError(f"The numbers on {place} have no date. Give them one, or remove the row.")


def check_widths(grid: Grid, rows: np.ndarray, above: np.ndarray, notes: Notes) -> None:
    """In separated text, a row with more or fewer cells than the rest has numbers in the wrong columns."""
    if not grid.separator or grid.turned:
        return
    widths, extents = grid.widths[rows], grid.extents[rows]
    usual = int(np.bincount(widths).argmax())
    named = max((grid.widths[row] + _omits_first_name(grid, row, rows) for row in above), default=0)
    if (long := extents > (named if named > 1 else usual)).any():
        raise DataError(
            f"There are more cells on {grid.place(rows[long.argmax()])} than the header has names. "
            "Put quotes around numbers that hold the separator, or remove the extra cells."
        )
    if grid.separator == " " and len(above) and grid.widths[above[-1]] > usual:
        raise DataError("Spaces both separate the columns and stand in their names. Save the table as CSV.")
    short = (widths < min(usual, int(grid.extents[above].max(initial=0)) or usual)) & (extents > 1)
    if not short.any():
        return
    cause = f"There are fewer cells on {grid.place(rows[short.argmax()])} than on the other lines"
    if grid.separator == " " or (short.sum() == 1 and short[-1]):
        raise DataError(f"{cause}, so the file may be cut short. Complete the line, or remove it.")
    notes.warn(f"{cause}. Its last columns were taken as empty.")
