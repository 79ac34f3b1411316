"""Prices that do not move when they should."""

from collections.abc import Iterator

import numpy as np

from riskcov.data.quality.arrays import PriceArrays, runs, where
from riskcov.data.quality.findings import Finding, Severity
from riskcov.data.quality.remedies import Remedy, repeated_rows
from riskcov.errors import counted

_SHORTEST_RUN = 5


def check_stale(arrays: PriceArrays) -> Iterator[Finding]:
    filled = repeated_rows(arrays)
    compared = np.isfinite(arrays.moves)
    unchanged = arrays.moves == 0
    constant = (compared.sum(axis=0) >= 2) & (unchanged == compared).all(axis=0)
    for column in where(constant):
        yield _constant(arrays, column)
    # With few assets, all of them stand still by chance now and then.
    if filled.sum() > 0.01 * len(filled) or (filled.any() and len(arrays.assets) >= 5):
        yield _repeated_dates(arrays, np.flatnonzero(filled))
    for column in where(~constant & (unchanged[~filled].sum(axis=0) >= _SHORTEST_RUN)):
        rows = np.flatnonzero(compared[:, column] & ~filled)
        yield from _stale(arrays, column, rows, arrays.carried[rows, column])


def _constant(arrays: PriceArrays, column: int) -> Finding:
    asset, price = arrays.assets[column], arrays.prices[arrays.first[column], column]
    message = f"{asset} stays at {price:g} throughout, so it would look riskless."
    return Finding("constant price", "error", (asset,), None, message, Remedy("drop-assets", (asset,)))


def _repeated_dates(arrays: PriceArrays, rows: np.ndarray) -> Finding:
    message = (
        f"No price moved on {counted(len(rows), 'date')}, the first being {arrays.day(rows[0])}. "
        "Closed days seem to be filled with the previous prices. A fit skips them where they are too many "
        "for chance."
    )
    common = len(rows) > 0.01 * len(arrays.dates)
    remedy = Remedy("drop-repeated-dates")
    return Finding(
        "repeated dates", "warning" if common else "note", (), arrays.dates[rows[0]], message, remedy
    )


def _stale(arrays: PriceArrays, column: int, rows: np.ndarray, carried: np.ndarray) -> Iterator[Finding]:
    """`carried` tells, for each of the `rows` that has a move, whether a fit takes its price as missing."""
    asset, unchanged = arrays.assets[column], arrays.moves[rows, column] == 0
    starts, lengths = runs(carried if carried.any() else unchanged)
    first, longest = rows[starts[lengths.argmax()]], lengths.max()
    if not carried.any():
        if unchanged.mean() > 0.5:
            message = (
                f"{asset} is unchanged on {unchanged.mean():.0%} of its dates, as a coarsely quoted price "
                "can be. If it is stale instead, its correlations are understated."
            )
            remedy = Remedy("blank-repeats", (asset,))
            yield Finding("stale price", "warning", (asset,), arrays.dates[first], message, remedy)
        return
    end = rows[starts[-1] + lengths[-1] - 1]
    others = f", the longest of {len(starts):,} such runs" if len(starts) > 1 else ""
    message = (
        f"{asset} stays at {arrays.prices[first, column]:g} for {counted(longest, 'more row')} from "
        f"{arrays.day(first)}{others}. That is beyond chance, so a fit takes the repeats as missing."
    )
    until = None if end == rows[-1] else arrays.stamp(end)
    remedy = Remedy("blank-repeats", (asset,), arrays.stamp(rows[starts[0]]), until)
    severity: Severity = "warning" if longest >= _SHORTEST_RUN else "note"
    yield Finding("stale price", severity, (asset,), arrays.dates[first], message, remedy)
