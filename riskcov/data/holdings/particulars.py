"""What a row says besides its amounts: currencies, a multiplier, an exchange and an option's terms."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from riskcov.data.currencies import currency_in, currency_in_words, parse_currency
from riskcov.data.holdings.columns import Columns
from riskcov.data.holdings.labels import currency_of_title
from riskcov.data.instruments import Kind, described_option, kind_named, parse_option
from riskcov.data.options import NeedsOption
from riskcov.data.tables import words
from riskcov.data.tables.notes import Notes
from riskcov.data.tables.numbers import is_missing, read_numbers
from riskcov.data.tables.records import Records


@dataclass(frozen=True)
class Particulars:
    """`terms` has the cells of an option's expiry, strike and right, where each has a column."""

    currency: str
    value_currency: str
    multiplier: float
    weight: float
    exchange: str
    terms: str

    def instrument(self, key: str, name: str, asset_class: str) -> tuple[Kind | None, str]:
        """The row's kind and its key. An option that stands under its underlying's ticker gets its own."""
        if parse_option(key):
            return "option", key
        kind = kind_named(asset_class)
        # Without a column of rights, the asset class may be Put or Call.
        option = parse_option(name) or parse_option(f"{key} {self.terms}")
        if kind == "option":
            option = (
                option or parse_option(f"{key} {self.terms} {asset_class}") or described_option(key, name)
            )
        return ("option", str(option) if key else name) if option else (kind, key)


def read_particulars(table: Records, columns: Columns, decimal: str | None) -> list[Particulars]:
    header = table.header
    money = columns.amount if columns.unit == "values" else columns.value
    stated = [_currency_cell(cell) for cell in table.column(columns.currency)]
    stated = stated if columns.currency is not None else _under_titles(table)
    of_prices, of_values = _named_in(table, columns.price), _named_in(table, money)
    of_amounts = (
        _named_in(table, columns.amount, heading=False) if columns.unit == "shares" else [""] * len(stated)
    )
    # A price in pence beside the currency GBP is still in pence.
    currencies = [
        price if price == "GBp" and own in ("", "GBP") else own or price or amount
        for own, price, amount in zip(stated, of_prices, of_amounts, strict=True)
    ]
    terms = zip(
        *(table.column(kind.best(header)) for kind in (words.EXPIRY, words.STRIKE, words.RIGHT)), strict=True
    )
    weights = _figures(table, words.WEIGHT.best(header), decimal)
    return list(
        map(
            Particulars,
            currencies,
            of_values,
            _multipliers(table, columns, decimal).tolist(),
            weights.tolist(),
            ["" if is_missing(cell) else cell for cell in table.column(words.EXCHANGE.best(header))],
            map(" ".join, terms),
        )
    )


def _currency_cell(cell: str) -> str:
    """One that is not known is kept as it is written, so that it is never taken for another."""
    if is_missing(cell) or cell == "$":
        return ""
    return parse_currency(cell) or currency_in_words(cell) or cell.upper()


def _under_titles(table: Records) -> list[str]:
    """The currency in each row's title, as in "JPY positions", where the titles name several."""
    grid, current, under = table.grid, "", {}
    for row in grid.filled_rows.tolist():
        if grid.extents[row] == 1:
            current = currency_of_title(grid.cell(row, 0)) or current
        under[row] = current
    found = [under[row] for row in table.rows.tolist()]
    return found if len(set(under.values()) - {""}) > 1 else [""] * len(found)


def _named_in(table: Records, column: int | None, heading: bool = True) -> list[str]:
    """The currency that each cell shows, or else its heading. Beside others, $ is the US dollar."""
    cells = table.column(column)
    shown = {cell: currency_in(cell) or "" for cell in set(cells) if re.search(r"\d", cell)}
    titled = (currency_in(table.header[column]) or "") if heading and column is not None else ""
    dollar = titled or ("USD" if any(shown.values()) else "")
    return [shown.get(cell) or (dollar if "$" in cell else titled) for cell in cells]


def _multipliers(table: Records, columns: Columns, decimal: str | None) -> np.ndarray:
    """From a column of them. A price in percent, or one beside a face amount, is in percent of par."""
    given = _figures(table, words.MULTIPLIER.best(table.header), decimal)
    in_percent = np.array(["%" in cell for cell in table.column(columns.price)])
    if columns.price is not None and (face := words.FACE.best(table.header)) is not None:
        amounts, prices = (_figures(table, column, decimal) for column in (face, columns.price))
        values = _figures(table, columns.amount if columns.unit == "values" else columns.value, decimal)
        is_counted = face == columns.amount or columns.unit != "shares"
        in_percent |= (
            is_counted & (prices > 1) & (np.isnan(values) | (np.abs(amounts * prices) > 50 * np.abs(values)))
        )
    return np.where(in_percent & ~(given > 1), 0.01, np.where(given > 0, given, math.nan))


def _figures(table: Records, column: int | None, decimal: str | None) -> np.ndarray:
    if column is not None:
        with suppress(NeedsOption):  # the figures that count are checked against each other later
            return read_numbers(table.grid, table.rows, [column], decimal, Notes()).values[:, 0]
    return np.full(len(table.rows), math.nan)
