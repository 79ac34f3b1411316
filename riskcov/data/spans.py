"""Each return with its own span: the time since that asset's last real price."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskcov.data.calendars import BARS, DAYS, Calendars, TableCalendar, column_counts
from riskcov.data.repeats import carried_forward
from riskcov.data.returns import known_to_bridge_gaps

_OFF_CALENDAR_SHARE = 0.05
_FEWEST_TO_COMPARE = 10


@dataclass(frozen=True, eq=False)
class SpannedReturns:
    """Log returns on the table's calendar.

    A return stands in `values` (N, D) on the row where it ends, and other cells are NaN. The assets in
    `uneven` (U,) have returns that are not one row and one period long. For them, `spans` (N, U) counts the
    rows that each return covers, and `durations` the periods' worth of variance that it holds. The two
    differ after a hole in the table, and for an asset that also trades between the rows.
    """

    calendar: TableCalendar
    dates: pd.DatetimeIndex
    values: np.ndarray
    observed: Calendars  # of the cells of `values` that hold a return
    uneven: np.ndarray
    spans: np.ndarray
    durations: np.ndarray
    between: np.ndarray  # (U,), true for the assets that also trade between the rows
    carried: np.ndarray  # (D,), how many repeated prices were taken as missing
    unbridged: bool  # whether a return after a gap was taken as one period's

    @classmethod
    def of(cls, returns: pd.DataFrame, values: np.ndarray | None = None) -> "SpannedReturns":
        """`values` are the frame's numbers, for a caller that has them and gives them up."""
        if values is None:
            values = np.array(returns.to_numpy(dtype=np.float64, na_value=np.nan), order="C")
        carried = carried_forward(values)
        values[carried] = np.nan
        calendars = Calendars(pd.DatetimeIndex(returns.index), ~np.isnan(values))
        table = TableCalendar.of(calendars)
        dates, values = calendars.dates[table.rows], _folded(values, table.rows)
        lengths, between = table.lengths(dates), _trade_between_rows(calendars, table)

        observed = calendars if len(dates) == len(calendars.dates) else Calendars(dates, ~np.isnan(values))
        repeats = column_counts(carried)
        uneven = np.flatnonzero(observed.gappy | between | (repeats > 0) | (lengths != 1).any())
        starts = np.searchsorted(table.rows, (carried[:, uneven] | calendars.seen[:, uneven]).argmax(axis=0))
        spans, durations = _spans(observed.seen[:, uneven], lengths, starts)
        if between.any():
            own = _folded(_own_periods(calendars, between), table.rows)
            pace = np.nansum(own, axis=0) / spans[:, between[uneven]].sum(axis=0)
            durations[:, between[uneven]] = np.nan_to_num(own) / pace

        doubtful = ~between[uneven] & (repeats[uneven] == 0)
        doubtful &= doubtful.any() and not known_to_bridge_gaps(returns)
        single = _single_periods(values[:, uneven], durations, doubtful)
        spans[:, single] = durations[:, single] = spans[:, single] > 0
        unbridged = bool(single.any())
        return cls(
            table, dates, values, observed, uneven, spans, durations, between[uneven], repeats, unbridged
        )

    def moments(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each asset's mean and variance per period, and the periods that its returns cover."""
        seen, counts = self.observed.seen, self.observed.counts
        filled = np.where(seen, self.values, 0)
        periods = counts.astype(float)
        periods[self.uneven] = self.durations.sum(axis=0, dtype=float)
        means = filled.sum(axis=0) / periods
        uneven = filled[:, self.uneven] - means[self.uneven] * self.durations
        np.subtract(filled, means, out=filled, where=seen)
        filled[:, self.uneven] = uneven
        squares = np.einsum("nd,nd->d", filled, filled)
        return means, squares / periods * counts / (counts - 1).clip(1), periods

    def single_periods(self) -> np.ndarray:
        """`values` without the returns that cover more than their own row's period."""
        values = self.values.copy()
        longer = (self.spans > 1) | ((self.durations > 1) & ~self.between)
        values[:, self.uneven] = np.where(longer, np.nan, values[:, self.uneven])
        return values


def over_spans(at_ends: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Each return's entry of `at_ends` on all the rows that it covers, and NaN on rows that none covers."""
    rows = np.arange(len(spans))[:, None]
    ends = np.minimum.accumulate(np.where(spans > 0, rows, len(spans) - 1)[::-1])[::-1]
    covered = (ends - np.take_along_axis(spans, ends, axis=0) < rows) & (ends >= rows)
    return np.where(covered, np.take_along_axis(at_ends, ends, axis=0), np.nan)


def _folded(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Sums up to each of `rows`, and NaN where there is nothing to add."""
    if len(rows) == len(values):
        return values
    firsts, seen = np.r_[0, rows[:-1] + 1], ~np.isnan(values)
    sums = np.add.reduceat(np.where(seen, values, 0), firsts)
    return np.where(np.logical_or.reduceat(seen, firsts), sums, np.nan)


def _trade_between_rows(calendars: Calendars, table: TableCalendar) -> np.ndarray:
    off = np.delete(calendars.seen, table.rows, axis=0).sum(axis=0) > _OFF_CALENDAR_SHARE * calendars.counts
    if not off.any():
        return off
    # An asset that is priced less often than the table has rows keeps the table's clock.
    rows = np.diff(np.searchsorted(table.rows, calendars.listed), axis=0)[0] + 1
    return off & ~calendars.leaders & (calendars.paces <= DAYS) & (calendars.counts > 1.05 * rows)


def _own_periods(calendars: Calendars, assets: np.ndarray) -> np.ndarray:
    """How many of its own usual bars or days each return of these assets covers."""
    own = Calendars(calendars.dates, calendars.seen[:, assets])
    days = np.asarray(own.local.day_of_week)
    ticks = own.usual(days)[days] & own.usual(own.slots)[own.slots]
    # Where rows carry several times of day, a daily asset's clock still ticks once a day.
    daily = own.paces > BARS
    ticks[:, daily] = (own.usual(days)[days] & ~own.local.normalize().duplicated()[:, None])[:, daily]
    clock = pd.DataFrame(np.where(own.seen, ticks.cumsum(axis=0), np.nan))
    return np.where(own.seen, np.fmax(clock - clock.ffill().shift(), 1), np.nan)


def _spans(seen: np.ndarray, lengths: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows and periods since the previous return. `starts` are rows that each first return surely covers."""
    spans, durations = np.zeros(seen.shape, np.int32), np.zeros(seen.shape, np.float32)
    clock = np.r_[0, lengths.cumsum()]
    for asset in np.flatnonzero(seen.any(axis=0)):
        ends = np.flatnonzero(seen[:, asset]) + 1
        steps, periods = np.diff(ends), np.diff(clock[ends])
        # Nothing shows when the first return began, so it is taken to be as long as the next few.
        first = max(ends[0] - starts[asset], int(np.median(steps[:9])) if len(steps) else 1)
        spans[ends - 1, asset] = np.r_[min(first, ends[0]), steps]
        durations[ends - 1, asset] = np.r_[max(first, np.median(periods[:9]) if len(steps) else 1), periods]
    return spans, durations


def _single_periods(values: np.ndarray, durations: np.ndarray, doubtful: np.ndarray) -> np.ndarray:
    """The doubtful assets whose gaps hide moves, instead of passing them on to the next return.

    A frame of returns does not say which it is. But a return that bridges a gap is larger than the others,
    so the likelier reading is taken, for all of them together and under tails as fat as Laplace's.
    """
    sizes, plain, longer = np.nan_to_num(np.abs(values)), durations == 1, durations > 1
    usual = (sizes * plain).sum(axis=0) / plain.sum(axis=0).clip(1)
    telling = doubtful & (plain.sum(axis=0) >= _FEWEST_TO_COMPARE) & (usual > 0) & longer.any(axis=0)
    chosen = longer & telling
    ratios, roots = (sizes / np.where(telling, usual, 1))[chosen].clip(max=5), np.sqrt(durations[chosen])
    return telling & ((np.log(roots) + ratios / roots - ratios).sum() > 0)
