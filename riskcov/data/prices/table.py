"""One grid to one frame of prices or log returns."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskcov.data.options import NeedsOption, ReadOptions, remedy
from riskcov.data.prices.body import find_bodies
from riskcov.data.prices.clock import to_index
from riskcov.data.prices.content import as_log_returns, describe_content, find_content
from riskcov.data.prices.layouts import read_values
from riskcov.data.prices.listings import Listings
from riskcov.data.prices.merging import merge, pivot
from riskcov.data.prices.other_fields import read_listings
from riskcov.data.prices.values import Values
from riskcov.data.returns import describe_cells
from riskcov.data.tables import words
from riskcov.data.tables.choosing import with_chosen
from riskcov.data.tables.encoding import note_encoding
from riskcov.data.tables.grid import Grid
from riskcov.data.tables.notes import NoTable, Notes
from riskcov.data.tables.sources import File
from riskcov.data.tables.tickers import clean_ticker, is_ticker, ticker_in_name
from riskcov.errors import name_some

GIVEN_TICKER = "ticker as given"


@dataclass(frozen=True)
class Table:
    """`frame` holds log returns if `is_returns`, else prices."""

    name: str
    frame: pd.DataFrame
    is_returns: bool
    field: str
    fields: list[str]
    notes: Notes
    listings: Listings


def read_table(name: str, grid: Grid, file: File, among_sheets: bool, options: ReadOptions) -> Table:
    notes = Notes()
    grid = with_chosen(grid, options.chosen_columns(), notes)
    bodies = [body for body in find_bodies(grid, notes) if len(body.rows)]
    parts = [read_values(body, options, notes) for body in bodies]
    if len(parts) == 1 and len(parts[0].tickers) == 1 and (file.ticker or not parts[0].tickers[0]):
        parts = [replace(parts[0], tickers=[_only_ticker(grid, file, among_sheets, options, notes)])]
    elif any(part.tickers == [""] and part.owners is None for part in parts):
        raise NoTable("Tables stand side by side without a ticker above each. Add a row of tickers.")
    frames = [_frame(part, options, notes) for part in parts]
    frame = _without_empty(merge(frames, options.duplicates, notes), notes)
    field, percent = parts[0].field, any(part.percent for part in parts)
    titles = [cell for row in bodies[0].header for cell in row[:3] if cell not in parts[0].fields]
    titles = [cell for cell in titles if not is_ticker(clean_ticker(cell))]
    context = " ".join([file.name, grid.sheet or "", field, *titles])
    context = context.replace("%", "") if grid.formats_lost else context
    content = options.content or find_content(frame, field, context, percent, notes)
    notes.understood.insert(0, describe_content(content) + (f" from {field}" if field else ""))
    note_encoding(grid.guessed_encoding, list(frame.columns), notes)
    if content != "prices":
        return Table(
            name, as_log_returns(frame, content, percent), True, field, parts[0].fields, notes, Listings()
        )
    if not options.price_column:
        _note_adjusted(field, parts[0].fields, notes)
    prices = _positive(frame, field, options, notes)

    def read_field(other: str) -> pd.DataFrame:
        asked, aside = replace(options, price_column=other), Notes()
        found = [read_values(body, asked, aside) for body in bodies]
        if len(parts) == 1 and len(parts[0].tickers) == 1:
            found = [replace(found[0], tickers=parts[0].tickers)]
        return merge([_frame(part, asked, aside) for part in found], options.duplicates, aside)

    return Table(
        name, prices, False, field, parts[0].fields, notes, read_listings(prices, parts, read_field, notes)
    )


def _only_ticker(grid: Grid, file: File, among_sheets: bool, options: ReadOptions, notes: Notes) -> str:
    if given := clean_ticker(file.ticker or ""):
        return given
    places = [("file", file.name), ("sheet", grid.sheet or "")]
    for kind, name in places[::-1] if among_sheets else places:
        if ticker := ticker_in_name(name):
            notes.say(f"ticker from the {kind} name")
            return ticker
    if given := clean_ticker(options.ticker or ""):
        notes.say(GIVEN_TICKER)
        return given
    raise NeedsOption("Neither the file nor its name says which asset it holds. Rename it. Or:", "ticker")


def _frame(values: Values, options: ReadOptions, notes: Notes) -> pd.DataFrame:
    if not values.tickers:
        raise NoTable("There are dates but no prices. Export the file again.")
    stamps = values.body.stamps(options.date_order, notes)
    if values.owners is None:
        index = to_index(stamps, np.isnan(values.numbers).argmin(axis=1), notes)
        return pd.DataFrame(values.numbers, index, values.tickers, copy=False)
    index = to_index(stamps, values.owners, notes)
    frame = pivot(index, values.owners, values.tickers, values.numbers[:, 0], options.duplicates, notes)
    return frame.drop(columns="", errors="ignore")


def _without_empty(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    known = ~np.isnan(frame.to_numpy())
    rows, columns = known.any(axis=1), known.any(axis=0)
    if not rows.any():
        raise NoTable("There are dates but no prices. Export the file again.")
    if not columns.all():
        notes.warn(f"There are no prices for {name_some(frame.columns[~columns])}, which was left out.")
    if not rows.all():
        notes.say(f"dates without any price left out ({(~rows).sum():,})")
    return frame if rows.all() and columns.all() else frame.loc[rows, columns]


def _note_adjusted(field: str, fields: list[str], notes: Notes) -> None:
    """A heading that is not known may still be that of an adjusted close."""
    pattern = r"(?!.*(open|high|low|factor))(?=.*(?<!un)adj).*(clos|price)"
    adjusted = [name for name in fields if re.match(pattern, words.fold(name[:200]))]
    if adjusted and field not in adjusted and field not in words.ADJUSTED:
        notes.warn(f"{field} was used, which may not be adjusted. Or: {remedy('price_column', adjusted)}")


def _positive(frame: pd.DataFrame, field: str, options: ReadOptions, notes: Notes) -> pd.DataFrame:
    if field in words.SIGNED_PRICE and (frame.to_numpy() < 0).any():
        notes.say(f"a negative {field} is a bid-ask midpoint, so its sign was dropped")
        frame = frame.abs()
    unusable = frame.to_numpy() <= 0
    if not unusable.any():
        return frame
    cells = describe_cells(frame, unusable)
    if options.non_positive != "missing":
        hint = f" If these are returns: {remedy('content')}" if unusable.mean() > 0.2 else ""
        cause = f"A price is at or below zero: {cells}.{hint} Correct the price. Or:"
        raise NeedsOption(cause, "non_positive", ["missing"])
    notes.warn(f"Prices at or below zero were treated as missing: {cells}.")
    return _without_empty(frame.mask(unusable), notes)
