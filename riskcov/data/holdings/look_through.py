"""A second table under the same header: another account, or the same money seen through its funds."""

import math
import re
from contextlib import suppress

import numpy as np

from riskcov.data.holdings.dating import SEVERAL_DATES, date_in_titles
from riskcov.data.options import NeedsOption
from riskcov.data.tables import words
from riskcov.data.tables.notes import Notes
from riskcov.data.tables.numbers import read_numbers
from riskcov.data.tables.records import Records
from riskcov.errors import DataError

_SAYS_SO = re.compile(
    r"(?i)look.?through|(underlying|aggregate\w*|indirect) (\w+ )?(holdings|securities|positions)|x-ray"
)


def without_look_through(table: Records, notes: Notes) -> Records:
    grid, header = table.grid, _trimmed(table.header)
    tops = [row for row in grid.filled_rows.tolist() if _trimmed(grid.row(row)) == header]
    numbers = np.searchsorted(tops, table.rows) - 1
    if len(parts := np.unique(numbers)) < 2:
        return table
    titles = {number: _title_above(table, tops[number]) for number in parts}
    if len({date for title in titles.values() if (date := date_in_titles(title))}) > 1:
        raise DataError(SEVERAL_DATES)
    first, kept = table.where(numbers == parts[0]), np.ones(len(numbers), bool)
    for number in parts[1:]:
        other, title = table.where(numbers == number), titles[number]
        is_alike = bool(title) and set(title) <= set(titles[parts[0]])
        if is_look_through(first, other, title, is_alike):
            notes.warn(
                f"The table from {other.place(0)} shows the same money as the first, as a look through its "
                "funds does. It was not read. If it is another account, put its rows into the first table."
            )
            kept &= numbers != number
    return table.where(kept)


def is_look_through(first: Records, other: Records, title: list[str], titled_alike: bool = False) -> bool:
    return any(map(_SAYS_SO.search, title)) or _is_same_money(first, other, titled_alike)


def _trimmed(cells: list[str]) -> str:
    return "\t".join(cells).rstrip("\t")


def _title_above(table: Records, top: int) -> list[str]:
    """The short rows between a header and the figures before it."""
    grid, lines = table.grid, []
    for row in reversed(grid.filled_rows[grid.filled_rows < top].tolist()):
        if sum(map(bool, grid.row(row))) > 2 or (
            row in table.rows and table.numeric[table.rows == row].any()
        ):
            break
        lines.append(" ".join(grid.row(row)).strip())
    return lines


def _is_same_money(first: Records, other: Records, titled_alike: bool) -> bool:
    """It takes two of three signs: one title, one total, and weights that add up to the whole in each."""
    values, weights = (
        [_total(part, kind) for part in (first, other)] for kind in (words.VALUE, words.WEIGHT)
    )
    are_whole = all(np.isclose(total, [1, 100], rtol=0.02).any() for total in weights)
    return titled_alike + math.isclose(*values, rel_tol=0.005) + are_whole >= 2


def _total(table: Records, kind: words.Words) -> float:
    if (column := kind.best(table.header)) is not None:
        rows = [row for row in table.rows if not any(map(words.is_total, table.grid.row(row)[:2]))]
        with suppress(NeedsOption):
            return float(
                np.nansum(read_numbers(table.grid, np.array(rows, int), [column], None, Notes()).values)
            )
    return math.nan
