"""Which part of a broker's export lists the positions."""

import re

from riskcov.data.holdings.labels import currency_of_title, names_a_class, without_currency
from riskcov.data.holdings.look_through import is_look_through, without_look_through
from riskcov.data.holdings.transactions import TRANSACTIONS, lists_trades
from riskcov.data.tables import words
from riskcov.data.tables.grid import Grid
from riskcov.data.tables.notes import NoTable, Notes
from riskcov.data.tables.records import Records, plain_table, split_tables
from riskcov.data.tables.tickers import is_ticker

AMOUNTS = (words.SHARES, words.AMOUNT, words.VALUE, words.WEIGHT)
_COUNTS = (*AMOUNTS, words.FACE)
_KEYS = (words.TICKER, words.IDENTIFIER, words.NAME)
_NO_HOLDINGS = (
    "No table of holdings was found. It needs a column of tickers and one of shares, values or weights, "
    "under a header such as ticker,shares."
)


def find_positions(grid: Grid, notes: Notes) -> tuple[Records, list[Records]]:
    """The main table of positions, and the file's other tables."""
    tables = list(split_tables(grid, _is_header))
    if not (usable := _usable(tables)):
        if any(map(lists_trades, tables)):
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
    return _positions_in(best, notes), [table for table in tables if table is not best]


def further_positions(main: Records, others: list[Records], notes: Notes) -> list[Records]:
    """The `others` that go on with the same account. Each asset class may have columns of its own."""
    found = []
    for other in _usable(others):
        if is_section(main):
            found += [other] * (other.header[0] == main.header[0])
        elif _goes_on(main, other):
            found.append(other)
        else:
            notes.warn(f"Another table of holdings starts on {other.place(0)}. It was not read.")
    return [rows for table in found if len((rows := _positions_in(table, notes)).rows)]


def _usable(tables: list[Records]) -> list[Records]:
    return [table for table in tables if len(table.rows) and _lists_positions(table)]


def _positions_in(table: Records, notes: Notes) -> Records:
    if is_section(table):
        return _without_lots(_section_rows(table))
    return _without_lots(without_look_through(_without_envelope(table), notes))


def title_of(table: Records) -> str:
    """The row of one cell just above its header, or ""."""
    grid = table.grid
    above = grid.filled_rows[grid.filled_rows < table.rows[0]][-2:-1] if len(table.rows) else []
    return next((grid.cell(row, 0) for row in above if grid.extents[row] == 1), "")


def _goes_on(first: Records, other: Records) -> bool:
    """Whether the `other` table has the same account's positions of another kind, or in another currency."""
    if not all(words.SHARES.find(one.header) or words.FACE.find(one.header) for one in (first, other)):
        return False
    headings = [[without_currency(heading) for heading in one.header if heading] for one in (first, other)]
    title = title_of(other)
    is_a_part = headings[0] == headings[1] or names_a_class(title) or bool(currency_of_title(title))
    return is_a_part and not is_look_through(first, other, [title])


def is_section(table: Records) -> bool:
    """In a statement, every row starts with its section's name and with Header, Data or Total."""
    return table.header[1:2] == ["Header"]


def _section_rows(table: Records) -> Records:
    rows = zip(table.column(0), table.column(1), strict=True)
    return table.where([row == (table.header[0], "Data") for row in rows])


def _without_envelope(table: Records) -> Records:
    """A Flex query marks the beginning and the end of its file, of each account and of each section."""
    if "CurrencyPrimary" not in table.header or not table.header[0].endswith("AccountID"):
        return table
    return table.where([not re.fullmatch("[BE]O[FAS]", cell) for cell in table.column(0)])


def _without_lots(table: Records) -> Records:
    """The lots of a position may follow a summary row that already counts them."""
    for column in range(len(table.header)):
        levels = [cell.lower() for cell in table.column(column)]
        if {"summary", "lot"} <= set(levels):
            return table.where([level != "lot" for level in levels])
    return table


def _is_header(cells: list[str]) -> bool:
    if cells[1:2] == ["Header"] or "EndingCash" in cells:
        return True
    if len(cells) < 2 or any(re.fullmatch(r"[-+($€£]*[\d.,]+%?", cell) for cell in cells):
        return False
    keyed = any(kind.find(cells) for kind in _KEYS) or not cells[0]
    known = sum(map(words.is_known, cells))
    return (keyed and any(kind.find(cells) for kind in _COUNTS) and cells[0] != "CASH") or known >= 3


def _lists_positions(table: Records) -> bool:
    counted = any(kind.find(table.header) for kind in _COUNTS)
    return counted and not lists_trades(table) and bool(table.key_columns())


def _unlabelled(grid: Grid) -> Records:
    """A column of names beside one of numbers, or a row of tickers above one."""
    table = plain_table(grid)
    if len(table.rows) == 1 and len(table.number_columns()) > 1 and is_ticker(table.header[-1].upper()):
        table = plain_table(grid.transposed(int(grid.filled_rows[grid.filled_rows < table.rows[0]][-1])))
    if lists_trades(table):
        raise NoTable(TRANSACTIONS)
    keys = table.key_columns()
    numbers = [column for column in table.number_columns() if column not in keys[:1]]
    counted = any(kind.find(table.header) for kind in _COUNTS)
    dated = words.DATE.find(table.header) or any(
        map(re.compile(r"\d+[-/.]\d+[-/.]\d").match, table.column(0))
    )
    if not keys or not numbers or dated or (len(numbers) > 1 and not counted):
        raise NoTable(_NO_HOLDINGS)
    return table
