"""Dates and spans as text."""

from riskcov.data.labels import date_label, date_labels
from riskcov.data.units import Period

__all__ = ["date_label", "date_labels", "span_label"]


def span_label(count: int, period: Period) -> str:
    """Such as "10 days" or "12 periods of 5 minutes"."""
    plural = "" if count == 1 else "s"
    if period.name.isalpha():
        return f"{count} {period.name}{plural}"
    return f"{count} period{plural} of {period.name}"
