"""The rows of a table of positions, each told apart as a position, cash, a sum or a remark."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from riskcov.data.currencies import currency_of_cash
from riskcov.data.holdings.columns import Columns
from riskcov.data.holdings.labels import currency_of_title, is_cash_label, mentions_cash
from riskcov.data.holdings.particulars import read_particulars
from riskcov.data.holdings.sides import marked_short
from riskcov.data.instruments import Kind, is_contract_size, looks_like_a_future
from riskcov.data.options import NeedsOption
from riskcov.data.tables import words
from riskcov.data.tables.notes import Notes, quoted
from riskcov.data.tables.numbers import not_a_number, read_numbers
from riskcov.data.tables.records import Records
from riskcov.data.tables.tickers import clean_ticker, is_isin, is_ticker
from riskcov.errors import DataError

_SECTIONS = re.compile(r"(?i)stocks?|bonds?|etfs?|funds?|equity|options?|other|notes?|end")
_UNDATED = re.compile(r"(?i)|various|unknown|not available|transfer(red)?( in)?|00/00/0+")


@dataclass(frozen=True)
class Line:
    """`amount` is in the unit of the holdings. It and the other figures are NaN where not given.

    `currency` is that of the price, and `value_currency` that of the value; each is "" if it is not known.
    """

    place: str
    key: str
    name: str
    kind: str
    currency: str
    amount: float
    value: float
    local: float
    price: float
    is_lot: bool  # with a date where the ticker would be
    multiplier: float = math.nan
    weight: float = math.nan
    exchange: str = ""
    value_currency: str = ""
    instrument: Kind | None = None
    is_sum: bool = False

    @property
    def label(self) -> str:
        return self.key or self.name

    @property
    def is_cash(self) -> bool:
        """A word alone is not enough: stocks sit in cash accounts, and CASH is the ticker of a bank."""
        at_par = self.price == 1 or math.isclose(self.amount, self.value, rel_tol=1e-4)
        uncounted = math.isnan(self.amount)
        unpriced = math.isnan(self.price) and math.isnan(self.value)
        described = mentions_cash(f"{self.name} {self.kind}")
        if currency_of_cash(self.key) or (not self.key and is_cash_label(self.name)):
            return True
        if is_cash_label(self.key):
            # As one unit at the price of the balance, or at a rate of exchange; but not at that of a share.
            as_shares = self.key.upper() == "CASH" and self.amount > 1 and self.value > 2 * self.amount
            return at_par or uncounted or unpriced or described or not (self.name or as_shares)
        if re.fullmatch(r"[A-Z]{3}XX(\*\*)?", self.key):  # how US money-market funds are named
            return at_par or uncounted or unpriced
        if re.fullmatch(r"\w+\*\*", self.key):  # a broker's mark on its sweep account
            return at_par or uncounted
        if self.key.lower() in words.CURRENCIES:
            return described or (at_par and bool(self.name))
        if is_ticker(self.key):
            return described and at_par
        plain = any(map(is_cash_label, (self.name, self.kind))) or "money m" in self.label.lower()
        return (described or mentions_cash(self.key)) and (at_par or uncounted or (unpriced and plain))


def read_lines(
    table: Records, columns: Columns, decimal: str | None, notes: Notes, asset_class: str = ""
) -> Iterator[Line]:
    """Positions, cash and sums. A row that is none of them is a remark, or else a refusal.

    The `asset_class` is that of the rows which name none.
    """
    table.check_widths()
    amounts = read_numbers(table.grid, table.rows, [columns.amount], decimal, notes)
    values, locals_ = (_aside(table, column, decimal, notes) for column in (columns.value, columns.local))
    try:
        prices = _aside(table, columns.price, decimal, Notes())
    except NeedsOption:
        prices = _aside(table, columns.price, amounts.mark, notes)
    keys, names, kinds = _keys(table, columns), table.column(columns.name), _kinds(table, columns.kind)
    particulars, shorts = read_particulars(table, columns, decimal), marked_short(table)
    running, has_cash, above = 0.0, False, None
    for n, (key, amount) in enumerate(zip(keys, amounts.values[:, 0].tolist(), strict=True)):
        name, own = "" if _is_blank(names[n]) else " ".join(names[n].split()), particulars[n]
        instrument, key = own.instrument(key, name, kinds[n] or asset_class)
        line = Line(
            table.place(n),
            key,
            name,
            kinds[n],
            own.currency,
            amount,
            values[n],
            locals_[n],
            prices[n],
            bool(table.dated[n, columns.keys[0]]) and instrument is None,
            own.multiplier,
            own.weight,
            own.exchange,
            own.value_currency,
            instrument,
        )
        if columns.unit == "shares" and (instrument == "future" or _has_a_futures_figures(line)):
            line = _without_open_gain(replace(line, instrument="future"))
        if amount > 0 and (shorts[n] or (columns.unit == "shares" and line.value < 0)) and not line.is_cash:
            line = replace(line, amount=-amount)
            notes.say("shorts made negative")
        if table.filled[n].sum() == 1 and own.currency and currency_of_title(line.label):
            continue
        is_placeholder = _is_placeholder(line, table, n, columns)
        if not is_placeholder and _is_undated_lot(line, above, table, n):
            yield replace(line, is_lot=True)
            continue
        only_cash = is_cash_label(line.label) and not has_cash  # "Total cash" with no rows to sum
        if not only_cash and _is_sum(line, table.grid.row(table.rows[n]), running):
            yield replace(line, is_sum=True)
        elif amounts.unreadable[n, 0] and not _is_remark(line, table, n):
            raise not_a_number(table.grid, table.rows[n], columns.amount, line.label or "a position")
        elif is_placeholder:
            notes.warn(f"The row on {line.place} holds nothing of value and was left out.")
        elif math.isnan(amount) and not (line.is_cash and not math.isnan(line.value)):
            _without_amount(line, table, n, columns, notes)
        elif columns.unit == "shares" and _is_footer(line, table, n, columns):
            notes.warn(f"The money on {line.place} is no position and was left out ({quoted(line.label)}).")
        elif not line.label:
            if amount or abs(line.value) > 0:
                raise DataError(f"The amount on {line.place} has no ticker. Give it one, or remove the row.")
        else:
            running += 0 if math.isnan(amount) else line.amount
            has_cash, above = has_cash or line.is_cash, above if line.is_lot else (n, line)
            yield line


def _is_blank(cell: str) -> bool:
    return not re.search(r"[^-–—\s]", cell) or cell.lower() == "n/a"


def _has_a_futures_figures(line: Line) -> bool:
    """Its symbol is like one's, and its value is a gain, or a round multiple of quantity times price."""
    if line.instrument or not looks_like_a_future(line.key) or not abs(line.amount * line.price) > 0:
        return False
    ratio = line.value / (line.amount * line.price)
    is_gain_on_a_short = line.amount < 0 < line.value < abs(line.amount * line.price) / 2
    return ratio == 0 or is_gain_on_a_short or is_contract_size(abs(ratio))


