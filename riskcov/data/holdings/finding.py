"""Which part of a broker's export lists the positions, and what its columns hold."""

import re
from dataclasses import dataclass

import numpy as np

from riskcov.data.options import OPTIONS, NeedsOption, remedy
from riskcov.data.tables import words
from riskcov.data.tables.grid import Grid
from riskcov.data.tables.notes import NoTable, Notes
from riskcov.data.tables.records import Records, plain_table, split_tables
from riskcov.data.tables.tickers import is_ticker
from riskcov.errors import DataError, name_some

_AMOUNTS = (words.SHARES, words.AMOUNT, words.VALUE, words.WEIGHT)
_KEYS = (words.TICKER, words.IDENTIFIER, words.NAME)
TRANSACTIONS = "This is a list of transactions or orders. Give the positions that you hold now."
_NO_HOLDINGS = (
    "No table of holdings was found. It needs a column of tickers and one of shares, values or weights, "
    "under a header such as ticker,shares."
)


@dataclass(frozen=True)
class Columns:
    """Positions in the header. `amount` is in `unit`; `local` is money in the row's own currency."""

    keys: list[int]
    amount: int
    unit: str
    name: int | None
    value: int | None
    local: int | None
    price: int | None
    currency: int | None
    kind: int | None


def find_positions(grid: Grid, notes: Notes) -> tuple[Records, list[Records]]:
    """The table of positions, and the file's other tables."""
    tables = list(split_tables(grid, _is_header))
    usable = [table for table in tables if len(table.rows) and _lists_positions(table)]
    if not usable:
        if any(map(_lists_trades, tables)):
            raise NoTable(TRANSACTIONS)
        return _unlabelled(grid), []
    sections = [
        table for table in usable if re.search(r"(?i)positions?$", table.header[0]) and is_section(table)
    ]
    best = min(
        sections or usable, key=lambda table: (not words.SHARES.find(table.header), len(table.rows) < 2)
    )
    if is_section(best):
        notes.say(f"section {best.header[0]}")
        return _without_lots(_section_rows(best)), tables
    for other in usable:
        if other is not best:
            notes.warn(f"Another table of holdings starts on {other.place(0)}. It was not read.")
    return _without_lots(best), tables


def is_section(table: Records) -> bool:
    """In a statement, every row starts with its section's name and with Header, Data or Total."""
    return table.header[1:2] == ["Header"]


def _section_rows(table: Records) -> Records:
    rows = zip(table.column(0), table.column(1), strict=True)
    return table.where([row == (table.header[0], "Data") for row in rows])


def _without_lots(table: Records) -> Records:
    """The lots of a position may follow a summary row that already counts them."""
    for column in range(len(table.header)):
        levels = [cell.lower() for cell in table.column(column)]
        if {"summary", "lot"} <= set(levels):
            return table.where([level != "lot" for level in levels])
    return table


def _is_header(cells: list[str]) -> bool:
    if cells[1:2] == ["Header"]:
        return True
    if len(cells) < 2 or any(re.fullmatch(r"[-+($€£]*[\d.,]+%?", cell) for cell in cells):
        return False
    keyed = any(kind.find(cells) for kind in _KEYS) or not cells[0]
    known = sum(map(words.is_known, cells))
    return (keyed and any(kind.find(cells) for kind in _AMOUNTS) and cells[0] != "CASH") or known >= 3


def _lists_positions(table: Records) -> bool:
    counted = any(kind.find(table.header) for kind in _AMOUNTS)
    return counted and not _lists_trades(table) and bool(table.key_columns())


def _lists_trades(table: Records) -> bool:
    """A tracker's list of lots may have a column for transactions, and leave it empty."""
    return any(not len(table.rows) or any(table.column(n)) for n in words.TRANSACTION.find(table.header))


def _unlabelled(grid: Grid) -> Records:
    """A column of names beside one of numbers, or a row of tickers above one."""
    table = plain_table(grid)
    if len(table.rows) == 1 and len(table.number_columns()) > 1 and is_ticker(table.header[-1].upper()):
        table = plain_table(grid.transposed(int(grid.filled_rows[grid.filled_rows < table.rows[0]][-1])))
    keys = table.key_columns()
    numbers = [column for column in table.number_columns() if column not in keys[:1]]
    counted = any(kind.find(table.header) for kind in _AMOUNTS)
    dated = words.DATE.find(table.header) or any(
        map(re.compile(r"\d+[-/.]\d+[-/.]\d").match, table.column(0))
    )
    if not keys or not numbers or dated or (len(numbers) > 1 and not counted):
        raise NoTable(_NO_HOLDINGS)
    return table


