"""Open, high, low and close, known by their numbers where the header does not name them."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from riskcov.data.options import NeedsOption, remedy
from riskcov.data.prices.body import Body
from riskcov.data.tables.notes import Notes
from riskcov.data.tables.numbers import read_numbers
from riskcov.data.tables.tickers import is_ticker

_FIELDS = {"o": "Open", "h": "High", "l": "Low", "c": "Close"}
_MOST_COLUMNS = 12
_ROWS = 500


def with_bars_named(body: Body, columns: list[int], decimal: str | None, notes: Notes) -> Body:
    """Give a header to bars that have none, or only the letters O, H, L and C, which are tickers too."""
    if not len(_FIELDS) <= len(columns) <= _MOST_COLUMNS:
        return body
    headings = [body.heading(column).lower() for column in columns]
    if lettered := set(_FIELDS) <= set(headings):
        bars = [columns[headings.index(letter)] for letter in _FIELDS]
    elif not any(headings):
        bars = columns[: len(_FIELDS)]
    else:
        return body
    if not _are_bars(read_numbers(body.grid, body.rows[:_ROWS], bars, decimal, Notes()).values):
        return body
    names = [body.heading(column) for column in range(max(body.date_column, *body.columns) + 1)]
    for column in columns:
        names[column] = names[column] or f"column {column + 1}"
    for column, field in zip(bars, _FIELDS.values(), strict=True):
        names[column] = field
    if not lettered:
        others = [names[column] for column in columns[len(_FIELDS) :]]
        advice = f" To use another: {remedy('price_column', others)}" if others else ""
        notes.warn(f"With no header, the first four numbers were taken as open, high, low and close.{advice}")
    return replace(body, header=[names])


def _are_bars(values: np.ndarray) -> bool:
    """The second is the highest and the third the lowest, and the close is now up and now down."""
    rows = values[np.isfinite(values).all(axis=1)]
    first, high, low, last = rows.T
    bounded = (high == rows.max(axis=1)) & (low == rows.min(axis=1))
    return bool((last > first).any() and (last < first).any() and bounded.mean() > 0.98)


def refuse_unknown_bars(values: np.ndarray, names: list[str]) -> None:
    """Open, high, low and close in a language that is not known must not pass for four assets."""
    if not 4 <= len(names) <= 8 or all(map(is_ticker, names)):
        return
    rows = values[np.isfinite(values).all(axis=1)][:_ROWS]
    for four in combinations(rows.T, 4) if len(rows) >= 10 else []:
        bars = np.array(four)
        high, low = bars.max(axis=0), bars.min(axis=0)
        bounded = (bars == high).all(axis=1).any() and (bars == low).all(axis=1).any()
        inner = np.sort(np.argsort(bars.mean(axis=1))[1:3])
        crossing = 0.2 < (bars[inner[0]] > bars[inner[1]]).mean() < 0.8
        if bounded and crossing and (low > 0).all() and np.median(high / low) < 1.1:
            cause = "The columns look like the open, high, low and close of one asset."
            raise NeedsOption(cause, "price_column", names)