def _without_open_gain(line: Line) -> Line:
    """Some brokers give a future's notional as its value, and others the gain since it was opened."""
    least = abs(line.amount * line.price) * (1 if math.isnan(line.multiplier) else line.multiplier / 2)
    return replace(line, value=math.nan, local=math.nan) if abs(line.value) < least else line


def _is_undated_lot(line: Line, above: tuple[int, Line] | None, table: Records, n: int) -> bool:
    """It has no name, and with the rows around it adds up to the position `above`, whose row that gives."""
    if (
        above is None
        or not _UNDATED.fullmatch(line.label)
        or not 0 < line.amount / (above[1].amount or math.nan) <= 1
    ):
        return False
    return (
        not any(map(words.is_total, table.grid.row(table.rows[n])))
        and not above[1].is_cash
        and (line.amount != above[1].amount or n == above[0] + 1)
    )


def _is_placeholder(line: Line, table: Records, n: int, columns: Columns) -> bool:
    """A fund's file may keep a row for what it no longer holds, or for a right that is worth nothing."""
    if columns.value is None or line.is_cash or line.is_lot:
        return False
    dashes = [table.grid.cell(table.rows[n], column) for column in (columns.amount, columns.value)]
    if all(cell and _is_blank(cell) for cell in dashes):
        return table.filled[n].any() and not line.weight > 0
    return not line.label and bool(line.amount) and (abs(line.value) < 1 or line.weight == 0)


