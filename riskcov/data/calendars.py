"""Each asset's own calendar, and the one among them that the table's rows follow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from riskcov.data.units import Period, future_dates, infer_period

BARS, DAYS, WEEKS, FORTNIGHTS, MONTHS, RARER = range(6)
_LONGEST_STEPS = (0.8, 4.5, 12, 24, 45)  # in days, of each of those but the last
_WEEKS = {"weekdays": (5, 6), "Sunday to Thursday": (4, 5)}  # by their days of rest
_FEWEST_TO_SHOW_A_WEEKEND = 15
_SAME_CLOCK = 0.85
# No exchange is shut on a tenth of its weekdays, or for more than these in a row (China's New Year).
_HOLIDAY_SHARE, _LONGEST_CLOSURE = 0.1, 7
_NOMINAL_DAYS = {"week": 7.0, "month": 30.44, "quarter": 91.31}


def column_counts(cells: np.ndarray) -> np.ndarray:
    """How many are true in each column. The narrowest type that holds the sums is several times quicker."""
    return cells.view(np.uint8).sum(axis=0, dtype=np.min_scalar_type(len(cells))).astype(int)


@dataclass(frozen=True, eq=False)
class Calendars:
    """What `seen` (N, D), the cells that hold an observation, shows of each asset's calendar."""

    dates: pd.DatetimeIndex
    seen: np.ndarray

    @cached_property
    def local(self) -> pd.DatetimeIndex:
        return self.dates.tz_localize(None)

    @cached_property
    def counts(self) -> np.ndarray:
        return column_counts(self.seen)

    @cached_property
    def listed(self) -> np.ndarray:
        """(2, D): each asset's first and last row."""
        listed, partly = np.zeros((2, len(self.counts)), int), self.counts < len(self.seen)
        listed[:, partly] = [seen.argmax(axis=0) for seen in (self.seen[:, partly], self.seen[::-1, partly])]
        return np.array([listed[0], len(self.seen) - 1 - listed[1]])

    @cached_property
    def gappy(self) -> np.ndarray:
        return (self.counts > 0) & (self.counts <= self.listed[1] - self.listed[0])

    @cached_property
    def paces(self) -> np.ndarray:
        """`BARS` to `RARER`, by a short step between the asset's prices, so that gaps do not slow it."""
        days = ((self.local - self.local[0]) / pd.Timedelta(days=1)).to_numpy()
        paces, known = np.full(len(self.counts), RARER), {}
        spans, gappy = list(zip(*self.listed.tolist(), strict=True)), self.gappy.tolist()
        for asset in np.flatnonzero(self.counts > 1).tolist():
            key = self.seen[:, asset].tobytes() if gappy[asset] else spans[asset]
            if key not in known:
                steps = np.sort(np.diff(days[self.seen[:, asset]]))
                known[key] = np.searchsorted(_LONGEST_STEPS, steps[len(steps) // 4])
            paces[asset] = known[key]
        return paces

    @cached_property
    def weeks(self) -> np.ndarray:
        """Each asset's trading week, as a key of `_WEEKS`, or "every day"."""
        weeks = np.full(len(self.counts), "every day", object)
        for name, rest in reversed(_WEEKS.items()):
            resting = self.local.day_of_week.isin(rest)
            shown = (self.counts >= _FEWEST_TO_SHOW_A_WEEKEND) | (not resting.any())
            weeks[shown & (self.seen[resting].sum(axis=0) <= 0.02 * self.counts)] = name
        return weeks

    @cached_property
    def leaders(self) -> np.ndarray:
        """The assets whose calendar the table takes."""
        return _leaders(self) if self.gappy.any() else np.ones(len(self.counts), bool)

    @cached_property
    def slots(self) -> np.ndarray:
        """(N,): each row's time of day, as a number from 0."""
        return np.unique(self.local - self.local.normalize(), return_inverse=True)[1]

    def usual(self, slots: np.ndarray) -> np.ndarray:
        """(slots, D): where in a cycle each asset is usually priced, given each row's place in it."""
        counts = pd.DataFrame(self.seen).groupby(slots).sum().reindex(range(slots.max() + 1), fill_value=0)
        return counts.to_numpy() >= np.maximum(0.3 * counts.to_numpy().max(axis=0), 1)


@dataclass(frozen=True, eq=False)
class TableCalendar:
    """The `rows` that each end one period. A move on any other row counts toward the next of these.

    `pattern` has the dates of the assets whose calendar this is.
    """

    rows: np.ndarray
    pattern: pd.DatetimeIndex
    period: Period

    @classmethod
    def of(cls, calendars: Calendars) -> "TableCalendar":
        """The last row always stays, since there is no later one for its moves."""
        dates, kept = calendars.dates, np.any(calendars.seen, axis=1)
        own, kept = _rows_of(calendars) if calendars.gappy.any() else (kept, kept)
        pattern = dates[own] if own.sum() > 1 else dates
        rows = np.flatnonzero(np.r_[kept[:-1], True])
        return cls(rows, pattern, infer_period(pattern))

    def ahead(self, last: pd.Timestamp, count: int) -> pd.DatetimeIndex:
        return future_dates(self.pattern, self.period, count, last)

    def lengths(self, dates: pd.DatetimeIndex) -> np.ndarray:
        """The periods that each of the table's `dates` ends: more than 1 after a hole, not a holiday."""
        days = dates.tz_localize(None).to_numpy().astype("datetime64[D]")
        steps = np.ones(len(days) - 1)
        if self.period.name in _NOMINAL_DAYS:
            steps = np.diff(days).astype(float) / _NOMINAL_DAYS[self.period.name]
            # Holidays and short months shift regular dates a little. Irregular ones count by the day.
            whole = np.round(steps).clip(1)
            steps = whole if np.abs(steps - whole).mean() < _HOLIDAY_SHARE else steps.clip(0.1)
        elif self.period.name == "day":
            counts = np.bincount(self.pattern.day_of_week, minlength=7)
            week = counts >= 0.3 * counts.max()
            steps = np.busday_count(days[:-1] + 1, days[1:] + 1, weekmask=week).clip(1).astype(float)
            closures = steps <= _LONGEST_CLOSURE
            # A few weeks may hold several holidays.
            if not week.all() and (steps[closures] - 1).sum() < _HOLIDAY_SHARE * steps[closures].sum() + 3:
                steps[closures] = 1
        return np.r_[1.0, steps]

    def slots(self, dates: pd.DatetimeIndex) -> np.ndarray:
        """Each date's place in the day for bars, and in the week for days."""
        if self.period.intraday:
            return np.asarray(3600 * dates.hour + 60 * dates.minute + dates.second)
        return np.asarray(dates.day_of_week) * (self.period.name == "day")


def _leaders(calendars: Calendars) -> np.ndarray:
    """Bars if most assets have bars, and else the quickest calendar. A five-day week goes before seven."""
    paces = calendars.paces
    pace = BARS if (paces == BARS).mean() > 0.5 else paces[paces > BARS].min()
    leaders = paces == pace
    if pace <= DAYS:
        weeks = [leaders & (calendars.weeks == name) for name in _WEEKS]
        leaders = week if (week := max(weeks, key=np.sum)).any() else leaders
    if pace == BARS:
        usual = calendars.usual(calendars.slots)
        inside = calendars.seen[_commonest(usual[:, leaders])[calendars.slots]].sum(axis=0)
        shares = inside / calendars.counts.clip(1)
        leaders &= shares >= min(_SAME_CLOCK, shares[leaders].max())
    return leaders


def _commonest(clocks: np.ndarray) -> np.ndarray:
    """The column that is most like the others; of equals, the shortest and then the earliest."""
    distinct, counts = np.unique(clocks.T, axis=0, return_counts=True)
    sizes, shared = distinct.sum(axis=1), distinct.astype(float) @ distinct.T
    likeness = (shared / (sizes[:, None] + sizes - shared) @ counts).round(9)
    return distinct[np.lexsort((np.arange(len(sizes)), -sizes, likeness))[-1]]


def _rows_of(calendars: Calendars) -> tuple[np.ndarray, np.ndarray]:
    """The leaders' rows; and those with the rows of their kind from when none of them was listed."""
    local, leaders = calendars.local, calendars.leaders
    pace = calendars.paces[leaders][0]
    priced, rows = np.any(calendars.seen[:, leaders], axis=1), np.arange(len(local))
    first, last = calendars.listed[:, leaders]
    listed = np.searchsorted(np.sort(first), rows, "right") - np.searchsorted(np.sort(last), rows)
    alone = (listed == 0) & calendars.seen.any(axis=1)
    if pace <= DAYS:
        alone &= local.day_of_week.isin(local.day_of_week[priced])
    if pace == BARS:
        return priced, priced | (alone & np.isin(calendars.slots, calendars.slots[priced]))
    if pace in (FORTNIGHTS, RARER):
        return priced, priced | alone
    # Prices of one day, week or month share a row, whatever their hour or day.
    spells = local.to_period({DAYS: "D", WEEKS: "W", MONTHS: "M"}[pace])
    own, others = (np.flatnonzero(some)[~spells[some].duplicated(keep="last")] for some in (priced, alone))
    return np.isin(rows, own), np.isin(rows, np.r_[own, others[~spells[others].isin(spells[own])]])
