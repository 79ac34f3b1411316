"""A table as rows of text cells, before anything is known about its meaning."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskcov.data.tables.limits import check_shape

BATCH_CELLS = 500_000
_PADDING = " \t\r\n\x00\x0b\x0c\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202a\u202c\u202f\u3000\ufeff"
Indices = Sequence[int] | np.ndarray


@dataclass(frozen=True, eq=False)
class Grid:
    """Trimmed cells, row after row in one Arrow array, so that ragged rows cost no padding.

    Row `r` is `cells[starts[r]:starts[r + 1]]`, and began on line `lines[r]` of its file. `separator` is
    None where the format has typed cells, whose numbers are always written here with a decimal point.
    """

    cells: pa.Array
    starts: np.ndarray
    lines: np.ndarray
    separator: str | None = None
    sheet: str | None = None
    guessed_encoding: str | None = None
    turned: bool = False
    formats_lost: bool = False  # so that a cell shown as 5% reads 0.05

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def widths(self) -> np.ndarray:
        return np.diff(self.starts)

    @cached_property
    def extents(self) -> np.ndarray:
        """The width of each row up to its last filled cell; 0 for an empty row."""
        filled = pc.not_equal(self.cells, "").to_numpy(zero_copy_only=False)
        extents = self.widths.copy()
        if not filled.any():
            return extents * 0
        padded = np.flatnonzero((extents > 0) & ~filled[self.starts[1:] - 1])
        if len(padded):
            run_ends = np.r_[0, np.flatnonzero(filled[:-1] & ~filled[1:]) + 1]
            last = run_ends[np.searchsorted(run_ends, self.starts[padded + 1], "right") - 1]
            extents[padded] = np.maximum(last - self.starts[padded], 0)
        return extents

    @cached_property
    def filled_rows(self) -> np.ndarray:
        return np.flatnonzero(self.extents)

    def row(self, row: int) -> list[str]:
        return self.cells.slice(self.starts[row], self.extents[row]).to_pylist()

    def block(self, rows: Indices, columns: Indices) -> pa.Array:
        """The cells at these rows and columns, row after row; "" past the end of a row."""
        rows, columns = np.asarray(rows, int)[:, None], np.asarray(columns, int)
        beyond = (columns >= self.widths[rows]).ravel()
        return self.cells.take(pa.array((self.starts[rows] + columns).ravel(), mask=beyond)).fill_null("")

    def blocks(self, rows: np.ndarray, columns: Indices) -> Iterator[tuple[slice, pa.Array]]:
        """`block` in batches of rows, which bounds the memory for work on them."""
        step = max(BATCH_CELLS // max(len(columns), 1), 1)
        for start in range(0, len(rows), step):
            yield slice(start, start + step), self.block(rows[start : start + step], columns)

    def cell(self, row: int, column: int) -> str:
        return self.cells[self.starts[row] + column].as_py() if column < self.widths[row] else ""

    def place(self, row: int) -> str:
        """Where a user finds the row in their file, such as "line 12"."""
        return f"{'column' if self.turned else 'line' if self.separator else 'row'} {self.lines[row]}"

    def filled_down(self, rows: np.ndarray, column: int) -> "Grid":
        """A grid in which each empty cell of the column, in these rows, repeats the one above it."""
        rows = rows[self.widths[rows] > column]
        places, sources = self.starts[rows] + column, np.arange(len(self.cells))
        sources[places] = np.maximum.accumulate(
            np.where(matches(self.cells.take(places), "."), places, places[0])
        )
        return replace(self, cells=self.cells.take(sources))

    def rewritten(self, rows: np.ndarray, column: int, cells: pa.Array) -> "Grid":
        """A grid with other cells in this column of these rows, all of which must reach it."""
        chosen = np.zeros(len(self.cells), bool)
        chosen[self.starts[rows] + column] = True
        return replace(self, cells=pc.replace_with_mask(self.cells, pa.array(chosen), cells))

    def transposed(self, first_row: int) -> "Grid":
        rows = self.filled_rows[self.filled_rows >= first_row]
        width = int(self.extents[rows].max())
        check_shape(len(rows) * width, len(rows))
        step = max(BATCH_CELLS // len(rows), 1)
        parts = []
        for start in range(0, width, step):
            columns = np.arange(start, min(start + step, width))
            order = np.arange(len(rows) * len(columns)).reshape(len(rows), -1).T.ravel()
            parts.append(self.block(rows, columns).take(order))
        starts, lines = np.arange(width + 1) * len(rows), np.arange(width) + 1
        return replace(self, cells=pa.concat_arrays(parts), starts=starts, lines=lines, turned=True)


def grid_of_batches(batches: Iterable[tuple[pa.Array, np.ndarray]]) -> Grid:
    """Join batches of rows, each given as its cells and the width of every row."""
    parts, widths, count = [pa.array([], pa.string())], [np.zeros(1, int)], 0
    for cells, batch_widths in batches:
        count += len(cells)
        check_shape(count, batch_widths.max(initial=0))
        parts.append(pc.utf8_trim(cells, _PADDING).cast(pa.string()))
        widths.append(batch_widths)
    starts = np.concatenate(widths).cumsum()
    return Grid(pa.concat_arrays(parts), starts, np.arange(1, len(starts)))


def batches_of_rows(rows: Iterable[list[str]]) -> Iterator[tuple[pa.Array, np.ndarray]]:
    cells: list[str] = []
    widths: list[int] = []
    for row in rows:
        cells += row
        widths.append(len(row))
        if len(cells) + len(widths) >= BATCH_CELLS:
            yield pa.array(cells, pa.string()), np.array(widths, int)
            cells, widths = [], []
    yield pa.array(cells, pa.string()), np.array(widths, int)


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Which cells the regular expression finds a match in, whatever their letter case."""
    return pc.match_substring_regex(cells, pattern, ignore_case=True).to_numpy(zero_copy_only=False)


def distinct(cells: pa.Array) -> tuple[np.ndarray, pa.Array]:
    """The distinct cells in order of appearance, after each cell's position among them."""
    encoded = cells.dictionary_encode()
    return encoded.indices.to_numpy(), encoded.dictionary
