"""Where each asset's prices begin and end, and prices that cannot be prices."""

from collections.abc import Iterator

import numpy as np

from riskcov.data.quality.arrays import SHORT_GAP, PriceArrays, where
from riskcov.data.quality.findings import Finding
from riskcov.data.quality.remedies import Remedy, last_complete_row
from riskcov.errors import counted, name_some

_FEWEST_PRICES = 3  # two returns, the least that has a variance
_AMPLE_PRICES = 250


def check_coverage(arrays: PriceArrays) -> Iterator[Finding]:
    rows = len(arrays.dates)
    impossible = ~arrays.priced & ~np.isnan(arrays.prices)
    for column in where(impossible.any(axis=0)):
        yield _non_positive(arrays, column, np.flatnonzero(impossible[:, column]))
    usable = arrays.counts >= min(_FEWEST_PRICES, arrays.counts.max())
    for column in where(~usable):
        asset = arrays.assets[column]
        message = f"{asset} has {counted(arrays.counts[column], 'price')}, too few to measure its risk."
        yield Finding("too few prices", "error", (asset,), None, message, Remedy("drop-assets", (asset,)))
    usable &= arrays.counts > 0
    # A start a row or two late is a holiday, unless there are only a few rows. A monthly fund gets a month.
    leaders = arrays.calendars.leaders
    allowance = np.where(leaders, 0, 1.5 * arrays.steps)
    for column in where(usable & (arrays.first > allowance + min(SHORT_GAP, rows // 10))):
        yield _late_listing(arrays, column)
    silent_rows = np.where(usable, rows - 1 - arrays.last, 0)
    for column in where(silent_rows > allowance + SHORT_GAP):
        yield _delisting(arrays, column)
    if len(lagging := np.flatnonzero(leaders & (silent_rows > 0) & (silent_rows <= SHORT_GAP))):
        yield _empty_last_bar(arrays, tuple(arrays.assets[column] for column in lagging))
    if rows <= len(arrays.assets):
        message = (
            f"There are {counted(rows - 1, 'row')} of returns for {counted(len(arrays.assets), 'asset')}, "
            "so correlations rest on the model's structure more than on the data."
        )
        yield Finding("short history", "warning", (), None, message, None)


def _non_positive(arrays: PriceArrays, column: int, rows: np.ndarray) -> Finding:
    asset, row = arrays.assets[column], rows[0]
    others = f" and no usable price on {counted(len(rows) - 1, 'more date')}" if len(rows) > 1 else ""
    message = (
        f"{asset} has a price of {arrays.prices[row, column]:g} on {arrays.day(row)}{others}. "
        "A return needs finite prices above zero."
    )
    remedy = Remedy("blank-non-positive", (asset,))
    return Finding("non-positive price", "error", (asset,), arrays.dates[row], message, remedy, np.inf)


def _late_listing(arrays: PriceArrays, column: int) -> Finding:
    asset, row, count = arrays.assets[column], arrays.first[column], arrays.counts[column]
    short = count < min(_AMPLE_PRICES, len(arrays.dates) / 2)
    message = (
        f"{asset} starts on {arrays.day(row)}, with prices on {count:,} of {len(arrays.dates):,} dates. "
        "Its past is treated as unknown, and the other assets keep theirs."
    )
    remedy = Remedy("drop-assets", (asset,))
    return Finding(
        "late listing", "warning" if short else "note", (asset,), arrays.dates[row], message, remedy
    )


def _delisting(arrays: PriceArrays, column: int) -> Finding:
    asset, row = arrays.assets[column], arrays.last[column]
    message = (
        f"{asset} has no price after {arrays.day(row)}, {len(arrays.dates) - 1 - row:,} rows before the end. "
        "It may be delisted or suspended, and cannot be traded at that price."
    )
    return Finding(
        "delisting", "warning", (asset,), arrays.dates[row], message, Remedy("drop-assets", (asset,))
    )


def _empty_last_bar(arrays: PriceArrays, assets: tuple[str, ...]) -> Finding:
    message = f"The last date, {arrays.day(-1)}, has no price for {name_some(assets)}."
    row = last_complete_row(arrays)
    if row is None:
        message, remedy = f"{message} No recent date is complete.", Remedy("drop-assets", assets)
    else:
        message, remedy = f"{message} The last complete date is {arrays.day(row)}.", Remedy("end-complete")
    return Finding("empty last bar", "warning", assets, arrays.dates[-1], message, remedy)
