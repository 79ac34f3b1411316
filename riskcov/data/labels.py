"""Dates as text, for every message, table and chart."""

import pandas as pd


def date_labels(dates: pd.DatetimeIndex) -> list[str]:
    """ISO dates, with as much of the time of day as any of them needs."""
    local = dates.tz_localize(None)  # a zone may have no midnight on the day that its clocks change
    if (local == local.normalize()).all():
        return list(local.strftime("%Y-%m-%d"))
    return list(local.strftime("%Y-%m-%d %H:%M:%S" if local.second.any() else "%Y-%m-%d %H:%M"))


def date_label(date: pd.Timestamp) -> str:
    return date_labels(pd.DatetimeIndex([date]))[0]
