"""How much cash an export shows, and in which currency."""

import math
import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from riskcov.data.currencies import (
    CODES,
    currency_in,
    currency_in_words,
    currency_of_cash,
    major,
    worth_in_major,
)
from riskcov.data.holdings.labels import is_cash_label, mentions_cash
from riskcov.data.holdings.lines import Line
from riskcov.data.holdings.locating import is_section
from riskcov.data.holdings.money import AT_PAR, Money, cash_currency, counted_cash
from riskcov.data.tables import words
from riskcov.data.tables.grid import Grid
from riskcov.data.tables.notes import Notes
from riskcov.data.tables.numbers import is_number, read_numbers
from riskcov.data.tables.records import Records
from riskcov.errors import name_some

# Where a statement gives its cash, best first: the row's label and the column's heading.
_STATEMENT_CASH = (("Ending Cash", "Total"), ("Cash", "Current Total"))
_SUMMARY = "BASE_SUMMARY"
_PART = r"(?i)\b(available|settled|free)\b"
_LONGEST_LABEL = 60
_NO_CASH = "Cash is taken as 0. If you hold some, add a row named CASH, or give it as a deposit (--deposit)."


@dataclass(frozen=True)
class Cash:
    """`amount` is in `currency`, if that is known, and each of the `others` in its own.

    Some currencies have a `stated` worth among the file's values.
    """

    amount: float = 0.0
    currency: str | None = None
    others: dict[str, float] = field(default_factory=dict)
    stated: dict[str, float] = field(default_factory=dict)


def add_cash(cash: list[Line], positions: list[Line], unit: str, money: Money, notes: Notes) -> Cash:
    cash = _without_restated(cash, notes)
    if cash:
        notes.say(f"cash from {name_some(dict.fromkeys(line.label for line in cash), 4)}")
    piles: dict[str, float] = defaultdict(float)
    stated: dict[str, float] = defaultdict(float)
    for line in cash:
        currency, amount, value = _balance_of(line, unit, money, notes)
        if amount:
            piles[currency] += amount
            stated[currency] += value
    if money.is_converted and not money.account and unit != "weights":
        # The others were converted to the currency that has no rate. Of several, only the values tell.
        unconverted = piles.keys() - money.rates.keys() - {""}
        for currency in unconverted if len(unconverted) > 1 or not money.rates else ():
            piles[""] += piles.pop(currency)
        money = replace(money, account=unconverted.pop()) if len(unconverted) == 1 and money.rates else money
    main = _main_currency(piles.keys(), cash, positions, money)
    worth = {
        currency: stated[currency] for currency in piles if currency and not math.isnan(stated[currency])
    }
    amount = round(piles.pop("", 0.0) + piles.pop(main, 0.0), 10)
    return Cash(amount, main if main and (amount or piles) else None, dict(piles), worth)


def _main_currency(piles: Collection[str], cash: list[Line], positions: list[Line], money: Money) -> str:
    """That of the row CASH, or "" if nothing says which it is. Cash that names none joins it."""
    held, named = {major(line.currency) for line in positions if line.currency}, set(piles) - {""}
    if len(held) == 1 and ((held <= named and "" not in piles) or not money.is_converted):
        return held.pop() if "" not in piles or named else ""
    if money.account or held or len(named) != 1 or any(currency_of_cash(line.key) for line in cash):
        return money.account
    # A money fund is in the currency of the cash beside it. A row that is only called cash may be in another.
    is_in_doubt = any(is_cash_label(line.label) and not cash_currency(line) for line in cash)
    is_foreign = abs(money.rates.get(currency := named.pop(), 1.0) - 1) > AT_PAR  # to the positions' values
    return "" if is_in_doubt or is_foreign else currency


def _balance_of(line: Line, unit: str, money: Money, notes: Notes) -> tuple[str, float, float]:
    """A row's currency, its amount in that, and its worth among the file's values, which may be NaN."""
    if unit == "weights":
        return (
            currency_of_cash(line.key) or "",
            line.value if math.isnan(line.amount) else line.amount,
            math.nan,
        )
    counted, value = (math.nan, line.amount) if unit == "values" else (counted_cash(line), line.value)
    named = cash_currency(line) or line.value_currency
    currency, scale = major(named), worth_in_major(named) if math.isnan(value) else 1.0
    if not math.isnan(line.local):
        return currency, line.local, value if money.is_converted else math.nan
    if math.isnan(value):
        return currency, counted * scale, math.nan
    if not currency or currency == money.account:
        return currency, value, value
    if abs(counted / (value or math.nan) - 1) > 1e-4 and (money.is_converted or currency not in money.rates):
        return currency, counted, value
    if not money.is_converted:
        return currency, value, math.nan if money.rates or unit == "values" else value
    if currency in money.rates:
        return currency, round(value / money.rates[currency], 2), value
    if money.account:
        notes.warn(
            f"The cash in {currency} is given only by its value in {money.account}, and counts as that. For "
            f"its currency risk, give its amount in a row named CASH:{currency}."
        )
    return money.account or currency, value, math.nan


def _without_restated(cash: list[Line], notes: Notes) -> list[Line]:
    """What is settled or available is a part of the balance, not more money."""
    parts = [line for line in cash if is_cash_label(line.label) and re.search(_PART, line.label)]
    first = [line for line in parts if line.label == parts[0].label]  # one row for each account
    kept = [line for line in cash if line not in parts] or first
    if left_out := dict.fromkeys(line.label for line in cash if line not in kept):
        notes.warn(f"Taken as a part of {kept[0].label}, and not added to it: {name_some(left_out)}.")
    return kept


