"""Small tables with a row per name: holdings, groups, bounds and the like."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from riskcov.data.options import NeedsOption, ReadOptions
from riskcov.data.tables import read_grids, words
from riskcov.data.tables.dates import are_dates
from riskcov.data.tables.grid import Grid, matches
from riskcov.data.tables.limits import MAX_RECORD_CELLS, TooLarge
from riskcov.data.tables.notes import NoTable, Notes, about
from riskcov.data.tables.numbers import MISSING, are_numbers
from riskcov.data.tables.sources import Source, open_files
from riskcov.data.tables.tickers import clean_ticker, is_isin, is_ticker
from riskcov.errors import DataError

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Records:
    """Rows of a grid under one header, which is all "" where the file has none."""

    grid: Grid
    header: list[str]
    rows: np.ndarray

    def column(self, column: int | None) -> list[str]:
        return [""] * len(self.rows) if column is None else self.grid.block(self.rows, [column]).to_pylist()

    def where(self, chosen: np.ndarray | list[bool]) -> "Records":
        return replace(self, rows=self.rows[np.asarray(chosen, bool)])

    def heading(self, column: int) -> str:
        return self.header[column] or f"column {column + 1}"

    def place(self, n: int) -> str:
        return self.grid.place(self.rows[n])

    @cached_property
    def numeric(self) -> np.ndarray:
        """Rows x columns: which cells hold a number."""
        return are_numbers(self.grid.block(self.rows, range(len(self.header)))).reshape(-1, len(self.header))

    @cached_property
    def filled(self) -> np.ndarray:
        cells = self.grid.block(self.rows, range(len(self.header)))
        return ~matches(cells, MISSING).reshape(-1, len(self.header))

    @cached_property
    def dated(self) -> np.ndarray:
        """Rows x columns: which cells hold a date. Bare digits may be a code, and MAR21 a ticker."""
        cells = self.grid.block(self.rows, range(len(self.header)))
        dated = matches(cells, r"\d[-/.年].*\d.*[-/.月]\d|\d[- ]\pL{3,}\.?[- ]\d|\pL{3} \d\d?,? \d{4}")
        dated[dated] = are_dates(cells.filter(dated), counted=False)
        return dated.reshape(-1, len(self.header))

    def number_columns(self) -> list[int]:
        return np.flatnonzero(self.numeric.sum(axis=0) > self.filled.sum(axis=0) / 2).tolist()

    def key_columns(self) -> list[int]:
        """The columns that may name a row, best first, by their values and then by their headings."""
        named = [n for kind in (words.TICKER, words.IDENTIFIER, words.NAME) for n in kind.find(self.header)]
        numbers = self.number_columns()
        named = [n for n in named if n not in numbers or self.header[n] not in words.SHARES]
        if not named:
            used = [n for n in range(len(self.header)) if any(self.column(n))]
            texts = [n for n in used if n not in numbers and not words.is_known(self.header[n])]
            named = list(dict.fromkeys(texts + used[:1]))
        tickers = [n for n in named if self._holds_tickers(n)]
        # A column with one value throughout names the fund or the account, if another tells the rows apart.
        varied = [n for n in tickers if len(set(self.column(n)) - {""}) > 1]
        shared = [n for n in tickers if n not in varied and self.filled[:, n].sum() > len(self.rows) / 2]
        shared = shared if set(varied) - set(numbers) else []
        ranked = sorted(
            named, key=lambda n: (self.dated[:, n].sum() > 0.9 * len(self.rows), n not in tickers)
        )
        return [n for n in ranked if n not in shared]

    def _holds_tickers(self, column: int) -> bool:
        keys = [clean_ticker(cell) for cell in self.column(column)[:200] if cell]
        certain = self.header[column] in words.TICKER and self.header[column] not in words.TICKER_OR_NAME
        return bool(keys) and (
            certain or sum(is_ticker(key) or is_isin(key) for key in keys) >= len(keys) / 2
        )

    def check_widths(self) -> None:
        """An unquoted 2,500 in a comma-separated file must not be read as 2."""
        if not self.grid.separator or not len(self.rows):
            return
        named = self.grid.extents[self.rows] if not any(self.header) else [_last_filled(self.header) + 1]
        widths = self.grid.widths[self.rows]
        width = max(int(np.bincount(named).argmax()), min(int(np.median(widths)), len(self.header)))
        long = (self.grid.extents[self.rows] > width) & (self.numeric.any(axis=1))
        if long.any():
            raise DataError(
                f"There are more cells on {self.place(int(long.argmax()))} than the table has columns. "
                "Put quotes around numbers and names that hold the separator."
            )


def read_one(
    source: Source, options: ReadOptions, read: Callable[[Grid, Notes], Result]
) -> tuple[Result, str, tuple[str, ...]]:
    """Apply `read` to the one file or sheet with such a table. Adds what was understood, and warnings."""
    found: list[tuple[str, str | None, Result, Notes]] = []
    refusals: list[NoTable] = []
    for file in open_files(source):
        grids = read_grids(file, options)
        for grid in grids:
            sheet, notes = grid.sheet if len(grids) > 1 else None, Notes()
            name = f"{file.name}, sheet {sheet}" if sheet else file.name
            try:
                with about(name):
                    found.append((name, sheet, read(_small(grid), notes), notes))
            except NoTable as error:
                refusals.append(error)
    if not found:
        raise refusals[0] if refusals else DataError("The file holds no table. Export it again.")
    name, sheet, result, notes = found[0]
    if len(found) > 1 and sheet:
        raise NeedsOption(
            "Several sheets hold such a table.", "sheet", [str(each[1]) for each in found], file.name
        )
    if len(found) > 1:
        raise DataError(f"Both {name} and {found[1][0]} hold such a table. Give one file.")
    return result, f"{name}: {notes.summary()}", tuple(f"{name}: {warning}" for warning in notes.warnings)


def split_tables(grid: Grid, is_header: Callable[[list[str]], bool]) -> Iterator[Records]:
    """The tables of a grid, each from one header row to the next. A header that repeats goes on."""
    rows = grid.filled_rows
    starts = [n for n, row in enumerate(rows) if is_header(grid.row(row))]
    starts = _without_units(grid, starts)
    titles = [grid.row(row) for row in rows[: starts[0] if starts else 0][:30]]
    tables: dict[tuple[tuple[str, ...], int], list[np.ndarray]] = {}
    for start, stop in zip(starts, [*starts[1:], len(rows)], strict=False):
        header = grid.row(rows[start])
        padding = [""] * (grid.widths[rows[start]] - len(header))
        titled = stop < len(rows) and grid.extents[rows[stop - 1]] == 1  # the next table's title
        part, names = rows[start + 1 : stop - titled], (*header, *padding)
        while len(part) and stop < len(rows) and grid.row(part[-1]) in titles:  # they head each page
            part = part[:-1]
        # Under the same titles, the same first row starts a second listing, and not a second account.
        first = tables.get((names, 0), [part[:0]])[0]
        again = bool(titles) and min(len(first), len(part)) > 0 and grid.row(first[0]) == grid.row(part[0])
        again = again and [grid.row(row) for row in rows[start - len(titles) : start]] == titles
        tables.setdefault((names, start if again else 0), []).append(part)
    for (names, _), parts in tables.items():
        yield Records(grid, list(names), np.concatenate(parts))


def _without_units(grid: Grid, starts: list[int]) -> list[int]:
    """A row of units under a header may look like one too, but names fewer columns."""
    known = {n: sum(map(words.is_known, grid.row(grid.filled_rows[n]))) for n in starts}
    return [
        n for n in starts if known.get(n - 1, 0) <= known[n] or grid.cell(grid.filled_rows[n], 1) == "Header"
    ]


def plain_table(grid: Grid) -> Records:
    """The table of a grid whose headings are not known: from its first row of two cells on."""
    rows = grid.filled_rows[grid.extents[grid.filled_rows] > 1]
    if not len(rows):
        raise NoTable("No table was found. Give a column of tickers and one beside it, under a header row.")
    table = Records(grid, [""] * int(grid.extents[rows].max()), rows)
    keyed = [
        n for n, row in enumerate(rows[:20]) if grid.cell(row, 0) in words.TICKER or not grid.cell(row, 0)
    ]
    first = int(table.numeric[:, 1:].any(axis=1).argmax())
    first = (
        keyed[0] + 1 if keyed and (keyed[0] == 0 or (first == 0 and grid.cell(rows[keyed[0]], 0))) else first
    )
    if first == 0:
        return table
    return Records(grid, (grid.row(rows[first - 1]) + table.header)[: len(table.header)], rows[first:])


def _small(grid: Grid) -> Grid:
    if len(grid.filled_rows) * int(grid.widths.max(initial=0)) > MAX_RECORD_CELLS:
        raise TooLarge(f"The table has more than the limit of {MAX_RECORD_CELLS:,} cells. Check the file.")
    return grid


def _last_filled(cells: list[str]) -> int:
    return max(n for n, cell in enumerate(cells) if cell)
