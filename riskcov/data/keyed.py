"""Tables with a row per ticker: groups, bounds, weights, risk budgets, lots and expected returns.

Each result says what was understood, and any warnings, in `attrs["notes"]`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from riskcov.data.currencies import currency_of_cash
from riskcov.data.holdings import CASH
from riskcov.data.holdings.reading import read_listing
from riskcov.data.options import AUTOMATIC, ReadOptions
from riskcov.data.tables import words
from riskcov.data.tables.encoding import note_encoding
from riskcov.data.tables.fractions import as_fractions
from riskcov.data.tables.grid import Grid
from riskcov.data.tables.notes import NoTable, Notes
from riskcov.data.tables.numbers import not_a_number, read_numbers
from riskcov.data.tables.records import Records, plain_table, read_one, split_tables
from riskcov.data.tables.sources import Source
from riskcov.data.tables.tickers import as_typed, clean_ticker, is_ticker
from riskcov.errors import DataError, name_some

Table = TypeVar("Table", pd.Series, pd.DataFrame)


def read_groups(source: Source, options: ReadOptions = AUTOMATIC) -> pd.Series:
    """The group of each ticker. One with an empty cell is in no group."""

    def read(grid: Grid, notes: Notes) -> pd.Series:
        table, key = _find(grid, [words.GROUP])
        if (
            not any(table.header)
            and not is_ticker(clean_ticker(table.column(key)[0]))
            and len(table.rows) > 1
        ):
            table = Records(
                grid, (grid.row(table.rows[0]) + table.header)[: len(table.header)], table.rows[1:]
            )
        column = _column(table, words.GROUP, key, list(range(len(table.header))), "groups", notes)
        groups = pd.Series(map(as_typed, table.column(column)), _keys(table, key, clean_ticker), dtype=str)
        return groups[groups != ""].rename("group")

    return _read(source, options, read)


def read_bounds(source: Source, options: ReadOptions = AUTOMATIC) -> pd.DataFrame:
    """`lower` and `upper` weights as fractions, by ticker or group; NaN where there is no bound."""

    def read(grid: Grid, notes: Notes) -> pd.DataFrame:
        table, key = _find(grid, [words.LOWER, words.UPPER])
        named = {"lower": words.LOWER.best(table.header), "upper": words.UPPER.best(table.header)}
        columns = {name: column for name, column in named.items() if column is not None}
        if not columns:
            numbers = [column for column in table.number_columns() if column != key]
            if len(numbers) != 2:
                raise NoTable("No bounds were found. Give a header such as ticker,lower,upper.")
            columns = dict(zip(named, numbers, strict=True))
        notes.say(", ".join(f"{name} from {table.heading(column)}" for name, column in columns.items()))
        of_groups = table.header[key] in words.GROUP
        keys = _keys(table, key, as_typed if of_groups else clean_ticker)
        values = _fractions(table, list(columns.values()), keys, options, notes)
        bounds = pd.DataFrame(values, keys, list(columns)).reindex(columns=list(named))
        if len(crossed := bounds.index[bounds["lower"] > bounds["upper"]]):
            raise DataError(f"The lower bound is above the upper one for {name_some(crossed)}. Swap them.")
        if len(large := bounds.index[(bounds["lower"] >= 1) | (bounds.abs() > 1).any(axis=1)]):
            notes.warn(
                f"The bounds on {name_some(large)} were read as 100% or more. For 1%, write 1% or 0.01."
            )
        return bounds

    return _read(source, options, read)


def read_expected_returns(source: Source, options: ReadOptions = AUTOMATIC) -> pd.Series:
    """Annual expected returns as fractions."""

    def read(grid: Grid, notes: Notes) -> pd.Series:
        returns = _figures(grid, words.EXPECTED_RETURN, "expected return", options, notes)
        if returns.abs().max() > 1:
            notes.warn(
                f"{returns.abs().idxmax()} is expected to move {returns.abs().max():.0%} a year. "
                "Check the unit."
            )
        return returns

    return _read(source, options, read)


def read_own_weights(source: Source, options: ReadOptions = AUTOMATIC) -> pd.Series:
    """A model portfolio's weights as they are given, with any cash."""
    weights = _read(
        source, options, lambda grid, notes: _figures(grid, words.WEIGHT, "weight", options, notes)
    )
    return weights.rename(lambda name: CASH if name.upper() == CASH else name)


def read_risk_budgets(source: Source, options: ReadOptions = AUTOMATIC) -> pd.Series:
    """Shares of risk as fractions, by ticker or group."""
    return _read(
        source, options, lambda grid, notes: _figures(grid, words.BUDGET, "risk budget", options, notes)
    )


def read_lot_sizes(source: Source, options: ReadOptions = AUTOMATIC) -> pd.Series:
    return _read(source, options, lambda grid, notes: _figures(grid, words.LOT, "lot size", options, notes))


