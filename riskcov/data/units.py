"""The one place that converts units: periods and years, log and simple returns."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from riskcov.errors import DataError

Values = TypeVar("Values", float, np.ndarray, pd.Series, pd.DataFrame)

_DAY = pd.Timedelta(days=1)
# Name, periods per year, and the range of typical spacings in days.
_CALENDAR_PERIODS = (("week", 52.0, 5, 9), ("month", 12.0, 26, 35), ("quarter", 4.0, 85, 96))


@dataclass(frozen=True)
class Period:
    """The length of one row, such as "5 minutes", "day" or "month", and how many make a year."""

    name: str
    per_year: float

    @property
    def intraday(self) -> bool:
        return self.name.endswith(("minute", "minutes", "hour", "hours", "second", "seconds"))

    def span(self, count: int) -> str:
        """Such as "10 days" or "12 bars of 5 minutes"."""
        plural = "" if count == 1 else "s"
        if self.name.isalpha():
            return f"{count:,} {self.name}{plural}"
        return f"{count:,} bar{plural} of {self.name}"

    def annual_volatility(self, volatility: Values) -> Values:
        return volatility * float(np.sqrt(self.per_year))

    def annual(self, value: Values) -> Values:
        """Annualise what grows in line with time: a mean, a variance or a covariance."""
        return value * self.per_year

    def per_period(self, annual: Values) -> Values:
        return annual / self.per_year


def infer_period(dates: pd.DatetimeIndex) -> Period:
    """Read the period off the spacing of sorted dates."""
    if len(dates) < 2:
        raise DataError("One date does not show how long a period is. Give at least two rows.")
    local = dates.tz_localize(None)
    spacing = pd.Timedelta(np.median(np.diff(local.to_numpy())))
    days_per_year = 365.0 if len(_trading_weekdays(local)) == 7 else 252.0
    if spacing < 0.8 * _DAY:
        return Period(_intraday_name(spacing), days_per_year * len(_session_slots(local)))
    days = spacing / _DAY
    if days < 1.5 or (days <= 3 and len(np.unique(local.day_of_week)) == len(local)):
        return Period("day", days_per_year)
    for name, per_year, shortest, longest in _CALENDAR_PERIODS:
        if shortest <= days <= longest:
            return Period(name, per_year)
    # Weekends lengthen some steps, so the typical one would overcount the rows in a year.
    return Period(f"{days:g} days", (len(local) - 1) * 365.25 / ((local[-1] - local[0]) / _DAY))


def future_dates(
    dates: pd.DatetimeIndex, period: Period, count: int, after: pd.Timestamp | None = None
) -> pd.DatetimeIndex:
    """The next `count` dates on the pattern of `dates`, after their last one unless another is given.

    Holidays are not known, so none is skipped.
    """
    local = dates.tz_localize(None)
    last = local[-1] if after is None else after.tz_localize(None)
    if period.intraday or period.name == "day":
        hour = np.array([local[-1] - local[-1].normalize()], "m8[ns]")
        slots = _session_slots(local) if period.intraday else hour
        week = np.isin(np.arange(7), _trading_weekdays(local))
        days = np.busday_offset(last.date(), np.arange(count // len(slots) + 2), "forward", week)
        stamps = (days[:, None] + slots).ravel()
        ahead = pd.DatetimeIndex(stamps[stamps > last.to_datetime64()][:count])
    elif period.name in ("month", "quarter"):
        months = 1 if period.name == "month" else 3
        ahead = pd.DatetimeIndex([last + pd.DateOffset(months=months * (n + 1)) for n in range(count)])
        if np.median(local.day) >= 28:
            ahead = ahead + pd.offsets.MonthEnd(0)
    else:
        spacing = (local[1:] - local[:-1]).median()
        ahead = pd.date_range(last + spacing, periods=count, freq=spacing)
    return ahead.tz_localize(dates.tz, ambiguous=np.zeros(count, bool), nonexistent="shift_forward")


def to_simple(log_return: Values) -> Values:
    return np.expm1(log_return)


def to_log(simple_return: Values) -> Values:
    return np.log1p(simple_return)


def simple_mean(log_mean: np.ndarray, log_variance: np.ndarray) -> np.ndarray:
    """Mean simple return of a normal log return, over the same span."""
    return np.expm1(log_mean + log_variance / 2)


def _trading_weekdays(local: pd.DatetimeIndex) -> np.ndarray:
    days = pd.unique(local.to_numpy().astype("M8[D]").astype(int))
    counts = np.bincount((days + 3) % 7, minlength=7)  # day 0 was a Thursday
    if len(days) < 14:  # too short to show a closed weekday
        return np.flatnonzero((counts > 0) | (np.arange(7) < 5))
    return np.flatnonzero(counts >= 0.3 * counts.max())


def _session_slots(local: pd.DatetimeIndex) -> np.ndarray:
    """The times of day that a usual session has a bar for."""
    slots, counts = np.unique((local - local.normalize()).to_numpy(), return_counts=True)
    usual = slots[counts >= counts.max() / 3]
    # A feed stamped in UTC shows both its summer and its winter hours; one session has only so many bars.
    longest = int(local.normalize().value_counts().max())
    if len(usual) > longest:
        recent = local[-longest:]
        return np.unique((recent - recent.normalize()).to_numpy())
    return usual


def _intraday_name(spacing: pd.Timedelta) -> str:
    seconds = max(round(spacing.total_seconds()), 1)
    size, unit = next(
        pair for pair in ((3600, "hour"), (60, "minute"), (1, "second")) if seconds % pair[0] == 0
    )
    return unit if seconds == size else f"{seconds // size} {unit}s"
