"""Prices that do not move when they should."""

from collections.abc import Iterator

import numpy as np

from riskcov.data.quality.findings import Finding
from riskcov.data.quality.panel import Panel, counted, runs, where
from riskcov.data.quality.remedies import Remedy, repeated_rows

_SHORTEST_RUN = 5
_FALSE_ALARMS_PER_ASSET = 0.001


def check_stale(panel: Panel) -> Iterator[Finding]:
    filled = repeated_rows(panel)
    compared = np.isfinite(panel.moves)
    unchanged = panel.moves == 0
    constant = (compared.sum(axis=0) >= 2) & (unchanged == compared).all(axis=0)
    for column in where(constant):
        yield _constant(panel, column)
    # With few assets, all of them stand still by chance now and then.
    if filled.sum() > 0.01 * len(filled) or (filled.any() and len(panel.assets) >= 5):
        yield _repeated_dates(panel, np.flatnonzero(filled))
    for column in where(~constant & (unchanged[~filled].sum(axis=0) >= _SHORTEST_RUN)):
        rows = np.flatnonzero(compared[:, column] & ~filled)
        yield from _stale(panel, column, rows, unchanged[rows, column])


def _constant(panel: Panel, column: int) -> Finding:
    asset, price = panel.assets[column], panel.prices[panel.first[column], column]
    message = f"{asset} stays at {price:g} throughout, so it would look riskless."
    return Finding("constant price", "error", (asset,), None, message, Remedy("drop-assets", (asset,)))


def _repeated_dates(panel: Panel, rows: np.ndarray) -> Finding:
    message = (
        f"No price moved on {counted(len(rows), 'date')}, the first being {panel.day(rows[0])}. "
        "Closed days seem to be filled with the previous prices, which understates risk per row."
    )
    common = len(rows) > 0.01 * len(panel.dates)
    remedy = Remedy("drop-repeated-dates")
    return Finding(
        "repeated dates", "warning" if common else "note", (), panel.dates[rows[0]], message, remedy
    )


def _stale(panel: Panel, column: int, rows: np.ndarray, unchanged: np.ndarray) -> Iterator[Finding]:
    asset = panel.assets[column]
    starts, lengths = runs(unchanged)
    # A coarsely quoted price repeats by chance, so a run must be longer than its own habit explains.
    habit = min(len(starts) / ((~unchanged).sum() + 1), 1.0)
    by_chance = len(starts) * habit ** (lengths - 1.0)
    suspect = (lengths >= _SHORTEST_RUN) & (by_chance < _FALSE_ALARMS_PER_ASSET)
    first, longest = rows[starts[lengths.argmax()]], lengths.max()
    if unchanged.mean() > 0.5 and not suspect.any():
        message = f"{asset} is unchanged on {unchanged.mean():.0%} of its dates."
        remedy = Remedy("blank-repeats", (asset,))
    elif suspect.any():
        end = rows[(starts + lengths - 1)[suspect][-1]]
        others = f", the longest of {suspect.sum()} such runs" if suspect.sum() > 1 else ""
        message = (
            f"{asset} stays at {panel.prices[first, column]:g} for {longest:,} more rows "
            f"from {panel.day(first)}{others}."
        )
        until = None if end == rows[-1] else panel.stamp(end)
        remedy = Remedy("blank-repeats", (asset,), panel.stamp(rows[starts[suspect][0]]), until)
    else:
        return
    message += " Stale prices understate volatility and correlation."
    yield Finding("stale price", "warning", (asset,), panel.dates[first], message, remedy)
