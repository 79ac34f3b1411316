"""The top of an uploaded table with its reading marked, and the choices of columns that a user has kept."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass

from riskcov.data.holdings.columns import find_columns
from riskcov.data.holdings.locating import find_positions
from riskcov.data.options import UNITS, ReadOptions
from riskcov.data.prices.locating import find_start
from riskcov.data.tables import read_grids, words
from riskcov.data.tables.choosing import chosen_places
from riskcov.data.tables.grid import Grid
from riskcov.data.tables.notes import Notes
from riskcov.data.tables.sources import Upload, open_files
from riskcov.errors import RiskcovError
from riskcov.store import Store

ROLES = {"prices": ("date", "ticker", "price"), "holdings": ("ticker", "name", *UNITS, "price", "currency")}
_ROWS, _COLUMNS = 200, 60


@dataclass(frozen=True)
class Layout:
    """`rows` are by line. `marks` gives the line of the header, and for other roles the column's number."""

    kind: str
    rows: dict[int, list[str]]
    marks: dict[str, int]


def read_layout(kind: str, file: Upload, options: ReadOptions) -> Layout | None:
    """None if the file holds no table at all."""
    with suppress(RiskcovError):
        for grid in (grid for one in open_files(file) for grid in read_grids(one, options)):
            rows = {int(grid.lines[row]): grid.row(row)[:_COLUMNS] for row in grid.filled_rows[:_ROWS]}
            return Layout(kind, rows, _marks(kind, grid, options)) if rows else None
    return None


def as_option(marks: dict[str, int]) -> str | None:
    return ",".join(f"{role}={number}" for role, number in marks.items()) or None


def keep_choice(store: Store, layout: Layout, marks: dict[str, int]) -> None:
    """By the header's cells, since the titles above it change from one export to the next."""
    store.choices.remove(*(_key(layout, line) for line in layout.rows))
    if marks:
        columns = {role: number for role, number in marks.items() if role != "header"}
        store.choices.update({_key(layout, marks["header"]): columns})


def kept_choice(store: Store, kind: str, file: Upload) -> str | None:
    kept = {key: value for key, value in store.choices.all().items() if key.startswith(f"layout {kind} ")}
    if not kept or not (layout := read_layout(kind, file, ReadOptions())):
        return None
    line = next((line for line in layout.rows if _key(layout, line) in kept), None)
    return None if line is None else as_option({"header": line} | kept[_key(layout, line)])


def _key(layout: Layout, line: int) -> str:
    return f"layout {layout.kind} {hashlib.sha256(repr(layout.rows[line]).encode()).hexdigest()[:24]}"


def _marks(kind: str, grid: Grid, options: ReadOptions) -> dict[str, int]:
    try:
        if chosen := options.chosen_columns():
            top, places = chosen_places(grid, chosen)
        else:
            top, places = _of_prices(grid) if kind == "prices" else _of_holdings(grid, options)
    except (RiskcovError, IndexError):  # no reading was found, or it has no header
        top, places = chosen_places(grid, {})
    return {"header": int(grid.lines[top])} | {
        role: n + 1 for role, n in places.items() if role in ROLES[kind]
    }


def _of_prices(grid: Grid) -> tuple[int, dict[str, int]]:
    date, first = find_start(grid)
    top = int(grid.filled_rows[grid.filled_rows < first][-1])
    found = {
        "date": date,
        "ticker": words.TICKER.best(grid.row(top)),
        "price": words.CLOSE.best(grid.row(top)),
    }
    return top, {role: n for role, n in found.items() if n is not None}


def _of_holdings(grid: Grid, options: ReadOptions) -> tuple[int, dict[str, int]]:
    table, _ = find_positions(grid, Notes())
    columns = find_columns(table, options, Notes())
    above = grid.filled_rows[grid.filled_rows < table.rows[0]]
    top = [int(row) for row in above if grid.row(row) == table.header[: grid.extents[row]]][-1]
    found = {"name": columns.name, "value": columns.value, "price": columns.price, "ticker": columns.keys[0]}
    found[next(role for role, unit in UNITS.items() if unit == columns.unit)] = columns.amount
    return top, {role: n for n, role in {n: role for role, n in found.items()}.items() if n is not None}
