"""Weights, bounds and rates, which people write as 0.05, 5% or 5."""

import numpy as np

from riskcov.data.tables.grid import matches
from riskcov.data.tables.notes import Notes
from riskcov.data.tables.records import Records
from riskcov.data.tables.words import fold
from riskcov.errors import DataError


def as_fractions(table: Records, columns: list[int], values: np.ndarray, notes: Notes) -> np.ndarray:
    """Rows x columns. A percent sign in a cell or heading settles the unit; else numbers above 2 do."""
    signed = matches(table.grid.block(table.rows, columns), "%").reshape(values.shape)
    headed = np.array([says_percent(table.header[column]) for column in columns])
    if table.grid.formats_lost and headed.any() and 0 < np.nan_to_num(np.abs(values[:, headed])).max() <= 1:
        raise DataError("The heading says percent, but the cells may hold fractions. Save the table as xlsx.")
    bare = np.abs(np.where(signed | headed, 0, np.nan_to_num(values)))
    if signed.any() and bare.any() and (bare.max() > 1 or not np.isin(bare, (0, 1)).all()):
        row = int(np.argwhere(bare > 0)[0, 0])
        raise DataError(
            f"Some numbers have a percent sign and the one on {table.place(row)} has none. Add it."
        )
    if bare.max(initial=0) > 2:
        notes.warn(
            f"The numbers were taken as percent, since one is {bare.max():g}. Write 5% or 0.05 to be sure."
        )
        return values / 100
    notes.say("percent" if signed.any() or headed.any() else "fractions")
    return np.where(signed | headed, values / 100, values)


def says_percent(heading: str) -> bool:
    return any(word in fold(heading) for word in ("%", "percent", "pct", "prozent"))
