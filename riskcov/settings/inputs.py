"""Holdings and the small tables that settings give either in place or as the path of a file."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from riskcov.data import keyed
from riskcov.data.holdings import CASH, Holdings, holdings_from_rows, read_holdings
from riskcov.data.lookalikes import vendor_matches
from riskcov.data.options import AUTOMATIC, UNITS, NeedsOption, ReadOptions
from riskcov.data.tables.sources import Source
from riskcov.errors import DataError, name_some
from riskcov.settings import Settings
from riskcov.settings.config import FILE_KEYS, table_files
from riskcov.settings.conversion import to_plain

Result = TypeVar("Result")

_READERS: dict[str, Callable[..., Any]] = {
    "groups": keyed.read_groups,
    "bounds": keyed.read_bounds,
    "weights": keyed.read_weights,
    "expected": keyed.read_expected_returns,
    "own weights": keyed.read_own_weights,
    "risk budgets": keyed.read_risk_budgets,
    "lots": keyed.read_lot_sizes,
}
_WEIGHTS_TOLERANCE = 0.005


def load_holdings(settings: Settings) -> Holdings | None:
    """The holdings as they are given, or None if none are."""
    portfolio = settings.portfolio
    if not portfolio.holdings:
        return None
    unit = portfolio.unit or settings.reading.holdings_unit
    if isinstance(path := portfolio.holdings, str):
        first = ReadOptions(
            holdings_unit=unit, columns=None if price_reading(settings).columns else settings.reading.columns
        )
        holdings = _asking(lambda options: read_holdings(path, options=options), first, settings.reading)
    else:
        holdings = _typed(path, unit or "shares")
    return replace(
        holdings,
        names={**holdings.names, **portfolio.names},
        currency=portfolio.currency or holdings.currency,
        own_values={**holdings.own_values, **portfolio.values},
    )


def price_reading(settings: Settings) -> ReadOptions:
    """A report reads two files, so the roles in a choice of columns say which one it is for."""
    roles = settings.reading.chosen_columns().keys()
    of_prices = roles & {"date", "price"} or not isinstance(settings.portfolio.holdings, str)
    return settings.reading if of_prices and not roles & UNITS else replace(settings.reading, columns=None)


def inline_holdings(holdings: Holdings) -> dict[str, Any]:
    """The keys of the portfolio section that hold these holdings in place."""
    return {
        "holdings": {**holdings.positions, CASH: holdings.cash},
        "unit": holdings.unit,
        "currency": holdings.currency,
        "names": dict(holdings.names),
        "values": dict(holdings.own_values),
    }


def inline_table(
    kind: str, source: Source, options: ReadOptions = AUTOMATIC
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """A file of one of the kinds of `_READERS` as a setting, and what was understood of it."""
    table = _READERS[kind](source, options)
    notes = tuple(table.attrs.get("notes", ()))
    if isinstance(table, pd.DataFrame):
        return {name: row.dropna().to_dict() for name, row in table.iterrows()}, notes
    return table.to_dict(), notes


def table_of(settings: Settings, section: str, key: str, assets: Collection[str] = ()) -> dict[str, Any]:
    """The table that a setting holds or names, with tickers spelt as in `assets`; empty if it is not set."""
    value = getattr(getattr(settings, section), key)
    table = _read_table(settings, section, key)[0] if isinstance(value, str) else to_plain(value or {})
    matched = vendor_matches(table, assets)
    return {matched.get(name, name): row for name, row in table.items()}


def vendor_notes(settings: Settings, assets: Collection[str]) -> list[str]:
    """Which names in the tables were taken for a price column that a vendor spells otherwise."""
    names: dict[str, str] = {}
    for (section, key), kind in FILE_KEYS.items():
        if kind in _READERS and isinstance(getattr(getattr(settings, section), key), Mapping):
            names |= vendor_matches(table_of(settings, section, key), assets)
    pairs = name_some(f"{name} is {column}" for name, column in names.items())
    return [f"In the tables by ticker, matched across a vendor's affixes: {pairs}."] if names else []


def inline_tables(settings: Settings) -> tuple[Settings, tuple[str, ...]]:
    """The settings with every table but the holdings read into place, and what was understood of them."""
    notes: tuple[str, ...] = ()
    for section, key in table_files(settings):
        if FILE_KEYS[section, key] in _READERS:
            table, understood = _read_table(settings, section, key)
            settings, notes = settings.changed(**{section: {key: table}}), notes + understood
    return settings, notes


def _read_table(settings: Settings, section: str, key: str) -> tuple[dict[str, Any], tuple[str, ...]]:
    read = partial(inline_table, FILE_KEYS[section, key], getattr(getattr(settings, section), key))
    return _asking(read, AUTOMATIC, settings.reading)


def _asking(read: Callable[[ReadOptions], Result], options: ReadOptions, given: ReadOptions) -> Result:
    """Reading options are meant for the prices. Another file takes one only if it cannot do without."""
    try:
        return read(options)
    except NeedsOption as need:
        answer = getattr(given, need.option)
        if answer in (None, getattr(options, need.option)):
            raise
        return _asking(read, replace(options, **{need.option: answer}), given)


def _typed(amounts: Mapping[str, float], unit: str) -> Holdings:
    holdings = holdings_from_rows(amounts.items(), unit)
    total = sum(amounts.values())
    if unit == "weights" and abs(total - 1) > _WEIGHTS_TOLERANCE:
        raise DataError(
            f"The weights held add up to {total:g}, not 1. Give fractions, such as 0.25 for 25%, "
            "with the rest as CASH."
        )
    return holdings
