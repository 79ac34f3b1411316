"""A table with a column per asset, or per asset and field."""

import re

import numpy as np
import pyarrow as pa

from riskcov.data.options import ReadOptions
from riskcov.data.prices.bars import refuse_unknown_bars
from riskcov.data.prices.body import Body
from riskcov.data.prices.header import choose_field, label_columns, same_name
from riskcov.data.prices.values import NO_NUMBERS, Values
from riskcov.data.tables import words
from riskcov.data.tables.grid import matches
from riskcov.data.tables.notes import NoTable, Notes
from riskcov.data.tables.numbers import Numbers, not_a_number, read_numbers
from riskcov.data.tables.tickers import is_ticker
from riskcov.errors import DataError, name_some

_DERIVED = re.compile(
    r"(?i)(?<![a-z])([sew]?ma|rsi)[ _(]?([12]?\d|\d\d?0)(?![\w.])|(moving|rolling) (av|mean)"
)


def read_wide(body: Body, columns: list[int], texts: list[int], options: ReadOptions, notes: Notes) -> Values:
    columns = [column for column in columns if not _is_bookkeeping(body, column)] or columns
    tickers, fields = label_columns(body, columns, options.price_column)
    name = ""
    if fields and any(fields):
        name, chosen = _choose_columns(tickers, fields, options.price_column, notes)
        columns, tickers = [columns[n] for n in chosen], [tickers[n] for n in chosen]
        if len(columns) == 1 and options.price_column and is_ticker(name) and not words.is_known(name):
            tickers = [tickers[0] or name]
    else:
        columns, tickers = _assets_only(columns, tickers, options.price_column, notes)
    if skipped := [body.heading(column) or "an unnamed column" for column in texts if not name]:
        notes.warn(f"Columns that hold text and not prices were left out: {name_some(skipped)}.")
    numbers = read_numbers(body.grid, body.rows, columns, options.decimal, notes)
    if numbers.unreadable.any():
        row, n = np.argwhere(numbers.unreadable)[0]
        raise not_a_number(body.grid, body.rows[row], columns[n], tickers[n] or name or "the price")
    keep = _named_columns(numbers, tickers, columns)
    keep = _without_total(numbers.values, tickers, keep, notes)
    tickers = [tickers[n] for n in keep]
    values = numbers.values if len(keep) == len(columns) else numbers.values[:, keep]
    if not name:
        refuse_unknown_bars(values, tickers)
    if numbers.percent.any() and (bare := ~numbers.percent[keep] & ~np.isnan(values).all(axis=0)).any():
        raise DataError(
            f"Some columns have percent signs, but not {name_some(np.array(tickers)[bare])}. "
            "Keep either prices or returns in the file."
        )
    if len(tickers) > 1:
        notes.say("one column per asset")
    offered = list(dict.fromkeys(filter(None, fields or [])))
    return Values(body, values, tickers, bool(numbers.percent[keep].any()), name, offered)


def _assets_only(
    columns: list[int], tickers: list[str], asked: str | None, notes: Notes
) -> tuple[list[int], list[str]]:
    if asked:
        notes.warn(f"There is no column {asked!r}: each column holds the prices of one asset.")
    others = [ticker for ticker in tickers if ticker in words.NEVER_AN_ASSET and len(ticker) > 4]
    if others := others + [ticker for ticker in tickers if _DERIVED.search(ticker)]:
        notes.warn(f"Columns that hold no prices were left out: {name_some(others)}.")
    keep = [n for n, ticker in enumerate(tickers) if ticker not in others]
    if not keep:
        raise NoTable(NO_NUMBERS)
    return [columns[n] for n in keep], [tickers[n] for n in keep]


def _without_total(values: np.ndarray, tickers: list[str], keep: list[int], notes: Notes) -> list[int]:
    """Total is a firm too, so the numbers must say it."""
    for n in (n for n in keep[:1] + keep[-1:] if len(keep) > 2 and words.is_total(tickers[n])):
        if np.allclose(np.nansum(values[:, keep], axis=1), 2 * np.nan_to_num(values[:, n]), rtol=1e-3):
            notes.warn(f"{tickers[n]} is the sum of the other columns, and was left out.")
            return [other for other in keep if other != n]
    return keep


def _is_bookkeeping(body: Body, column: int) -> bool:
    """Row numbers, and the year or month of the date, are numbers but not prices."""
    heading = body.heading(column)
    counter = not heading.strip("#") or heading in words.COUNTER
    if not (counter or heading in words.CALENDAR) or (is_ticker(heading) and len(heading) < 4):
        return False
    sample = body.sample([column])
    if not matches(sample, r"^\d{1,9}$").all():
        return False
    return not counter or column < body.date_column or bool((np.diff(sample.cast(pa.int64())) > 0).all())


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
