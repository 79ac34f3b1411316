"""The two ways a dated table holds prices: a column per asset, or a row per asset and date."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskcov.data.options import NeedsOption, ReadOptions
from riskcov.data.prices.body import Body
from riskcov.data.prices.header import are_fields, choose_field, label_columns, same_name
from riskcov.data.tables import words
from riskcov.data.tables.dates import are_dates
from riskcov.data.tables.grid import distinct, matches
from riskcov.data.tables.notes import NoTable, Notes
from riskcov.data.tables.numbers import MISSING, Numbers, are_numbers, not_a_number, read_numbers
from riskcov.data.tables.tickers import clean_ticker, is_ticker
from riskcov.errors import DataError, name_some

_NO_NUMBERS = "There are dates but no numbers. A price file needs a column of prices for each asset."


@dataclass(frozen=True)
class Values:
    """The numbers of a body's rows. A ticker is "" where the table does not name its one asset.

    In a wide table `numbers` has a column per ticker. In a long one it has a single column, and `owners`
    gives the position in `tickers` for each row.
    """

    numbers: np.ndarray
    tickers: list[str]
    percent: bool
    field: str
    fields: list[str]
    owners: np.ndarray | None = None


def read_values(body: Body, options: ReadOptions, notes: Notes) -> Values:
    clock = body.time_column()
    columns = [column for column in body.columns if column != clock]
    if not columns:
        raise NoTable(_NO_NUMBERS)
    sample = body.sample(columns)
    numeric = are_numbers(sample).reshape(-1, len(columns)).sum(axis=0)
    filled = (~matches(sample, MISSING)).reshape(-1, len(columns)).sum(axis=0)
    texts = [column for column, n, total in zip(columns, numeric, filled, strict=True) if n < total / 2]
    # A sample may miss the few prices of a late listing, so only text rules a column out.
    others = sorted(set(columns) - set(texts))
    if keys := _key_columns(body, columns, texts, options.price_column):
        return _read_long(
            body, keys, [column for column in others if column not in keys], texts, options, notes
        )
    if not others:
        raise NoTable(_NO_NUMBERS)
    return _read_wide(body, others, texts, options, notes)


def _key_columns(body: Body, columns: list[int], texts: list[int], asked: str | None) -> list[int]:
    """The columns that may say which asset a row is about, best first. None in a wide table."""
    headings = [body.heading(column) for column in columns]
    kinds = (words.TICKER, words.NAME, words.IDENTIFIER)
    named = [columns[n] for kind in kinds for n in kind.find(headings)]
    decimals = {column for column in named if matches(body.sample([column]), r"^\d+[.,]\d+$").any()}
    named = [column for column in named if column not in decimals]
    rest = [n for n, column in enumerate(columns) if column not in named and column not in texts]
    dates = body.grid.block(body.rows, [body.date_column])
    repeated = len(dates.unique()) <= 0.75 * len(dates)
    if not repeated and not (len(rest) == 1 or are_fields([headings[n] for n in rest], asked)):
        return []
    if not repeated:  # one asset: a column of row numbers is no identifier
        return [column for column in named if column in texts or body.heading(column) in words.TICKER]
    unnamed = [
        column for column in texts if column not in named and not are_dates(body.sample([column])).all()
    ]
    unnamed.sort(key=lambda column: -len(body.grid.block(body.rows, [column]).unique()))
    return [column for column in named + unnamed if column != _field_column(body, texts, asked)]


def _field_column(body: Body, texts: list[int], asked: str | None) -> int | None:
    """A column whose cells say which field each row holds."""
    for column in texts:
        names = body.grid.block(body.rows, [column]).unique()
        if len(names) < 100 and body.heading(column) not in words.TICKER:
            cells = names.to_pylist()
            if are_fields(cells, asked) and (body.heading(column) in words.FIELD or len(cells) > 1):
                return column
    return None


def _read_long(
    body: Body, keys: list[int], columns: list[int], texts: list[int], options: ReadOptions, notes: Notes
) -> Values:
    columns = [column for column in columns if body.heading(column)] or columns[-1:]
    if not columns:
        raise NoTable("There are dates and tickers but no numbers. Add a column of prices.")
    fields = [body.heading(column) or "values" for column in columns]
    by_row = _field_column(body, texts, options.price_column)
    name = choose_field(fields, options.price_column if by_row is None else None)
    column, rows = columns[fields.index(name)], body.rows
    wanted = np.ones(len(rows), bool)
    if by_row is not None:
        codes, names = distinct(body.grid.block(rows, [by_row]))
        fields = names.to_pylist()
        name = choose_field(fields, options.price_column)
        wanted = codes == fields.index(name)
    numbers = read_numbers(body.grid, rows[wanted], [column], options.decimal, notes)
    if numbers.unreadable.any():
        raise not_a_number(body.grid, rows[wanted][numbers.unreadable.argmax()], column, name)
    values = np.full((len(rows), 1), np.nan)
    values[wanted] = numbers.values
    owners, tickers = _owners(body, keys, ~np.isnan(values[:, 0]), notes)
    notes.say(f"one row per asset and date, named by {body.heading(keys[0]) or 'the text column'}")
    return Values(values, tickers, bool(numbers.percent.any()), name, fields, owners)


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
    return merged[codes], tickers.to_pylist()


def _read_wide(
    body: Body, columns: list[int], texts: list[int], options: ReadOptions, notes: Notes
) -> Values:
    columns = [column for column in columns if not _is_bookkeeping(body, column)] or columns
    tickers, fields = label_columns(body, columns, options.price_column)
    name = ""
    if fields and any(fields):
        name, chosen = _choose_columns(tickers, fields, options.price_column, notes)
        columns, tickers = [columns[n] for n in chosen], [tickers[n] for n in chosen]
        if len(columns) == 1 and options.price_column and is_ticker(name) and not words.is_known(name):
            tickers = [tickers[0] or name]
    elif options.price_column:
        notes.warn(f"There is no column {options.price_column!r}: each column holds the prices of one asset.")
    if skipped := [body.heading(column) or "an unnamed column" for column in texts if not name]:
        notes.warn(f"Columns that hold text and not prices were left out: {name_some(skipped)}.")
    numbers = read_numbers(body.grid, body.rows, columns, options.decimal, notes)
    if numbers.unreadable.any():
        row, n = np.argwhere(numbers.unreadable)[0]
        raise not_a_number(body.grid, body.rows[row], columns[n], tickers[n] or name or "the price")
    keep = _named_columns(numbers, tickers, columns)
    tickers = [tickers[n] for n in keep]
    values = numbers.values if len(keep) == len(columns) else numbers.values[:, keep]
    if not name:
        _refuse_unknown_bars(values, tickers)
    if len(tickers) > 1:
        notes.say("one column per asset")
    offered = list(dict.fromkeys(filter(None, fields or [])))
    return Values(values, tickers, bool(numbers.percent[keep].any()), name, offered)


def _is_bookkeeping(body: Body, column: int) -> bool:
    """Row numbers, and the year or month of the date, are numbers but not prices."""
    heading = body.heading(column)
    if is_ticker(heading) and len(heading) < 4:
        return False
    if heading in words.CALENDAR:
        return bool(matches(body.sample([column]), r"^\d{1,4}$").all())
    if heading.strip("#") and heading not in words.COUNTER:
        return False
    return bool(column < body.date_column and matches(body.sample([column]), r"^\d+$").all())


def _choose_columns(
    tickers: list[str], fields: list[str], asked: str | None, notes: Notes
) -> tuple[str, list[int]]:
    """The field to use, and each ticker's column of it. A ticker without that field gets its next best."""
    name = choose_field(fields, asked)
    chosen = [n for n, each in enumerate(fields) if each == name or same_name(each, name)]
    found = {tickers[n] for n in chosen}
    spare: dict[str, int] = {}
    for n in words.CLOSE.find(fields) if asked is None else []:
        if tickers[n] and tickers[n] not in found:
            spare.setdefault(tickers[n], n)
    if spare:
        notes.warn(f"There is no {name} for {name_some(spare)}, so another price column was used.")
    if lost := [ticker for ticker in dict.fromkeys(tickers) if ticker and ticker not in found | set(spare)]:
        notes.warn(f"There is no {name} for {name_some(lost)}, which was left out.")
    return name, sorted([*chosen, *spare.values()])


