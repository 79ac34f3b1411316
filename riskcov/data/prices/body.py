"""Where the dates are in a grid, and with them the rows that hold data."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskcov.data.tables import words
from riskcov.data.tables.dates import Stamps, are_dates, read_dates
from riskcov.data.tables.grid import Grid, matches
from riskcov.data.tables.limits import check_shape
from riskcov.data.tables.notes import NoTable, Notes, quoted
from riskcov.data.tables.numbers import are_numbers, is_missing
from riskcov.errors import DataError

_HEAD_ROWS = 200
_HEADER_ROWS = 12
_CLOCK = r"^\d\d?:\d\d"


@dataclass(frozen=True)
class Body:
    """The dated rows of one table. `header` holds the rows above them, each as wide as the grid."""

    grid: Grid
    rows: np.ndarray
    date_column: int
    columns: list[int]  # all the others
    header: list[list[str]]
    header_rows: np.ndarray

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
    if (row := _row_of_dates(grid)) is not None:
        notes.say("dates run across the columns")
        grid = grid.transposed(row)
    column, first = _find_start(grid)
    above = _header_rows(grid, column, first, notes)
    below = grid.filled_rows[grid.filled_rows >= first]
    rows = _dated_rows(grid, below, column, above, notes=None)
    width = int(grid.extents[np.r_[above, rows]].max())
    check_shape(len(rows) * width)
    header = _header(grid, above, rows, column, width)
    starts = _date_columns(grid, header, first, column, width)
    if len(starts) == 1:
        rows = _dated_rows(grid, below, column, above, notes)
        _check_widths(grid, rows, above, notes)
        return [Body(grid, rows, column, [n for n in range(width) if n != column], header, above)]
    notes.say("each asset has its own dates")
    spans = [list(range(start + 1, stop)) for start, stop in zip(starts, [*starts[1:], width], strict=True)]
    return [
        Body(grid, _dated_rows(grid, below, start, above, notes, span), start, span, header, above)
        for start, span in zip(starts, spans, strict=True)
    ]


def _row_of_dates(grid: Grid) -> int | None:
    """The header row of a table whose dates run across."""
    rows = grid.filled_rows[:30]
    width = min(int(grid.extents[rows].max(initial=0)), 40)
    if width < 3:
        return None
    cells = grid.block(rows, range(width))
    counts = are_dates(cells, counted=False).reshape(-1, width).sum(axis=1)
    best = int(counts.argmax())
    across = counts[best] >= 2 and counts[best] > 0.55 * min(grid.extents[rows[best]], width)
    below = counts[best + 1 :]
    return int(rows[best]) if across and len(below) and not below.any() else None


def _find_start(grid: Grid) -> tuple[int, int]:
    """The column of dates, and the first row of data."""
    rows = grid.filled_rows[grid.filled_rows >= np.argmax(grid.extents > 1)][:_HEAD_ROWS]
    width = int(grid.extents[rows].max(initial=0))
    columns = [n for n in range(width) if n < 16 or n >= width - 3]
    cells = grid.block(rows, columns)
    shape = len(rows), len(columns)
    texts = np.array(cells.to_pylist(), object).reshape(shape)
    written, counted = (are_dates(cells, counted).reshape(shape) for counted in (False, True))
    candidates = []
    for n, column in enumerate(columns):
        if not counted[:, n].any():
            continue
        ranks = [rank for text in texts[~counted[:, n], n] if (rank := words.DATE.rank(text)) is not None]
        leads = not (texts[counted[:, n], :n] != "").any()
        bare = leads and not written[:, n].any() and _is_calendar(texts[counted[:, n], n])
        dated = counted[:, n] if ranks or bare else written[:, n]
        start, length = _first_run(dated, texts[:, n])
        if length and (ranks or length > (len(rows) - start) / 4 or length > 2):
            candidates.append((-min(length, 2), min(ranks, default=1000), -length, column, int(rows[start])))
    if not candidates:
        raise NoTable(
            "No rows of dates and prices were found. A price file needs a column of dates, such as "
            "2024-01-31, and a column of numbers for each asset."
        )
    return min(candidates)[-2:]


def _is_calendar(texts: np.ndarray) -> bool:
    """Whether bare numbers under no known heading move one way, as dates do and prices do not."""
    steps = np.diff([float(text.replace(",", ".")) for text in texts if re.fullmatch(r"\d+([.,]\d+)?", text)])
    return len(steps) >= 4 and max((steps > 0).mean(), (steps < 0).mean()) > 0.95


def _first_run(dated: np.ndarray, texts: np.ndarray) -> tuple[int, int]:
    """Where the dates start, and how many follow. A date or two above the header belong to the title."""
    if not dated.any():
        return 0, 0
    start = int(dated.argmax())
    for row in np.flatnonzero(~dated):
        heads = texts[row] in words.DATE or not texts[row]
        if row > start and heads and 0 < dated[:row].sum() <= 2 and dated[row:].any():
            repeats = texts[row] in texts[:start] or any(text in words.DATE for text in texts[:start])
            if not repeats:
                start = int(row + dated[row:].argmax())
    return start, int(dated[start:].sum())


def _dated_rows(
    grid: Grid,
    rows: np.ndarray,
    column: int,
    above: np.ndarray,
    notes: Notes | None,
    span: list[int] | None = None,
) -> np.ndarray:
    """The rows of the first table. With `notes`, also account for every row that has numbers but no date."""
    dated = are_dates(grid.block(rows, [column]))
    if not dated.any():
        return rows[:0]
    last = int(np.flatnonzero(dated)[-1])
    headers = [grid.row(row) for row in above]
    for position in np.flatnonzero(~dated):
        row, label = rows[position], grid.cell(rows[position], column)
        cells = grid.row(row) if span is None else [label, *(grid.cell(row, n) for n in span)]
        titled = (
            position < last and position and not dated[position - 1] and grid.extents[rows[position - 1]] == 1
        )
        if (cells in headers and not titled) or sum(not is_missing(cell) for cell in cells) <= bool(label):
            continue
        if label in words.DATE or not are_numbers(pa.array(cells)).any():
            if position < last and span is None:
                if notes:
                    notes.warn(f"Another table starts on {grid.place(row)}. Only the first was read.")
                return rows[:position][dated[:position]]
        elif notes:
            _account_for(label, grid.place(row), position > last, notes)
    return rows[dated]


def _account_for(label: str, place: str, outside: bool, notes: Notes) -> None:
    """A row of numbers without a date is a summary if it lies `outside` the dated rows, else a mistake."""
    if words.is_total(label) or (outside and not re.match(r"\d", label)):
        notes.warn(f"The numbers on {place} have no date and were left out{label and f' ({quoted(label)})'}.")
    elif label:
        raise DataError(f"{quoted(label)} on {place} is not a date. Correct it, or remove the row.")
    else:
        raise DataError(f"The numbers on {place} have no date. Give them one, or remove the row.")


def _header_rows(grid: Grid, column: int, first: int, notes: Notes) -> np.ndarray:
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


def _header(grid: Grid, above: np.ndarray, rows: np.ndarray, column: int, width: int) -> list[list[str]]:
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


def _date_columns(grid: Grid, header: list[list[str]], first: int, column: int, width: int) -> list[int]:
    """The date columns of tables that stand side by side: evenly spaced, or under one heading."""
    cells = grid.block([first], range(width))
    written = are_dates(cells, counted=False) & ~matches(cells, r"^\d+$")
    names = [re.sub(r"\.\d+$", "", name) for name in header[-1]] if header else [""] * width
    alike = [n for n in range(width) if names[n] == names[column] and (written[n] or names[n] in words.DATE)]
    for starts in (np.flatnonzero(written).tolist(), alike):
        gaps = np.diff([*starts, width])
        if column in starts and len(starts) > 1 and gaps.min() > 1:
            even = len(set(gaps[:-1])) == 1 and 0 <= gaps[0] - gaps[-1] <= 1
            if starts is alike or (even and not words.TICKER.find(names)):
                return starts
    return [column]


def _check_widths(grid: Grid, rows: np.ndarray, above: np.ndarray, notes: Notes) -> None:
    """In separated text, a row with more or fewer cells than the rest has its numbers in the wrong columns."""
    if not grid.separator or grid.turned:
        return
    widths, extents = grid.widths[rows], grid.extents[rows]
    usual = int(np.bincount(widths).argmax())
    named = int(grid.widths[above].max(initial=0))
    if (long := extents > max(usual, named)).any() or (
        len(above) and usual > named + 1 and extents.max() > named
    ):
        raise DataError(
            f"There are more cells on {grid.place(rows[long.argmax()])} than the header has names. "
            "Put quotes around numbers that hold the separator, or remove the extra cells."
        )
    short = (widths < min(usual, int(grid.extents[above].max(initial=0)) or usual)) & (extents > 1)
    if not short.any():
        return
    cause = f"There are fewer cells on {grid.place(rows[short.argmax()])} than on the other lines"
    if grid.separator == " " or (short.sum() == 1 and short[-1]):
        raise DataError(f"{cause}, so the file may be cut short. Complete the line, or remove it.")
    notes.warn(f"{cause}. Its last columns were taken as empty.")
