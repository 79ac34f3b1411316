"""What the columns of a table of positions hold."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np

from riskcov.data.currencies import parse_currency
from riskcov.data.holdings.locating import AMOUNTS
from riskcov.data.options import OPTIONS, NeedsOption, ReadOptions, remedy
from riskcov.data.tables import words
from riskcov.data.tables.notes import NoTable, Notes
from riskcov.data.tables.numbers import read_numbers
from riskcov.data.tables.records import Records
from riskcov.data.tables.tickers import is_ticker
from riskcov.errors import name_some

_AGREEING = 0.9  # of the rows; cash, bonds and options have their own arithmetic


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


def find_columns(table: Records, options: ReadOptions, notes: Notes) -> Columns:
    header, keys = table.header, _with_unnamed_tickers(table, table.key_columns())
    chosen = {role: header.index(role) for role in options.chosen_columns() if role in header}
    keys = [chosen["ticker"], *(n for n in keys if n != chosen["ticker"])] if "ticker" in chosen else keys
    shares, amount, value, weight = (_best_filled(table, kind, keys[0]) for kind in AMOUNTS)
    price, currency = words.CLOSE.best(header), words.CURRENCY.best(header)
    currency = _unnamed_currencies(table, keys) if currency is None else currency
    local = words.LOCAL_VALUE.best(header)
    if local == value:
        value = next((n for n in words.VALUE.find(header) if n != local), value)
    if shares is None and (value is None or options.holdings_unit == "shares"):
        shares = words.FACE.best(header)
    for column in [*words.VALUE.find(header), *words.LOCAL_VALUE.find(header)]:
        if (money := _money_beside(table, column)) is not None:
            local, currency = money, column
            value = next((n for n in words.VALUE.find(header) if n != column), money)
    if amount is not None and shares is None and value is not None:
        shares = amount
    elif amount is not None and shares is not None and value is None:
        value = amount
    if shares is not None and "shares" not in chosen and options.holdings_unit in (None, "shares"):
        shares, price = _best_reading(table, shares, price, value, options.decimal, notes)
    labelled = {"shares": shares, "values": value, "weights": weight}
    unit, column = _choose_amount(
        table, {u: n for u, n in labelled.items() if n is not None}, amount, options.holdings_unit, notes
    )
    _note_rivals(table, column, notes)
    name = next((n for n in [*words.NAME.find(header), *keys[1:]] if header[n] not in words.IDENTIFIER), None)
    value = None if value is None or value == column or header[value] in words.CAPITALISATION else value
    return Columns(keys, column, unit, name, value, local, price, currency, words.ASSET_CLASS.best(header))


def _best_reading(
    table: Records, headed: int, price: int | None, value: int | None, decimal: str | None, notes: Notes
) -> tuple[int, int | None]:
    """Shares and price, by the rows on which they give the value. Headings settle a tie, or else the user."""
    numbers: dict[int | None, np.ndarray] = defaultdict(lambda: np.full(len(table.rows), np.nan))
    for n in table.number_columns():
        with suppress(NeedsOption):  # a column whose decimal mark is in doubt proves nothing
            numbers[n] = np.abs(read_numbers(table.grid, table.rows, [n], decimal, Notes()).values[:, 0])

    def score(shares: int, price: int | None) -> float:
        rows = numbers[price] * numbers[value] > 0
        agree = np.isclose(numbers[shares] * numbers[price], numbers[value], rtol=0.01)[rows]
        return agree.mean() if len(agree) > 1 else 0

    prices = dict.fromkeys([price, *words.CLOSE.find(table.header)])
    counts = [n for n in dict.fromkeys([headed, *table.number_columns()]) if n not in (*prices, value)]
    proven = [reading for reading in product(counts, prices) if score(*reading) >= _AGREEING]
    readings = proven or [(n, price) for n in (headed, *counts)]
    ranks = {n: words.SHARES.rank(table.header[n]) for n, _ in readings}
    shares, price = min(readings, key=lambda one: (one[0] != headed, ranks[one[0]] is None, -score(*one)))
    rivals = [n for n in ranks if ranks[n] == ranks[shares]]
    differ = len({np.nan_to_num(numbers[n]).tobytes() for n in rivals}) > 1
    if differ and (proven or ranks[shares] is not None):
        cause = f"It is not clear which column holds the shares: {name_some(map(table.heading, rivals))}."
        raise NeedsOption(f"{cause} Give them in one column, negative when short. Or:", "columns")
    if shares != headed:
        notes.warn(
            f"The shares were read from {table.heading(shares)}, since {table.heading(headed)} times the "
            "price does not give the value."
        )
    return shares, price


def _note_rivals(table: Records, column: int, notes: Notes) -> None:
    heading, cells = table.header[column], table.column(column)
    others = [table.header[n] for n in table.number_columns() if table.column(n) != cells]
    pledged = (table.column(n) for n in table.number_columns() if "pledged" in table.header[n].lower())
    if "available" in heading.lower() and any(re.search("[1-9]", "".join(column)) for column in pledged):
        notes.warn(f"{heading} leaves out the shares that are pledged. Add them, if they are to count.")
    if heading in words.WEIGHT and (rivals := [h for h in others if h in words.WEIGHT]):
        notes.warn(f"The weights were read from {heading}, not from {name_some(rivals)}. {remedy('columns')}")


def _with_unnamed_tickers(table: Records, keys: list[int]) -> list[int]:
    """Before product names, a column under any heading whose codes pair off with them, and begin alike."""
    names = table.column(keys[0])
    for n in range(len(table.header)) if table.header[keys[0]] in words.NAME else ():
        pairs = {(code, name) for code, name in zip(table.column(n), names, strict=True) if is_ticker(code)}
        paired = len(pairs) == len(dict(pairs)) == len({name for _, name in pairs}) >= 0.75 * len(set(names))
        alike = sum(code[0].isalpha() and code[0] == name[:1].upper() for code, name in pairs)
        if n not in keys and paired and alike >= max(2, len(pairs) / 3):
            return [n, *keys]
    return keys


def _unnamed_currencies(table: Records, keys: list[int]) -> int | None:
    """A column under any heading that holds several currencies and nothing else."""
    for n in (n for n in range(len(table.header)) if n not in keys):
        units = set(map(parse_currency, set(np.array(table.column(n), object)[table.filled[:, n]])))
        if len(units) > 1 and None not in units:
            return n
    return None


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