def find_columns(table: Records, unit: str | None, notes: Notes) -> Columns:
    header, keys = table.header, table.key_columns()
    shares, amount, value, weight = (_best_filled(table, kind, keys[0]) for kind in _AMOUNTS)
    price, currency = words.CLOSE.best(header), words.CURRENCY.best(header)
    local = words.LOCAL_VALUE.best(header)
    for column in [*words.VALUE.find(header), *words.LOCAL_VALUE.find(header)]:
        if (money := _money_beside(table, column)) is not None:
            local, currency = money, column
            value = next((n for n in words.VALUE.find(header) if n != column), money)
    if amount is not None and shares is None and value is not None:
        shares = amount
    elif amount is not None and shares is not None and value is None:
        value = amount
    labelled = {"shares": shares, "values": value, "weights": weight}
    unit, column = _choose_amount(
        table, {u: n for u, n in labelled.items() if n is not None}, amount, unit, notes
    )
    _check_rivals(table, column, notes)
    name = next((n for n in [*words.NAME.find(header), *keys[1:]] if header[n] not in words.IDENTIFIER), None)
    value = None if value == column else value
    return Columns(keys, column, unit, name, value, local, price, currency, words.ASSET_CLASS.best(header))


def _check_rivals(table: Records, column: int, notes: Notes) -> None:
    """Other columns of the same kind with other numbers, as Long Quantity has beside Short Quantity."""
    heading, cells = table.header[column], table.column(column)
    others = [table.header[n] for n in table.number_columns() if table.column(n) != cells]
    if words.SHARES.rank(heading) == words.LOOSE and (rivals := [h for h in others if h in words.SHARES]):
        raise DataError(
            f"It is not clear which column holds the shares: {name_some([heading, *rivals])}. "
            "Give them in a column named shares, negative when short."
        )
    if heading in words.WEIGHT and (rivals := [h for h in others if h in words.WEIGHT]):
        notes.warn(
            f"The weights were read from {heading}, not from {name_some(rivals)}. "
            "To use another column, name it weight."
        )


def _money_beside(table: Records, column: int) -> int | None:
    """One heading may span two columns: the currency under it, and the money in an unnamed one."""
    numbers = table.number_columns()
    beside = [n for n in (column + 1, column - 1) if n in numbers and not table.header[n]]
    return beside[0] if beside and column not in numbers else None


def _best_filled(table: Records, kind: words.Words, key: int) -> int | None:
    found = [n for n in kind.find(table.header) if n != key]
    numbers = table.number_columns()
    return next(
        (n for n in found if n in numbers), next((n for n in found if table.filled[:, n].any()), None)
    )


def _choose_amount(
    table: Records, labelled: dict[str, int], amount: int | None, unit: str | None, notes: Notes
) -> tuple[str, int]:
    if unit in labelled:
        return str(unit), labelled[str(unit)]
    if labelled and (unit is None or len(labelled) == 1):
        first, column = next(iter(labelled.items()))
        if unit is None and table.filled[:, column].any():
            signs = _signs(table, column)
            first = "weights" if signs == "weights" else signs if signs and len(labelled) == 1 else first
        return unit or first, column
    if labelled:
        raise NeedsOption(f"There is no column of {unit}.", "holdings_unit", labelled)
    numbers = [n for n in table.number_columns() if n != table.key_columns()[0]]
    if amount is None and not numbers:
        raise NoTable("The holdings have no amounts. Give the shares, value or weight of each.")
    column = numbers[0] if amount is None else amount
    unit = unit or _signs(table, column)
    if unit is None and table.header[column]:
        cause = f"The column {table.header[column]!r} may hold shares, money or weights."
        raise NeedsOption(cause, "holdings_unit", OPTIONS["holdings_unit"].choices)
    if unit is None:
        small = np.mean([bool(re.match(r"-?0?[.,]\d", cell)) for cell in table.column(column)]) == 1
        unit = "weights" if small else "shares"
        notes.warn(
            f"With no header, the numbers were taken as {unit}. If they are not: {remedy('holdings_unit')}"
        )
    return unit, column


def _signs(table: Records, column: int) -> str | None:
    """The unit that the cells themselves show."""
    cells = [
        cell for cell, number in zip(table.column(column), table.numeric[:, column], strict=True) if number
    ]
    for unit, sign in (("weights", "%"), ("values", "[$€£¥]")):
        if cells and all(re.search(sign, cell) for cell in cells):
            return unit
    return None