def _aside(table: Records, column: int | None, decimal: str | None, notes: Notes) -> list[float]:
    """A column beside the amounts. It has its own decimal mark, since brokers mix them."""
    if column is None:
        return [math.nan] * len(table.rows)
    return read_numbers(table.grid, table.rows, [column], decimal, notes).values[:, 0].tolist()


def _keys(table: Records, columns: Columns) -> list[str]:
    """Each row's ticker, or failing that its ISIN or the like."""
    others = [n for n in columns.keys[1:] if table.header[n] in words.IDENTIFIER]
    rows = zip(*(table.column(n) for n in [columns.keys[0], *others]), strict=True)
    return [clean_ticker(next((cell for cell in row if not _is_blank(cell)), "")) for row in rows]


def _kinds(table: Records, column: int | None) -> list[str]:
    """Asset classes. A bare "Type" that reads only Cash or Margin is that of the account."""
    kinds = table.column(column)
    of_account = {kind.lower() for kind in kinds} <= {"cash", "margin", "short", ""}
    return (
        table.column(None)
        if column is not None and of_account and table.header[column].lower() == "type"
        else kinds
    )


def _is_sum(line: Line, cells: list[str], running: float) -> bool:
    if is_cash_label(line.label) and "total" in line.label.lower():
        return True
    if line.key:
        return words.is_total(line.key) or (words.is_total(cells[0]) and not line.key.isupper())
    adds_up = not line.name and math.isclose(line.amount, running, rel_tol=1e-3)
    return adds_up or any(map(words.is_total, cells))


def _is_remark(line: Line, table: Records, n: int) -> bool:
    """Text under or between the positions, as opposed to a position with a mistake in it."""
    named = (is_ticker(line.key) or is_isin(line.key)) and not _SECTIONS.fullmatch(line.key)
    amid = table.numeric[:n].any() and table.numeric[n + 1 :].any() and table.filled[n].sum() > 1
    return not (named or amid or table.numeric[n].any())


def _is_footer(line: Line, table: Records, n: int, columns: Columns) -> bool:
    """A figure such as "Profit this year, $10", which happens to stand in the column of shares."""
    money = re.search("[$€£¥]", table.grid.cell(table.rows[n], columns.amount))
    return bool(money and " " in line.key) and table.filled[n].sum() == 2 and not line.is_cash


def _without_amount(line: Line, table: Records, n: int, columns: Columns, notes: Notes) -> None:
    if line.is_cash and columns.value is not None and table.filled[n, columns.value]:
        raise not_a_number(table.grid, table.rows[n], columns.value, line.label)
    if line.label and not (line.is_cash or line.value == 0 or _is_remark(line, table, n)):
        heading = table.header[columns.amount] or "amount"
        raise DataError(f"{line.label} on {line.place} has no {heading}. Give a number, or remove the row.")
    adjoins = n == 0 or table.rows[n - 1] + 1 == table.rows[n]
    if table.numeric[n].any() or (line.label and adjoins):
        label = f" ({quoted(line.label)})" if line.label else ""
        notes.warn(f"The row on {line.place} has no amount and was left out{label}.")
