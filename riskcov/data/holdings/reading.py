"""A file to `Holdings`."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace

from riskcov.data.currencies import cash_in, major
from riskcov.data.holdings.cash import Cash, add_cash, cash_elsewhere, report_cash, statement_cash
from riskcov.data.holdings.columns import Columns, find_columns
from riskcov.data.holdings.dating import holdings_date
from riskcov.data.holdings.labels import names_a_class
from riskcov.data.holdings.lines import Line, read_lines
from riskcov.data.holdings.locating import find_positions, further_positions, is_section, title_of
from riskcov.data.holdings.money import find_money, with_value_currency
from riskcov.data.holdings.reconciling import kept_apart, reconciled
from riskcov.data.holdings.record import CASH, CASH_STOCK, Details, Holdings, add_lots
from riskcov.data.instruments import DERIVATIVES, usual_multiplier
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
    further = further_positions(table, others, notes)
    if not len(table.rows):
        raise NoTable("The table of holdings has no rows. Export it again.")
    columns = find_columns(table, options, notes)
    notes.say(f"{columns.unit} from {table.heading(columns.amount)}, by {table.heading(columns.keys[0])}")
    has_figures = columns.unit == "shares" and (columns.price, columns.value) != (None, None)
    as_of = holdings_date(table, columns.keys[0], has_figures, notes)
    rows = _rows(table, columns, bool(further), options, notes)
    for other in further:
        rows += _further_rows(other, rows, replace(options, holdings_unit=columns.unit), notes)
    cash_rows, lines = _part_cash(kept_apart(rows, columns.unit, notes), notes)
    if not cash_rows and not lines:
        raise NoTable("The table of holdings has no amounts. Give the shares, value or weight of each.")
    _note_scale(table, [columns.amount, columns.value if cash_rows else None], notes)
    money = find_money(lines, cash_rows, columns.unit, notes)
    lines = [with_value_currency(line, money, columns.unit) for line in lines]
    if cash_rows or columns.unit == "weights":
        cash = add_cash(cash_rows, lines, columns.unit, money, notes)
    else:
        cash = _cash_outside(table, others, lines, options.decimal, notes)
    # A stock whose ticker is CASH needs another key.
    keys = [CASH_STOCK if line.label.upper() == CASH else line.label for line in lines]
    note_encoding(grid.guessed_encoding, keys, notes)
    positions = add_lots(zip(keys, (line.amount for line in lines), strict=True))
    names = {key: line.name for key, line in zip(keys, lines, strict=True) if line.name not in ("", key)}
    is_valued = columns.unit == "shares" and not _is_scaled(table, columns.value)
    worth, details = _own_values(keys, lines) if is_valued else {}, _details(keys, lines)
    if cash.amount and cash.currency in cash.stated and is_valued:
        worth[CASH] = cash.stated[cash.currency]
    for currency, amount in cash.others.items():
        positions[cash_in(currency)] = amount
        if currency in cash.stated and columns.unit != "weights":
            worth[cash_in(currency)] = cash.stated[currency]
            details[cash_in(currency)] = Details(
                value_currency=money.account or (None if cash_rows else cash.currency)
            )
    return Listing(
        Holdings(
            positions, cash.amount, columns.unit, names, cash.currency, worth, details=details, as_of=as_of
        ),
        repeated=[key for key, count in Counter(keys).items() if count > 1],
        has_cash=bool(cash_rows),
        percent=any("%" in cell for cell in table.column(columns.amount)),
    )


def _rows(
    table: Records, columns: Columns, is_one_of_several: bool, options: ReadOptions, notes: Notes
) -> list[Line]:
    """Among several tables, a title such as "Bonds" stands in for a column of asset classes."""
    title = title_of(table) if is_one_of_several else ""
    asset_class = re.sub(r"(?i) (positions?|holdings)", "", title) if names_a_class(title) else ""
    lines = list(read_lines(table, columns, options.decimal, notes, asset_class))
    return reconciled(lines, table, columns.unit, notes)


def _further_rows(table: Records, earlier: list[Line], options: ReadOptions, notes: Notes) -> list[Line]:
    """Those of another part of the account. A table that repeats a position is another view of it."""
    rows = _rows(table, find_columns(table, options, notes), True, options, notes)
    listed = {
        (line.label, line.amount, line.instrument in DERIVATIVES) for line in earlier if not line.is_cash
    }
    if any((line.label, line.amount, line.instrument in DERIVATIVES) in listed for line in rows):
        notes.warn(f"The table from {table.place(0)} repeats positions of the first. It was not read.")
        return []
    notes.say(f"further positions from {table.place(0)}")
    return rows


def _cash_outside(
    table: Records, others: list[Records], lines: list[Line], decimal: str | None, notes: Notes
) -> Cash:
    held = {major(line.currency) for line in lines if line.currency}
    if is_section(table):
        return statement_cash(others, held, decimal, notes)
    return report_cash(table.grid, held, decimal, notes) or cash_elsewhere(table, held, decimal, notes)


def _own_values(keys: list[str], lines: list[Line]) -> dict[str, float]:
    """What the file says that each position is worth, where it says so of all its lots."""
    signed = (math.copysign(line.value, line.amount) for line in lines)
    totals = add_lots(zip(keys, signed, strict=True))
    return {key: value for key, value in totals.items() if value and math.isfinite(value)}


def _details(keys: list[str], lines: list[Line]) -> dict[str, Details]:
    """From each position's first lot. Lots at different prices give those that they were bought at."""
    first: dict[str, Line] = {}
    for key, line in zip(keys, lines, strict=True):
        if abs(line.price / (first.setdefault(key, line).price or math.nan) - 1) > _ROUNDING:
            first[key] = replace(first[key], price=math.nan)
    details = {key: _details_of(line) for key, line in first.items()}
    return {key: one for key, one in details.items() if one != Details()}


def _details_of(line: Line) -> Details:
    price, multiplier = line.price, line.multiplier if line.multiplier > 0 else None
    for_one = abs(line.local / (line.amount or math.nan))
    if price > 0:
        multiplier = multiplier or usual_multiplier(for_one / price, line.key, line.instrument)
    elif line.local != line.value:
        price = for_one / (multiplier or 1.0)
    if multiplier and line.currency != major(line.currency) and math.isnan(line.multiplier):
        multiplier = None  # the factor is that of the pence
    return Details(
        price if price > 0 else None,
        line.currency or None,
        multiplier,
        line.instrument,
        line.value_currency or None,
    )


def _is_scaled(table: Records, column: int | None) -> bool:
    pattern = r"(?i)(?<!\d)000|x ?[$€£]?1,?000|\b(thousands?|millions?|mio|mn|mm)\b|[$€£] ?[km]\b"
    return column is not None and bool(re.search(pattern, table.header[column]))


def _note_scale(table: Records, columns: list[int | None], notes: Notes) -> None:
    for heading in (table.header[column or 0] for column in columns if _is_scaled(table, column)):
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
