"""Files, folders and sheets to one frame, with an account of how each was read."""

import warnings
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa

from riskcov.data.options import AUTOMATIC, NeedsOption, ReadOptions, remedy
from riskcov.data.prices.listings import Listings
from riskcov.data.prices.merging import merge
from riskcov.data.prices.table import GIVEN_TICKER, Table, read_table
from riskcov.data.returns import index_levels
from riskcov.data.tables import read_grids, words
from riskcov.data.tables.choosing import offering_columns
from riskcov.data.tables.notes import NoTable, Notes, about
from riskcov.data.tables.sources import File, Source, as_list, open_files
from riskcov.errors import DataError, name_some


@dataclass(frozen=True, eq=False)
class LoadedPrices:
    """Prices, what was understood about their files, and the `fields` that `price_column` may name.

    If `from_returns`, a file held returns, and its prices are an index from 100: good for risk, but not
    for valuing shares or sizing trades.
    """

    prices: pd.DataFrame
    understood: tuple[str, ...]
    warnings: tuple[str, ...]
    from_returns: bool
    fields: tuple[str, ...]
    listings: Listings


def read_prices(path: Source | Iterable[Source], **overrides: str | None) -> pd.DataFrame:
    """Read a file, a folder or a list of them into dates x tickers, oldest first, with NaN for no price.

    `overrides` are the fields of `ReadOptions`, such as `date_order="dmy"`. What was left out or assumed is
    reported through `warnings.warn`.
    """
    loaded = load_prices(path, AUTOMATIC.overridden(overrides))
    for warning in loaded.warnings:
        warnings.warn(warning, stacklevel=2)
    return loaded.prices


def load_prices(sources: Source | Iterable[Source], options: ReadOptions = AUTOMATIC) -> LoadedPrices:
    notes = Notes()
    tables = _read_files(sources, options, notes)
    pa.default_memory_pool().release_unused()  # else it keeps what the cells took
    returns = [table.frame for table in tables if table.is_returns]
    frames = [table.frame for table in tables if not table.is_returns]
    if returns:
        frames.append(_levels(merge(returns, options.duplicates, notes), notes))
    prices = merge(frames, options.duplicates, notes).rename_axis(index="Date", columns=None)
    prices.index = pd.DatetimeIndex(prices.index).as_unit("ns")
    prices.attrs["from_returns"] = bool(returns)
    if len({table.field in words.ADJUSTED for table in tables if table.field}) > 1:
        notes.warn("Some files give adjusted closes and others plain ones, which may leave out dividends.")
    return LoadedPrices(
        prices,
        understood=_by_file((table.name, table.notes.summary()) for table in tables),
        warnings=_by_file((t.name, text) for t in tables for text in t.notes.warnings)
        + tuple(notes.warnings),
        from_returns=bool(returns),
        fields=tuple(dict.fromkeys(field for table in tables for field in table.fields)),
        listings=Listings.joined(table.listings for table in tables),
    )


def _read_files(sources: Source | Iterable[Source], options: ReadOptions, notes: Notes) -> list[Table]:
    tables: list[Table] = []
    passed_over: list[NoTable] = []
    given = as_list(sources)
    for file in open_files(given):
        # The ticker option renames a lone file; among several it goes to the one that has no name.
        ticker = file.ticker or (options.ticker if len(given) == 1 and not file.found else None)
        try:
            tables += _read_file(replace(file, ticker=ticker), options, notes)
        except NoTable as error:
            if not file.found:
                raise
            passed_over.append(error)
            notes.warn(f"{file.name} holds no table of prices and was left out.")
    if options.ticker and sum(GIVEN_TICKER in table.notes.understood for table in tables) > 1:
        raise DataError("One ticker was given for several files. Name each file after its ticker instead.")
    if not tables:
        raise passed_over[0] if passed_over else DataError("No file was given. Give at least one.")
    return tables


def _read_file(file: File, options: ReadOptions, notes: Notes) -> list[Table]:
    grids = read_grids(file, options)
    titles = [grid.sheet or "" for grid in grids]
    named = words.CLOSE.find(titles)[:1] if len(grids) > 1 else []
    tables: dict[str, Table] = {}
    refusals: list[NoTable] = []
    # A sheet called Prices or Close is the one, if it holds a table. Else every sheet that holds one counts.
    for n in [*named, *(n for n in range(len(grids)) if n not in named)]:
        name = f"{file.name}, sheet {titles[n]}" if len(grids) > 1 else file.name
        try:
            with about(name), offering_columns():
                tables[titles[n]] = read_table(name, grids[n], file, len(grids) > 1, options)
        except NoTable as error:
            refusals.append(error)
        if n in named and tables:
            break
    if not tables:
        raise refusals[0] if refusals else NoTable(f"{file.name}: The workbook is empty. Export it again.")
    if _overlap([table.frame for table in tables.values()]):
        raise NeedsOption("Several sheets hold the same tickers and dates.", "sheet", tables, file.name)
    if unread := [title for title in titles if title not in tables]:
        notes.warn(f"{file.name}: The sheet {name_some(unread)} was not read. To read it: {remedy('sheet')}")
    return list(tables.values())


def _overlap(frames: list[pd.DataFrame]) -> bool:
    """Sheets of different assets or years join; sheets of closes and volumes do not."""
    holders = defaultdict(list)
    for frame in frames:
        for ticker in frame.columns:
            holders[ticker].append(frame)
    pairs = {(id(a), id(b)): (a, b) for shared in holders.values() for a, b in combinations(shared, 2)}
    return any(a.index.isin(b.index).sum() > min(len(a), len(b)) / 2 for a, b in pairs.values())


def _levels(returns: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    returns = returns.dropna(how="all").dropna(how="all", axis=1)
    if returns.empty:
        raise DataError("Every return is marked as missing. Export the file again.")
    levels = index_levels(returns)
    if (np.isinf(levels.to_numpy()) | (levels.to_numpy() == 0)).any():
        raise NeedsOption("The numbers are too large to be returns in that unit.", "content")
    notes.warn(
        "Returns have no price levels, so an index from 100 stands in for them. It serves for risk and "
        "weights, but not for valuing shares or sizing trades."
    )
    return levels


def _by_file(sentences: Iterable[tuple[str, str]]) -> tuple[str, ...]:
    """Say once what holds for many files."""
    files = defaultdict(list)
    for name, sentence in sentences:
        files[sentence].append(name)
    return tuple(f"{name_some(names, 4)}: {sentence}" for sentence, names in files.items())
