"""Reading the files that settings name: holdings, and the small tables by ticker."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from riskcov.data import keyed
from riskcov.data.holdings import Holdings, read_holdings
from riskcov.data.options import AUTOMATIC, UNITS, NeedsOption, ReadOptions
from riskcov.data.rates import LoadedRates, load_rates
from riskcov.data.tables.sources import Source
from riskcov.settings.record import Settings

Result = TypeVar("Result")
Table = tuple[dict[str, Any], tuple[str, ...]]  # as a setting holds it, and what was understood of its file

_READERS: dict[str, Callable[..., Any]] = {
    "groups": keyed.read_groups,
    "bounds": keyed.read_bounds,
    "weights": keyed.read_weights,
    "expected": keyed.read_expected_returns,
    "own weights": keyed.read_own_weights,
    "risk budgets": keyed.read_risk_budgets,
    "lots": keyed.read_lot_sizes,
}


def read_holdings_file(settings: Settings) -> Holdings | None:
    """The file of holdings that the settings name, or None if they name none."""
    portfolio, given = settings.portfolio, settings.reading
    if not (isinstance(path := portfolio.holdings, str) and path):
        return None
    columns = None if price_reading(settings).columns else given.columns
    first = ReadOptions(holdings_unit=portfolio.unit or given.holdings_unit, columns=columns)
    return _asking(lambda options: read_holdings(path, options=options), first, given)


def price_reading(settings: Settings) -> ReadOptions:
    """A report reads two files, so the roles in a choice of columns say which one it is for."""
    roles = settings.reading.chosen_columns().keys()
    of_prices = roles & {"date", "price"} or not isinstance(settings.portfolio.holdings, str)
    return settings.reading if of_prices and not roles & UNITS else replace(settings.reading, columns=None)


def read_rates_files(settings: Settings) -> LoadedRates:
    return _asking(partial(load_rates, settings.data.fx), AUTOMATIC, settings.reading)


def read_table(kind: str, source: Source, options: ReadOptions = AUTOMATIC) -> Table:
    """A file of the `kind` that a declaration names as its `table`."""
    table = _READERS[kind](source, options)
    notes = tuple(table.attrs.get("notes", ()))
    if isinstance(table, pd.DataFrame):
        return {name: row.dropna().to_dict() for name, row in table.iterrows()}, notes
    return table.to_dict(), notes


def read_table_file(kind: str, path: str, given: ReadOptions) -> Table:
    return _asking(partial(read_table, kind, path), AUTOMATIC, given)


def _asking(read: Callable[[ReadOptions], Result], options: ReadOptions, given: ReadOptions) -> Result:
    """Reading options are meant for the prices. Another file takes one only if it cannot do without."""
    try:
        return read(options)
    except NeedsOption as need:
        answer = getattr(given, need.option)
        if answer in (None, getattr(options, need.option)):
            raise
        return _asking(read, replace(options, **{need.option: answer}), given)
