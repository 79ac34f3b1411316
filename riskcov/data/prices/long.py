"""A table with a row per asset and date."""

from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from riskcov.data.options import ReadOptions, remedy
from riskcov.data.prices.body import Body
from riskcov.data.prices.header import are_fields, choose_field
from riskcov.data.prices.values import Values
from riskcov.data.tables import words
from riskcov.data.tables.dates import are_dates
from riskcov.data.tables.grid import distinct, matches
from riskcov.data.tables.notes import NoTable, Notes
from riskcov.data.tables.numbers import MISSING, not_a_number, read_numbers
from riskcov.data.tables.tickers import clean_ticker
from riskcov.errors import DataError, name_some


def key_columns(body: Body, columns: list[int], texts: list[int], asked: str | None) -> list[int]:
    """The columns that may say which asset a row is about, best first. None in a wide table."""
    headings = [body.heading(column) for column in columns]
    kinds = (words.TICKER, words.NAME, words.IDENTIFIER)
    named = [columns[n] for kind in kinds for n in kind.find(headings)]
    decimals = {column for column in named if matches(body.sample([column]), r"^\d+[.,]\d+$").any()}
    named = [column for column in named if column not in decimals]
    rest = [n for n, column in enumerate(columns) if column not in named and column not in texts]
    dates = body.grid.block(body.rows, [body.date_column])
    repeated = len(dates.unique()) <= 0.75 * len(dates)
    listed = any(
        body.heading(n) in words.TICKER
        and body.heading(n) not in words.TICKER_OR_NAME
        and len(body.sample([n]).unique()) > 1
        for n in named
        if n in texts
    )
    if not (repeated or listed or len(rest) == 1 or are_fields([headings[n] for n in rest], asked)):
        return []
    if not repeated:  # numbers that change are row numbers, or the prices of COIN
        same = [column for column in named if len(body.sample([column]).unique()) == 1]
        return [n for n in named if n in texts or (n in same and body.heading(n) in words.TICKER)]
    unnamed = [
        column for column in texts if column not in named and not are_dates(body.sample([column])).all()
    ]
    counts = {column: len(body.grid.block(body.rows, [column]).unique()) for column in named + unnamed}
    unnamed.sort(key=lambda column: -counts[column])
    # A database's id differs on every row, so it names no asset.
    keys = sorted(named + unnamed, key=lambda column: counts[column] == len(dates))
    # Nor does a column with one value, beside a known one with several.
    several = any(1 < counts[column] < len(dates) for column in named)
    return sorted(keys, key=lambda column: several and counts[column] == 1)


def read_long(body: Body, keys: list[int], columns: list[int], options: ReadOptions, notes: Notes) -> Values:
    columns = [column for column in columns if body.heading(column)] or columns[-1:]
    if not columns:
        raise NoTable("There are dates and tickers but no numbers. Add a column of prices.")
    fields = [body.heading(column) or "values" for column in columns]
    name = choose_field(fields, options.price_column)
    column = columns[fields.index(name)]
    numbers = read_numbers(body.grid, body.rows, [column], options.decimal, notes)
    if numbers.unreadable.any():
        raise not_a_number(body.grid, body.rows[numbers.unreadable.argmax()], column, name)
    owners, tickers = _owners(body, keys, ~np.isnan(numbers.values[:, 0]), notes)
    for other in keys[1:]:
        if body.heading(other) in words.IDENTIFIER:
            _note_reused(body, other, owners, tickers, notes)
        elif not options.duplicates and body.heading(other) in words.LISTING:
            numbers.values[_side_listings(body, other, owners, notes)] = np.nan
    notes.say(f"one row per asset and date, named by {body.heading(keys[0]) or 'the text column'}")
    return Values(body, numbers.values, tickers, bool(numbers.percent.any()), name, fields, owners)


def _owners(body: Body, keys: list[int], priced: np.ndarray, notes: Notes) -> tuple[np.ndarray, list[str]]:
    cells = body.grid.block(body.rows, keys[:1])
    blank = matches(cells, "^$") & priced
    if blank.any() and body.grid.sheet and not blank[0] and len(keys) == 1:
        cells = pc.fill_null_forward(pc.if_else(blank, pa.scalar(None, pa.string()), cells))  # merged cells
        notes.warn("Rows without a ticker were given the one above them.")
    elif blank.any() and len(keys) > 1:
        cells = pc.if_else(blank, body.grid.block(body.rows, keys[1:2]), cells)
        notes.warn(f"Rows without a {body.heading(keys[0])} are named by their {body.heading(keys[1])}.")
    if (blank := matches(cells, "^$") & priced).any():
        raise DataError(
            f"The price on {body.grid.place(body.rows[blank.argmax()])} has no ticker. Give it one."
        )
    codes, names = distinct(cells)
    merged, tickers = distinct(pa.array([clean_ticker(name) for name in names.to_pylist()]))
    _note_lookalikes(tickers.to_pylist(), notes)
    return merged[codes], tickers.to_pylist()


def _note_reused(body: Body, column: int, owners: np.ndarray, tickers: list[str], notes: Notes) -> None:
    """A ticker may pass to another firm, and the step between their prices is then no return."""
    cells = body.grid.block(body.rows, [column])
    ids = pd.DataFrame({"owner": owners, "id": distinct(cells)[0]})[
        ~matches(cells, MISSING)
    ].drop_duplicates()
    if len(ids) < len(owners) / 2 and len(reused := ids["owner"][ids["owner"].duplicated()].unique()):
        heading = body.heading(column)
        notes.warn(
            f"{name_some(tickers[n] for n in reused)} has more than one {heading}, so its prices may be of "
            f"different firms. To follow the firm, name the assets by {heading}: {remedy('columns')}"
        )


def _side_listings(body: Body, column: int, owners: np.ndarray, notes: Notes) -> np.ndarray:
    """The rows that quote a ticker a second time, in another series than most of the file."""
    kinds, names = distinct(body.grid.block(body.rows, [column]))
    main = np.bincount(kinds).argmax()
    if (kinds == main).mean() <= 0.5:
        return np.zeros(len(kinds), bool)
    dated = (
        owners.astype(np.int64) * len(owners) + distinct(body.grid.block(body.rows, [body.date_column]))[0]
    )
    listing = owners.astype(np.int64) * len(names) + kinds
    side = np.isin(listing, listing[(kinds != main) & np.isin(dated, dated[kinds == main])])
    if side.any():
        notes.warn(f"Of a ticker's rows for one day, that of {body.heading(column)} {names[main]} was used.")
    return side


def _note_lookalikes(tickers: list[str], notes: Notes) -> None:
    """A slip in one row would split an asset in two."""
    stems = [ticker.upper().rstrip(".,;:*") for ticker in tickers]
    counts = Counter(stems)
    if alike := [ticker for ticker, stem in zip(tickers, stems, strict=True) if counts[stem] > 1]:
        notes.warn(f"{name_some(alike)} were read as different assets. If they are one, spell them alike.")