def _named_columns(numbers: Numbers, tickers: list[str], columns: list[int]) -> list[int]:
    used = ~np.isnan(numbers.values).all(axis=0)
    keep = [n for n, ticker in enumerate(tickers) if ticker or used[n]]
    nameless = [columns[n] + 1 for n in keep if not tickers[n]]
    if nameless and len(keep) > 1:
        raise DataError(
            f"The numbers in column {name_some(nameless)} have no ticker above them. "
            "Give each column a name in a header row."
        )
    return keep


def _refuse_unknown_bars(values: np.ndarray, names: list[str]) -> None:
    """Open, high, low and close in a language that is not known must not pass for four assets."""
    if not 4 <= len(names) <= 8 or all(map(is_ticker, names)):
        return
    rows = values[np.isfinite(values).all(axis=1)][:500]
    for four in combinations(rows.T, 4) if len(rows) >= 10 else []:
        bars = np.array(four)
        high, low = bars.max(axis=0), bars.min(axis=0)
        bounded = (bars == high).all(axis=1).any() and (bars == low).all(axis=1).any()
        inner = np.sort(np.argsort(bars.mean(axis=1))[1:3])
        crossing = 0.2 < (bars[inner[0]] > bars[inner[1]]).mean() < 0.8
        if bounded and crossing and (low > 0).all() and np.median(high / low) < 1.1:
            cause = "The columns look like the open, high, low and close of one asset."
            raise NeedsOption(cause, "price_column", names)
