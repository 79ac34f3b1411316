"""Holdings and the small tables that settings give either in place or as the path of a file."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from riskcov.data.holdings import CASH, Holdings, holdings_from_rows
from riskcov.data.lookalikes import respelt, vendor_matches
from riskcov.errors import DataError, name_some
from riskcov.settings import SETTINGS, Settings
from riskcov.settings.conversion import to_plain
from riskcov.settings.files import read_holdings_file

_WEIGHTS_TOLERANCE = 0.005


def load_holdings(settings: Settings) -> Holdings | None:
    """The holdings as they are given, or None if none are."""
    portfolio = settings.portfolio
    if not portfolio.holdings:
        return None
    unit = portfolio.unit or settings.reading.holdings_unit
    holdings = read_holdings_file(settings) or _typed(to_plain(portfolio.holdings), unit or "shares")
    return replace(
        holdings,
        names={**holdings.names, **portfolio.names},
        currency=portfolio.currency or holdings.currency,
        own_values={**holdings.own_values, **portfolio.values},
    )


def inline_holdings(holdings: Holdings) -> dict[str, Any]:
    """The keys of the portfolio section that hold these holdings in place."""
    return {
        "holdings": {**holdings.positions, CASH: holdings.cash},
        "unit": holdings.unit,
        "currency": holdings.currency,
        "names": dict(holdings.names),
        "values": dict(holdings.own_values),
    }


def table_of(settings: Settings, section: str, key: str, assets: Collection[str] = ()) -> dict[str, Any]:
    """The table that a setting holds, with tickers spelt as in `assets`; empty if it is not set."""
    return respelt(to_plain(getattr(getattr(settings, section), key)), assets)


def vendor_notes(settings: Settings, assets: Collection[str]) -> list[str]:
    """Which names in the tables were taken for a price column that a vendor spells otherwise."""
    names: dict[str, str] = {}
    for setting in SETTINGS.values():
        if setting.table and isinstance(table := settings.value_of(setting), Mapping):
            names |= vendor_matches(table, assets)
    pairs = name_some(f"{name} is {column}" for name, column in names.items())
    return [f"In the tables by ticker, matched across a vendor's affixes: {pairs}."] if names else []


def _typed(amounts: Mapping[str, float], unit: str) -> Holdings:
    holdings = holdings_from_rows(amounts.items(), unit)
    total = sum(amounts.values())
    if unit == "weights" and abs(total - 1) > _WEIGHTS_TOLERANCE:
        raise DataError(
            f"The weights held add up to {total:g}, not 1. Give fractions, such as 0.25 for 25%, "
            "with the rest as CASH."
        )
    return holdings
