"""A file to `Holdings`."""

import math
from collections import Counter
from dataclasses import replace

from riskcov.data.holdings.cash import add_cash, statement_cash
from riskcov.data.holdings.finding import find_columns, find_positions, is_section
from riskcov.data.holdings.lines import Line, read_lines
from riskcov.data.holdings.record import CASH, Holdings, add_lots
from riskcov.data.options import AUTOMATIC, ReadOptions
from riskcov.data.tables import words
from riskcov.data.tables.encoding import note_encoding
from riskcov.data.tables.grid import Grid
from riskcov.data.tables.notes import Notes, NoTable
from riskcov.data.tables.records import read_one
from riskcov.data.tables.sources import Source
from riskcov.errors import DataError, name_some

_ROUNDING = 0.011  # how far published weights may miss 100%, as thirds written 33% do


def read_holdings(path: Source, options: ReadOptions = AUTOMATIC, **overrides: str | None) -> Holdings:
    """Read shares, values or weights, and cash, from a typed table or a broker's export.

    `overrides` are the fields of `ReadOptions`, such as `holdings_unit="values"`. The result says what was
    `understood`, and carries any `warnings`.
    """
    options = options.overridden(overrides)
    name, (holdings, notes) = read_one(path, options, lambda grid: holdings_in(grid, options))
    warnings = tuple(f"{name}: {warning}" for warning in notes.warnings)
    return replace(holdings, understood=(f"{name}: {notes.summary()}",), warnings=warnings)


def holdings_in(grid: Grid, options: ReadOptions) -> tuple[Holdings, Notes]:
    notes = Notes()
    table, others = find_positions(grid, notes)
    if not len(table.rows):
        raise NoTable("The table of holdings has no rows. Export it again.")
    columns = find_columns(table, options.holdings_unit, notes)
    key, amount = (table.header[n] or f"column {n + 1}" for n in (columns.keys[0], columns.amount))
    notes.say(f"{columns.unit} from {amount}, by {key}")
    cash, lines = _part_cash(list(read_lines(table, columns, options.decimal, notes)), notes)
    if not cash and not lines:
        raise NoTable("The table of holdings has no amounts. Give the shares, value or weight of each.")
    if is_section(table) and not cash and columns.unit != "weights":
        money, currency = statement_cash(others, options.decimal, notes)
    else:
        money, currency = add_cash(cash, lines, columns.unit, notes)
    # A stock whose ticker is CASH needs another key, which the user maps to its prices.
    keys = [f"{CASH} (stock)" if line.label.upper() == CASH else line.label for line in lines]
    if lots := [key for key, count in Counter(keys).items() if count > 1]:
        notes.warn(f"Several rows hold {name_some(lots)}. They were added up.")
    note_encoding(grid.guessed_encoding, keys, notes)
    positions = add_lots(zip(keys, (line.amount for line in lines), strict=True))
    names = {key: line.name for key, line in zip(keys, lines, strict=True) if line.name not in ("", key)}
    holdings = Holdings(positions, money, columns.unit, names, currency)
    return _whole(holdings, bool(cash), notes) if columns.unit == "weights" else holdings, notes


def _part_cash(lines: list[Line], notes: Notes) -> tuple[list[Line], list[Line]]:
    """Cash and positions. Among several currencies, or beside a cash row, a currency is a position."""
    is_cash = [line.is_cash for line in lines]
    bare = [n for n, line in enumerate(lines) if line.key.lower() in words.CURRENCIES and not line.name]
    if len(bare) == 1 and not any(is_cash) and not lines[bare[0]].price > 1:
        notes.warn(
            f"The row {lines[bare[0]].key} was taken as cash. If it is an asset, add a row {CASH} with 0."
        )
        is_cash[bare[0]] = True
    pairs = list(zip(lines, is_cash, strict=True))
    return [line for line, cash in pairs if cash], [line for line, cash in pairs if not cash]


def _whole(holdings: Holdings, has_cash: bool, notes: Notes) -> Holdings:
    """Weights as fractions that add up to 1 with the cash. Their sum shows whether they are in percent."""
    total = sum(holdings.positions.values()) + holdings.cash
    whole = 100.0 if total > 3 else 1.0
    notes.say("in percent" if whole == 100 else "as fractions")
    cash = holdings.cash
    if abs(total / whole - 1) <= _ROUNDING:
        if not math.isclose(total, whole):
            notes.warn(f"The weights add up to {total / whole:.2%} and were scaled to 100%.")
            whole = total
    elif total < whole and not has_cash:
        cash = whole - total
        notes.warn(f"The weights add up to {total / whole:.2%}. The rest was taken as cash.")
    else:
        raise DataError(
            f"The weights add up to {total / whole:.2%}, not 100%. Correct them, or give the difference "
            f"in a row named {CASH}."
        )
    return replace(
        holdings, positions={k: w / whole for k, w in holdings.positions.items()}, cash=cash / whole
    )