def read_weights(source: Source, options: ReadOptions = AUTOMATIC) -> pd.Series:
    """A benchmark's weights, adding up to 1, from weights or market values. Cash is left out."""

    def read(grid: Grid, notes: Notes) -> pd.Series:
        headers = [grid.row(row) for row in grid.filled_rows[:100]]
        valued = any(words.VALUE.find(header) and not words.WEIGHT.find(header) for header in headers)
        weighted = any(len(header) > 1 and words.WEIGHT.find(header) for header in headers)
        if not weighted and not valued and any(words.SHARES.find(header) for header in headers):
            raise NoTable("A benchmark needs weights or market values, not shares. Give a column of weights.")
        unit = "values" if valued and not weighted else "weights"
        listing = read_listing(grid, replace(options, holdings_unit=unit), notes)
        if listing.repeated:
            raise DataError(f"There are several rows for {name_some(listing.repeated)}. Keep one.")
        held = {
            key: amount for key, amount in listing.holdings.positions.items() if not currency_of_cash(key)
        }
        currencies = {one.value_currency for one in listing.holdings.details.values() if one.value_currency}
        if unit == "values" and len(currencies) > 1:
            raise DataError(
                f"The benchmark's values are in {name_some(sorted(currencies))}, and cannot be added. Give "
                "weights, or values in one currency."
            )
        weights = pd.Series(held, dtype=float, name="weight").rename_axis("ticker")
        if not 0 < weights.sum() < np.inf:
            raise DataError("The benchmark's weights add up to nothing. Give weights that add up to 100%.")
        if unit == "weights" and not np.isclose(weights.sum(), [1, 100], rtol=1e-3).any():
            notes.warn(f"Without cash the weights add up to {weights.sum():g}. They were scaled to 100%.")
        return weights / weights.sum()

    return _read(source, options, read)


def _read(source: Source, options: ReadOptions, read: Callable[[Grid, Notes], Table]) -> Table:
    def noted(grid: Grid, notes: Notes) -> Table:
        table = read(grid, notes)
        note_encoding(grid.guessed_encoding, list(table.index), notes)
        return table

    found: tuple[Table, str, tuple[str, ...]] = read_one(source, options, noted)
    found[0].attrs["notes"] = (found[1], *found[2])
    return found[0]


def _figures(grid: Grid, kind: words.Words, what: str, options: ReadOptions, notes: Notes) -> pd.Series:
    """One number for each name. All but lots are fractions."""
    table, key = _find(grid, [kind])
    column = _column(table, kind, key, table.number_columns(), f"{what}s", notes)
    keys = _keys(table, key, as_typed if table.header[key] in words.GROUP else clean_ticker)
    read = _numbers if kind is words.LOT else _fractions
    figures = pd.Series(read(table, [column], keys, options, notes)[:, 0], keys, name=what.replace(" ", "_"))
    if len(empty := figures.index[figures.isna()]):
        raise DataError(f"There is no {what} for {name_some(empty)}. Give a number.")
    return figures


def _find(grid: Grid, wanted: list[words.Words]) -> tuple[Records, int]:
    """The rows under the first header with a wanted heading, and the column that names them."""

    def is_header(cells: list[str]) -> bool:
        # LOW and MAX are tickers, and a group may be called Industry, so a row needs two signs.
        found = {n for kind in wanted for n in kind.find(cells)}
        keys = (words.TICKER, words.IDENTIFIER, words.NAME, words.GROUP)
        named = any(set(kind.find(cells)) - found for kind in keys) or not cells[0]
        return bool(found) and (named or len(found) > 1)

    table = next(split_tables(grid, is_header), None) or plain_table(grid)
    values = {n for kind in wanted for n in kind.find(table.header)[:1]}
    keys = [n for n in [*table.key_columns(), *words.GROUP.find(table.header), 0] if n not in values]
    if not keys:
        raise NoTable("There is no column of tickers. Add one, under a header such as ticker.")
    names = table.column(keys[0])
    alone = table.grid.extents[table.rows] <= 1
    rows = zip(names, alone, table.filled.sum(axis=1), strict=True)
    # Leave out remarks, rows of units and sums.
    table = table.where(
        [
            not words.is_total(name) and (is_ticker(name) if lone else bool(name or used))
            for name, lone, used in rows
        ]
    )
    if not len(table.rows):
        raise NoTable("The table has no rows. Add a row for each ticker.")
    table.check_widths()
    return table, keys[0]


def _column(table: Records, kind: words.Words, key: int, possible: list[int], what: str, notes: Notes) -> int:
    others = [column for column in possible if column != key and any(table.column(column))]
    column = kind.best(table.header)
    if column is None and len(others) != 1:
        raise NoTable(
            f"It is not clear which column holds the {what}. Keep only the tickers and that column."
        )
    column = others[0] if column is None else column
    notes.say(f"{what} from {table.heading(column)}")
    return column


def _keys(table: Records, column: int, clean: Callable[[str], str]) -> pd.Index:
    keys = pd.Index(map(clean, table.column(column)), dtype=str, name="ticker")
    if "" in keys:
        raise DataError(
            f"There is no ticker on {table.place(list(keys).index(''))}. Give one, or remove the row."
        )
    if keys.has_duplicates:
        raise DataError(
            f"There are several rows for {name_some(keys[keys.duplicated()].unique())}. Keep one."
        )
    return keys


def _fractions(
    table: Records, columns: list[int], keys: pd.Index, options: ReadOptions, notes: Notes
) -> np.ndarray:
    return as_fractions(table, columns, _numbers(table, columns, keys, options, notes), notes)


def _numbers(
    table: Records, columns: list[int], keys: pd.Index, options: ReadOptions, notes: Notes
) -> np.ndarray:
    numbers = read_numbers(table.grid, table.rows, columns, options.decimal, notes)
    if numbers.unreadable.any():
        row, n = np.argwhere(numbers.unreadable)[0]
        raise not_a_number(table.grid, table.rows[row], columns[n], keys[row])
    return numbers.values
