"""Time stamps to the index of a price frame: local trading dates, or instants for intraday bars."""

from datetime import UTC, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from riskcov.data.tables.dates import Stamps
from riskcov.data.tables.notes import Notes
from riskcov.errors import DataError

# Offsets that change within a file belong to a zone with summer time.
_MARKET_ZONES = (
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "America/Sao_Paulo",
    "Europe/London",
    "Europe/Berlin",
    "Europe/Helsinki",
    "Asia/Jerusalem",
    "Australia/Sydney",
    "Pacific/Auckland",
)


def to_index(stamps: Stamps, series: np.ndarray, notes: Notes) -> pd.DatetimeIndex:
    """`series` says which asset each stamp is of, since daily bars of two markets have different times."""
    days = stamps.local.astype("M8[D]")
    if (stamps.local == days).all():
        return pd.DatetimeIndex(stamps.local)
    bars = pd.DataFrame({"series": series, "day": days, "time": stamps.local}).drop_duplicates()
    if len(bars) <= 1.2 * len(bars.drop_duplicates(["series", "day"])):
        notes.say("times of day dropped")
        return pd.DatetimeIndex(_trading_days(stamps, days, notes)).as_unit("ns")
    bare = np.isnat(stamps.offsets)
    if bare.all():
        notes.say("intraday bars in local time")
        return pd.DatetimeIndex(stamps.local)
    if bare.any():
        raise DataError("Some times have an offset from UTC and some have none. Write them all alike.")
    instants = pd.DatetimeIndex(stamps.local - stamps.offsets, tz=UTC)
    zone = _zone(instants, stamps)
    notes.say(f"intraday bars in {zone} time")
    return instants.tz_convert(zone)


def _trading_days(stamps: Stamps, days: np.ndarray, notes: Notes) -> np.ndarray:
    """A market's midnight is the evening before in a zone west of it, which shows as Sundays, no Fridays."""
    time = stamps.local - days
    late = (time >= np.timedelta64(13, "h")) & (time % np.timedelta64(30, "m") == np.timedelta64(0))
    late &= stamps.offsets <= np.timedelta64(0)  # the markets that do open on Sundays lie further east
    weekdays = set(pd.DatetimeIndex(days[late]).day_of_week)
    if 6 not in weekdays or weekdays & {4, 5} or len(weekdays) < 3:
        return days
    notes.warn("Bars stamped from Sunday to Thursday evening were moved to the next day, their local date.")
    return days + late.astype("m8[D]")


def _zone(instants: pd.DatetimeIndex, stamps: Stamps) -> tzinfo:
    if (stamps.offsets == stamps.offsets[0]).all():
        return timezone(pd.Timedelta(stamps.offsets[0]).to_pytimedelta())
    fitting = (z for z in _MARKET_ZONES if (instants.tz_convert(z).tz_localize(None) == stamps.local).all())
    return next(map(ZoneInfo, fitting), UTC)
