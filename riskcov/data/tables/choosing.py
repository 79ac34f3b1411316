"""The user's own choice of header row and columns, written into a grid under headings that are known."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pyarrow as pa

from riskcov.data.options import UNITS, NeedsOption, remedy
from riskcov.data.tables import words
from riskcov.data.tables.grid import Grid
from riskcov.data.tables.limits import TooLarge, check_shape
from riskcov.data.tables.notes import Notes
from riskcov.data.tables.numbers import is_number
from riskcov.errors import DataError, name_some

_HEAD_ROWS = 200
_RIVALS = {
    "date": words.DATE,
    "ticker": words.TICKER,
    "name": words.NAME,
    "shares": words.SHARES,
    "value": words.VALUE,
    "weight": words.WEIGHT,
    "price": words.CLOSE,
    "currency": words.CURRENCY,
}


def with_chosen(grid: Grid, chosen: Mapping[str, str], notes: Notes) -> Grid:
    """The grid from its header on. Other columns stay, unless they are rivals of a chosen one."""
    if not chosen or not len(grid.filled_rows):
        return grid
    top, places = chosen_places(grid, chosen)
    header = grid.row(top)
    headless = (
        "header" not in chosen and any(map(is_number, header)) and all(map(str.isdigit, chosen.values()))
    )
    rows = grid.filled_rows[grid.filled_rows >= top + (not headless)]
    rows = rows[[grid.row(row) != header for row in rows]] if len(rows) < 100_000 and not headless else rows
    if not headless and grid.separator and (long := grid.extents[rows] > grid.widths[top]).any():
        notes.warn(
            f"There are more cells on {grid.place(rows[long.argmax()])} than the header has. Check it."
        )
    complete = {"date", "price"} <= places.keys() and places.keys().isdisjoint(UNITS)
    others = [
        n
        for n, heading in enumerate([] if complete or headless else header)
        if n not in places.values() and not any(heading in _RIVALS[role] for role in places)
    ]
    columns, headings = [*places.values(), *others], [*places, *(header[n] for n in others)]
    check_shape(len(rows) * len(columns))
    notes.say(f"columns as chosen ({', '.join(f'{role}={name}' for role, name in chosen.items())})")
    cells = pa.concat_arrays([pa.array(headings, grid.cells.type), grid.block(rows, columns)])
    return replace(
        grid, cells=cells, starts=np.arange(len(rows) + 2) * len(columns), lines=grid.lines[np.r_[top, rows]]
    )


def chosen_places(grid: Grid, chosen: Mapping[str, str]) -> tuple[int, dict[str, int]]:
    """The header's row, and the column of each role."""
    top = _header_row(grid, chosen)
    places = {role: _position(name, grid, top) for role, name in chosen.items() if role != "header"}
    if len(set(places.values())) < len(places):
        raise NeedsOption("One column is chosen for two things.", "columns")
    return top, places


def _header_row(grid: Grid, chosen: Mapping[str, str]) -> int:
    """The row that is given, or else the first that has most of the chosen headings, or of the cells."""
    rows = grid.filled_rows[:_HEAD_ROWS]
    if line := chosen.get("header"):
        found = grid.filled_rows[grid.lines[grid.filled_rows].astype(str) == line]
        if not len(found):
            raise NeedsOption(f"There is nothing on line {line} to be the header.", "columns")
        return int(found[0])
    names = {name.casefold() for name in chosen.values() if not name.isdigit()}
    full = 0.75 * np.quantile(grid.extents[rows], 0.9)
    return int(
        max(
            rows,
            key=lambda row: (len(names & set(map(str.casefold, grid.row(row)))), grid.extents[row] >= full),
        )
    )


def _position(name: str, grid: Grid, top: int) -> int:
    header, place = grid.row(top), grid.place(top)
    folded = [heading.casefold() for heading in header]
    if name.isdecimal() and 0 < int(name) <= grid.extents.max():
        return int(name) - 1
    if name.casefold() in folded:
        return folded.index(name.casefold())
    raise NeedsOption(
        f"There is no column {name!r} on {place}, which has {name_some(header, 12)}.", "columns"
    )


@contextmanager
def offering_columns() -> Iterator[None]:
    """Whatever is wrong with a table, the cause may be that its columns were mistaken."""
    try:
        yield
    except (NeedsOption, TooLarge):
        raise
    except DataError as error:
        raise type(error)(f"{error} If the table was misread: {remedy('columns')}") from None
