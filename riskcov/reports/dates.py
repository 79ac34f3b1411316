"""Dates and spans as text."""

import pandas as pd

from riskcov.data.units import Period


def date_labels(dates: pd.DatetimeIndex) -> list[str]:
    """ISO dates, with as much of the time of day as any of them needs."""
    if (dates == dates.normalize()).all():
        return list(dates.strftime("%Y-%m-%d"))
    return list(dates.strftime("%Y-%m-%d %H:%M:%S" if dates.second.any() else "%Y-%m-%d %H:%M"))


def date_label(date: pd.Timestamp) -> str:
    return date_labels(pd.DatetimeIndex([date]))[0]


def span_label(count: int, period: Period) -> str:
    """Such as "10 days" or "12 periods of 5 minutes"."""
    plural = "" if count == 1 else "s"
    if period.name.isalpha():
        return f"{count} {period.name}{plural}"
    return f"{count} period{plural} of {period.name}"
