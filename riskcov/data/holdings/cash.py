"""How much cash an export shows, and in which currency."""

import math
import re
from collections import Counter, defaultdict

import numpy as np

from riskcov.data.holdings.labels import is_cash_label, mentions_cash
from riskcov.data.holdings.lines import Line
from riskcov.data.holdings.locating import is_section
from riskcov.data.tables import words
from riskcov.data.tables.grid import Grid
from riskcov.data.tables.notes import Notes
from riskcov.data.tables.numbers import is_number, read_numbers
from riskcov.data.tables.records import Records
from riskcov.errors import DataError, name_some

# Where a statement gives its cash, best first: the row's label and the column's heading.
_STATEMENT_CASH = (("Ending Cash", "Total"), ("Cash", "Current Total"))
_PART = r"(?i)\b(available|settled|free)\b"
_LONGEST_LABEL = 60
_NO_CASH = "Cash is taken as 0. If you hold some, add a row named CASH, or give it as a deposit (--deposit)."


def add_cash(cash: list[Line], positions: list[Line], unit: str, notes: Notes) -> tuple[float, str | None]:
    cash = _without_restated(cash, notes)
    if cash:
        notes.say(f"cash from {name_some(dict.fromkeys(line.label for line in cash), 4)}")
    if unit != "shares":
        return math.fsum(line.value if math.isnan(line.amount) else line.amount for line in cash), None
    held = Counter(line.currency for line in positions if line.currency)
    if len(held) > 1:
        notes.warn(f"The positions are quoted in {name_some(held)}. Give their prices in one currency.")
    main = held.most_common(1)[0][0] if held else ""
    piles: dict[str, float] = defaultdict(float)
    for line in cash:
        # A spreadsheet may hold cash as one unit at the price of the balance.
        counted = line.price if line.amount == 1 and line.price > 0 else line.amount
        if money := next(amount for amount in (line.local, line.value, counted) if not math.isnan(amount)):
            piles[_currency(line, main)] += money
    if len(piles.keys() - {""}) > 1:
        return _converted(piles, main or next(iter(piles)), cash + positions, notes)
    currency = max(piles, default="")
    if currency and main and currency != main:
        notes.warn(f"The cash is in {currency} and most positions in {main}. It was not converted.")
    return math.fsum(piles.values()), currency or None


def _without_restated(cash: list[Line], notes: Notes) -> list[Line]:
    """What is settled or available is a part of the balance, not more money."""
    parts = [line for line in cash if is_cash_label(line.label) and re.search(_PART, line.label)]
    first = [line for line in parts if line.label == parts[0].label]  # one row for each account
    kept = [line for line in cash if line not in parts] or first
    if left_out := dict.fromkeys(line.label for line in cash if line not in kept):
        notes.warn(f"Taken as a part of {kept[0].label}, and not added to it: {name_some(left_out)}.")
    return kept


def _currency(line: Line, main: str) -> str:
    """A column of market values is in the account's currency, whatever currency the row is about."""
    if not math.isnan(line.value) and math.isnan(line.local):
        return main
    named = [word for word in re.findall("[A-Z]+", line.label.upper()) if word.lower() in words.CURRENCIES]
    return line.currency or next(iter(named), "")


def _converted(piles: dict[str, float], main: str, lines: list[Line], notes: Notes) -> tuple[float, str]:
    """At the file's own rates, which show where it gives a value in two currencies."""
    rates = {
        line.currency: line.value / line.local for line in lines if line.local and line.value / line.local > 0
    }
    if not all(currency in rates for currency in [*piles, main]) or len(set(rates.values())) == 1:
        raise DataError(
            f"The cash is in {name_some(filter(None, piles))}. "
            "Give it as one CASH row, in the currency of the prices."
        )
    notes.warn(f"Cash in {name_some(piles)} was added up in {main}, at the rates that the file implies.")
    return round(
        math.fsum(money * rates[currency] / rates[main] for currency, money in piles.items()), 2
    ), main


def cash_elsewhere(table: Records, decimal: str | None, notes: Notes) -> float:
    """Some brokers give the cash only outside the table, beside or under a label such as "Total cash"."""
    grid = table.grid
    rows = set(grid.filled_rows.tolist()) - set(table.rows.tolist())
    mentions = [
        (row, n) for row in sorted(rows) for n, cell in enumerate(grid.row(row)) if mentions_cash(cell)
    ]
    for row, column in mentions:
        if is_cash_label(grid.cell(row, column)) and (found := _balance(grid, row, column, rows)):
            side = "above" if found[0] < table.rows[0] else "below"
            notes.warn(f"The cash was taken from {grid.place(found[0])}, {side} the table. Check it.")
            return read_numbers(grid, np.array(found[:1]), [found[1]], decimal, notes).values.item()
    notes.say("no cash in the table, so cash is 0")
    # A legal notice may speak of cash too.
    if labels := [row for row, column in mentions if len(grid.cell(row, column)) < _LONGEST_LABEL]:
        notes.warn(f"Cash is mentioned on {grid.place(labels[0])}, but no balance was found. {_NO_CASH}")
    return 0.0


def _balance(grid: Grid, row: int, column: int, outside: set[int]) -> tuple[int, int] | None:
    """The cell with the number that a label stands for: to its right, or alone under it."""
    if column == 0 and is_number(grid.cell(row, 1)):
        return row, 1
    first, second = (below in outside and is_number(grid.cell(below, column)) for below in (row + 1, row + 2))
    return (row + 1, column) if first and not second else None


def statement_cash(sections: list[Records], decimal: str | None, notes: Notes) -> tuple[float, str | None]:
    """A statement gives its cash in sections of their own, several times; the base currency comes first."""
    sections = [section for section in sections if is_section(section)]
    base = [
        s.column(3)[s.column(2).index("Base Currency")] for s in sections if "Base Currency" in s.column(2)
    ]
    for label, heading in _STATEMENT_CASH:
        for section in sections:
            if heading in section.header and label in section.column(2):
                row = section.rows[[section.column(2).index(label)]]
                money = read_numbers(
                    section.grid, row, [section.header.index(heading)], decimal, notes
                ).values
                if not np.isnan(money).any():
                    notes.say(f"cash from {label}")
                    return money.item(), next(iter(base), None)
    notes.warn(f"No cash balance was found in the statement. {_NO_CASH}")
    return 0.0, None
