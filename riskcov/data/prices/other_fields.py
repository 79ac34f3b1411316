"""The columns of a price table that are not its prices: plain closes, dividends, splits and currencies."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from riskcov.data.currencies import parse_currency
from riskcov.data.prices.listings import Listings
from riskcov.data.prices.values import Values
from riskcov.data.splits import Split, splits_between, stated_splits
from riskcov.data.tables import words
from riskcov.data.tables.grid import distinct
from riskcov.data.tables.notes import Notes
from riskcov.errors import DataError, name_some

# How much likelier it must be that the prices fall by their dividends than that they do not, as a logarithm.
_EVIDENCE, _EVIDENCE_AGAINST_YFINANCE = -3.0, 6.0


def read_listings(
    prices: pd.DataFrame, parts: Sequence[Values], read_field: Callable[[str], pd.DataFrame], notes: Notes
) -> Listings:
    """`read_field` reads another field of the table that gave the `prices`."""
    used, fields = parts[0].field, parts[0].fields

    def read(kind: words.Words, among: list[str]) -> pd.DataFrame:
        if (best := kind.best(among)) is None:
            return pd.DataFrame()
        try:
            return (
                read_field(among[best]).reindex(prices.index).filter(prices.columns).dropna(how="all", axis=1)
            )
        except DataError as error:
            notes.warn(f"{among[best]} could not be read, and is not used. {error}")
            return pd.DataFrame()

    splits, closes, dividends = list[Split](), pd.DataFrame(), pd.DataFrame()
    if used in words.ADJUSTED:
        plain = [name for name in fields if name not in words.ADJUSTED]
        closes = read(words.CLOSE, plain).abs().replace(0.0, np.nan)
        if not closes.empty:
            notes.say(f"values and orders at {plain[words.CLOSE.find(plain)[0]]}")
            splits += splits_between(closes, prices)
    elif not (paid := read(words.DIVIDEND, fields)).empty:
        # yfinance adjusts the column that it calls Close, and lists the dividends all the same.
        is_yfinance = "Stock Splits" in fields and not words.ADJUSTED.find(fields)
        dividends = _left_out(
            prices, paid.where(paid > 0), _EVIDENCE_AGAINST_YFINANCE if is_yfinance else _EVIDENCE
        )
    if not (ratios := read(words.SPLIT, fields)).empty:
        stated = stated_splits(ratios, prices if closes.empty else closes.combine_first(prices))
        splits = [*stated, *splits]
    currencies = {asset: unit for part in parts for asset, unit in _currencies(part, notes).items()}
    return Listings(closes, dividends, quoted_in=currencies).with_splits(splits).unadjusted(prices)


def _left_out(prices: pd.DataFrame, dividends: pd.DataFrame, needed: float) -> pd.DataFrame:
    """The dividends of the series whose prices seem to fall by them."""
    dividends = dividends.dropna(how="all", axis=1)
    own = prices[dividends.columns]
    moves, payouts = np.log(own / own.ffill().shift()), np.log1p(dividends / own)
    noise = (1.4826 * (moves - moves.median()).abs().median()).clip(lower=1e-4)
    evidence = (moves**2 - (moves + payouts) ** 2).sum() / (2 * noise**2)
    return dividends.loc[:, evidence > needed].dropna(how="all")


def _currencies(part: Values, notes: Notes) -> dict[str, str]:
    body = part.body
    column = next((n for n in body.columns if body.heading(n) in words.CURRENCY), None)
    if column is None or (part.owners is None and len(part.tickers) > 1):
        return {}
    codes, cells = distinct(body.grid.block(body.rows, [column]))
    units = [parse_currency(cell) for cell in cells.to_pylist()]
    owners = np.zeros(len(codes), int) if part.owners is None else part.owners
    found: dict[str, set[str]] = {}
    for owner, code in np.unique(np.c_[owners, codes], axis=0).tolist():
        if unit := units[code]:
            found.setdefault(part.tickers[owner], set()).add(unit)
    if mixed := [ticker for ticker, own in found.items() if len(own) > 1]:
        notes.warn(
            f"The prices of {name_some(mixed)} are in more than one currency. Give each series in one."
        )
    return {ticker: own.pop() for ticker, own in found.items() if len(own) == 1}