def cash_elsewhere(table: Records, held: set[str], decimal: str | None, notes: Notes) -> Cash:
    """Some brokers give the cash only outside the table, beside or under a label such as "Total cash".

    The first such figure is all of it, unless it names a currency. Then each other currency has its own.
    """
    grid = table.grid
    rows = set(grid.filled_rows.tolist()) - set(table.rows.tolist())
    mentions = [
        (row, n) for row in sorted(rows) for n, cell in enumerate(grid.row(row)) if mentions_cash(cell)
    ]
    balances: dict[str, float] = {}
    for row, column in mentions:
        label = grid.cell(row, column)
        if not (is_cash_label(label) and (found := _balance(grid, row, column, rows))):
            continue
        named = currency_in(label) or currency_in_words(label) or currency_in(grid.cell(*found)) or ""
        is_a_sum = "total" in label.lower()
        if balances and (is_a_sum or not named or major(named) in balances):
            continue
        side = "above" if found[0] < table.rows[0] else "below"
        notes.warn(f"The cash was taken from {grid.place(found[0])}, {side} the table. Check it.")
        balances[major(named)] = read_numbers(
            grid, np.array(found[:1]), [found[1]], decimal, notes
        ).values.item()
        if is_a_sum or not named:
            break
    if balances:
        own = next(iter(held)) if len(held) == 1 and "" not in balances else next(iter(balances))
        return Cash(balances.pop(own, 0.0), own or None, balances)
    notes.say("no cash in the table, so cash is 0")
    # A legal notice may speak of cash too.
    if labels := [row for row, column in mentions if len(grid.cell(row, column)) < _LONGEST_LABEL]:
        notes.warn(f"Cash is mentioned on {grid.place(labels[0])}, but no balance was found. {_NO_CASH}")
    return Cash()


def _balance(grid: Grid, row: int, column: int, outside: set[int]) -> tuple[int, int] | None:
    """The cell with the number that a label stands for: to its right, or alone under it."""
    if column == 0 and is_number(grid.cell(row, 1)):
        return row, 1
    first, second = (below in outside and is_number(grid.cell(below, column)) for below in (row + 1, row + 2))
    return (row + 1, column) if first and not second else None


def statement_cash(sections: list[Records], held: set[str], decimal: str | None, notes: Notes) -> Cash:
    """A statement gives its cash in sections of their own, several times; the base currency comes first."""
    sections = [section for section in sections if is_section(section)]
    base = [
        s.column(3)[s.column(2).index("Base Currency")] for s in sections if "Base Currency" in s.column(2)
    ]
    for label, heading in _STATEMENT_CASH:
        for section in sections:
            if heading in section.header and label in section.column(2):
                rows = section.where([cell == label for cell in section.column(2)])
                amounts = read_numbers(
                    rows.grid, rows.rows, [rows.header.index(heading)], decimal, notes
                ).values
                if not np.isnan(amounts[0, 0]):
                    notes.say(f"cash from {label}")
                    balances = list(zip(rows.column(3), amounts[:, 0].tolist(), strict=True))
                    return _by_currency(balances, next(iter(base), None), held, notes)
    notes.warn(f"No cash balance was found in the statement. {_NO_CASH}")
    return Cash()


def report_cash(grid: Grid, held: set[str], decimal: str | None, notes: Notes) -> Cash | None:
    """The cash report of a Flex query: a table with a row for each currency, and one for their sum."""
    rows = grid.filled_rows.tolist()
    top = next((row for row in rows if "EndingCash" in grid.row(row)), None)
    if top is None or (named := words.CURRENCY.best(header := grid.row(top))) is None:
        return None
    body, column = [], header.index("EndingCash")
    for row in (row for row in rows if row > top):
        if not (grid.cell(row, named) in (*CODES, _SUMMARY) and is_number(grid.cell(row, column))):
            break
        body.append(row)
    if not body:
        return None
    notes.say("cash from EndingCash")
    amounts = read_numbers(grid, np.array(body), [column], decimal, notes).values[:, 0]
    totals = defaultdict[str, float](float)
    for row, amount in zip(body, amounts.tolist(), strict=True):  # there may be several accounts
        totals[grid.cell(row, named)] += amount
    return _by_currency(list(totals.items()), None, held, notes)


def _by_currency(balances: list[tuple[str, float]], base: str | None, held: set[str], notes: Notes) -> Cash:
    """From the balance in each currency, and their sum in the `base` currency, which names none."""
    piles = {currency: amount for currency, amount in balances if currency in CODES and abs(amount) >= 0.005}
    total = next((amount for currency, amount in balances if currency not in CODES), math.nan)
    base = base or next(iter(held if len(held) == 1 else piles if len(piles) == 1 else ()), None)
    own = piles.get(base or "", 0.0)
    others = {currency: one for currency, one in piles.items() if currency != base}
    if math.isnan(total):
        return Cash(own, base, others)
    if not others:
        return Cash(total, base)
    if len(others) == 1 and (own or held - {base}):
        return Cash(own, base, others, dict.fromkeys(others, total - own))
    if held - {base}:
        return Cash(own, base, others)
    notes.warn(
        f"The cash in {name_some(others)} counts in the statement's total, at its own rates. For its "
        f"currency risk, give each balance in a row such as CASH:{next(iter(others))}."
    )
    return Cash(total, base)
