"""A price that stands still for too long to be chance is a halt or a frozen feed, not a calm market."""

from dataclasses import replace

import numpy as np

from riskcov.errors import name_some
from riskcov.models.window import MIN_OBSERVATIONS, Window

_SHORTEST_HALT = 5
_CHANCE = 1e-3


def mask_halts(window: Window) -> Window:
    """The window with such runs of zero returns marked as not traded, and a warning that says so."""
    values = window.values
    rows, assets = values.shape
    column, row = np.nonzero((values == 0).T)
    run = np.cumsum(np.diff(column * (rows + 1) + row, prepend=-2) != 1)
    length = np.bincount(run)[run]
    zeros, counts = np.bincount(column, minlength=assets), (~np.isnan(values)).sum(axis=0)
    # A peg or a thinly traded asset has many zeros, so even its long runs are no surprise.
    unlikely = (length >= _SHORTEST_HALT) & (rows * (zeros / counts)[column] ** length < _CHANCE)
    halted = unlikely & (counts - zeros >= MIN_OBSERVATIONS)[column]
    if not halted.any():
        return window
    values = values.copy()
    values[row[halted], column[halted]] = np.nan
    names = name_some(window.assets[index] for index in np.unique(column[halted]))
    note = f"Prices of {names} stood still for long stretches, which the model took as not traded."
    return replace(window, values=values, warnings=(*window.warnings, note))
