"""Says which calendars the prices keep, and which one the table takes."""

import numpy as np
import pandas as pd

from riskcov.data.calendars import BARS, DAYS, FORTNIGHTS, MONTHS, RARER, WEEKS, Calendars, TableCalendar
from riskcov.data.repeats import carried_forward
from riskcov.errors import name_some

_PACES = {WEEKS: "weekly", FORTNIGHTS: "fortnightly", MONTHS: "monthly", RARER: "less often than monthly"}
_MOST_NAMED = 4


def describe_calendars(prices: pd.DataFrame) -> str:
    """For prices that may not have been checked yet."""
    if len(prices) < 2:
        return "One row of prices shows no calendar."
    calendars = Calendars(pd.DatetimeIndex(prices.index), _real_prices(prices))
    table = TableCalendar.of(calendars)
    groups = prices.columns.groupby(pd.Index(_labels(calendars, table)))
    period = f"A period is {'' if table.period.name[0].isdigit() else 'one '}{table.period.name}"
    period += f", with {table.period.per_year:,.0f} in a year"
    if len(groups) == 1:
        return f"Calendar: {next(iter(groups))}. {period}."
    largest = sorted(groups.items(), key=lambda group: -len(group[1]))
    found = "; ".join(f"{label} ({name_some(assets, _MOST_NAMED)})" for label, assets in largest)
    if np.delete(calendars.seen, table.rows, axis=0).any():
        leaders = name_some(prices.columns[calendars.leaders], _MOST_NAMED)
        period += f", on the dates of {leaders}. A move on another date counts toward the next of those"
    return (
        f"Calendars: {found}. {period}. Each return is read over the time since that asset's last real price."
    )


def _real_prices(prices: pd.DataFrame) -> np.ndarray:
    values = prices.to_numpy(float)
    real = np.isfinite(values) & (values > 0)
    filled = prices if real.all() else prices.where(real).ffill()
    repeating = np.flatnonzero(((filled.to_numpy()[1:] == filled.to_numpy()[:-1]) & real[1:]).any(axis=0))
    moves = np.log(filled.iloc[:, repeating].astype(float)).diff().where(real[:, repeating])
    real[:, repeating] &= ~carried_forward(moves.to_numpy())
    return real


def _labels(calendars: Calendars, table: TableCalendar) -> list[str]:
    paces, seen = calendars.paces, calendars.seen[table.rows]
    closed = Calendars(calendars.dates[table.rows], seen).gappy
    hours = calendars.usual(calendars.slots) if (paces == BARS).any() else np.zeros((0, len(paces)), bool)
    times = calendars.local[np.unique(calendars.slots, return_index=True)[1]].strftime("%H:%M")
    labels = []
    for asset, pace in enumerate(paces):
        label = _PACES.get(pace, calendars.weeks[asset]) if calendars.counts[asset] > 1 else "none"
        if pace == BARS:
            own = times[hours[:, asset]]
            label = f"bars from {own[0]} to {own[-1]}, {label}"
        elif pace == DAYS and closed[asset]:
            label += " with their own holidays or gaps"
        labels.append(label)
    return labels
