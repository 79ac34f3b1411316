"""A file to `Holdings`."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace

from riskcov.data.holdings.cash import add_cash, cash_elsewhere, statement_cash
from riskcov.data.holdings.columns import find_columns
from riskcov.data.holdings.lines import Line, read_lines
from riskcov.data.holdings.locating import find_positions, is_section
from riskcov.data.holdings.reconciling import reconciled
from riskcov.data.holdings.record import CASH, Holdings, add_lots
from riskcov.data.options import AUTOMATIC, UNITS, ReadOptions
from riskcov.data.tables import words
from riskcov.data.tables.choosing import offering_columns, with_chosen
from riskcov.data.tables.encoding import note_encoding
from riskcov.data.tables.grid import Grid
from riskcov.data.tables.notes import NoTable, Notes
from riskcov.data.tables.records import Records, read_one
from riskcov.data.tables.sources import Source
from riskcov.errors import DataError, name_some

_ROUNDING = 0.011  # how far published weights may miss 100%, as thirds written 33% do


@dataclass(frozen=True)
class Listing:
    """A file's holdings with its weights as written. `repeated` names positions that fill several rows."""

    holdings: Holdings
    repeated: list[str]
    has_cash: bool
    percent: bool


def read_holdings(path: Source, options: ReadOptions = AUTOMATIC, **overrides: str | None) -> Holdings:
    """Read shares, values or weights, and cash, from a typed table or a broker's export.

    `overrides` are the fields of `ReadOptions`, such as `holdings_unit="values"`. The result says what was
    `understood`, and carries any `warnings`.
    """
    options = options.overridden(overrides)
    chosen = options.chosen_columns()
    unit = next((unit for role, unit in UNITS.items() if role in chosen), None)
    options = replace(options, holdings_unit=options.holdings_unit or unit)

    def read(grid: Grid, notes: Notes) -> Holdings:
        with offering_columns():
            listing = read_listing(with_chosen(grid, chosen, notes), options, notes)
        if listing.repeated:
            notes.warn(f"Several rows hold {name_some(listing.repeated)}. They were added up.")
        return _as_fractions(listing, notes) if listing.holdings.unit == "weights" else listing.holdings

    holdings, understood, warnings = read_one(path, options, read)
    return replace(holdings, understood=(understood,), warnings=warnings)


def read_listing(grid: Grid, options: ReadOptions, notes: Notes) -> Listing:
    table, others = find_positions(grid, notes)
    if not len(table.rows):
        raise NoTable("The table of holdings has no rows. Export it again.")
    columns = find_columns(table, options, notes)
    _refuse_history(table, columns.keys[0])
    notes.say(f"{columns.unit} from {table.heading(columns.amount)}, by {table.heading(columns.keys[0])}")
    rows = list(read_lines(table, columns, options.decimal, notes))
    cash, lines = _part_cash(reconciled(rows, table, columns.unit, notes), notes)
    if not cash and not lines:
        raise NoTable("The table of holdings has no amounts. Give the shares, value or weight of each.")
    _note_scale(table, [columns.amount, columns.value if cash else None], notes)
    if is_section(table) and not cash and columns.unit != "weights":
        money, currency = statement_cash(others, options.decimal, notes)
    else:
        money, currency = add_cash(cash, lines, columns.unit, notes)
        if not cash and columns.unit != "weights":
            money = cash_elsewhere(table, options.decimal, notes)
    # A stock whose ticker is CASH needs another key, which the user maps to its prices.
    keys = [f"{CASH} (stock)" if line.label.upper() == CASH else line.label for line in lines]
    note_encoding(grid.guessed_encoding, keys, notes)
    positions = add_lots(zip(keys, (line.amount for line in lines), strict=True))
    names = {key: line.name for key, line in zip(keys, lines, strict=True) if line.name not in ("", key)}
    worth = _own_values(keys, lines) if columns.unit == "shares" else {}
    return Listing(
        Holdings(positions, money, columns.unit, names, currency, worth),
        repeated=[key for key, count in Counter(keys).items() if count > 1],
        has_cash=bool(cash),
        percent=any("%" in cell for cell in table.column(columns.amount)),
    )


def _own_values(keys: list[str], lines: list[Line]) -> dict[str, float]:
    """What the file says that each position is worth, where it says so of all its lots."""
    lots = (line.amount * line.price if math.isnan(line.value) else line.value for line in lines)
    signed = (math.copysign(value, line.amount) for value, line in zip(lots, lines, strict=True))
    totals = add_lots(zip(keys, signed, strict=True))
    return {key: value for key, value in totals.items() if value and math.isfinite(value)}


def _refuse_history(table: Records, key: int) -> None:
    """Lots are bought on scattered dates. The same tickers on each of several dates must not be added up."""
    pairs = {
        pair
        for pair in zip(table.column(key), table.column(words.DATE.best(table.header)), strict=True)
        if all(pair)
    }
    tickers, dates = len({ticker for ticker, _ in pairs}), len({date for _, date in pairs})
    if min(tickers, dates) > 1 and len(pairs) > 0.75 * tickers * dates:
        raise DataError("The table gives the holdings on several dates. Keep only the rows of the latest.")


def _note_scale(table: Records, columns: list[int | None], notes: Notes) -> None:
    for heading in (table.header[column] for column in columns if column is not None):
        if re.search(r"(?i)(?<!\d)000|\b(thousands?|millions?|mio|mn|mm)\b|[$€£] ?[km]\b", heading):
            notes.warn(f"{heading} seems to count thousands or millions, but was read as written. Check it.")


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


def _as_fractions(listing: Listing, notes: Notes) -> Holdings:
    """Weights that add up to 1 with the cash. Without percent signs, their sum shows the unit."""
    positions, cash = listing.holdings.positions, listing.holdings.cash
    total = sum(positions.values()) + cash
    whole = 100.0 if listing.percent or total > 3 else 1.0
    notes.say("in percent" if whole == 100 else "as fractions")
    if abs(total / whole - 1) <= _ROUNDING:
        if not math.isclose(total, whole):
            notes.warn(f"The weights add up to {total / whole:.2%} and were scaled to 100%.")
            whole = total
    elif total < whole and not listing.has_cash:
        cash = whole - total
        notes.warn(f"The weights add up to {total / whole:.2%}. The rest was taken as cash.")
    else:
        raise DataError(
            f"The weights add up to {total / whole:.2%}, not 100%. Correct them, or give the difference "
            f"in a row named {CASH}."
        )
    fractions = {key: weight / whole for key, weight in positions.items()}
    return replace(listing.holdings, positions=fractions, cash=cash / whole)
