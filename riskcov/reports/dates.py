"""Spans of time as text."""

from riskcov.data.units import Period


def span_label(count: int, period: Period) -> str:
    """Such as "10 days" or "12 periods of 5 minutes"."""
    plural = "" if count == 1 else "s"
    if period.name.isalpha():
        return f"{count} {period.name}{plural}"
    return f"{count} period{plural} of {period.name}"
