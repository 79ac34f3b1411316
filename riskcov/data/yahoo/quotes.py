"""One symbol's finished bars."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from riskcov.data.yahoo.request import DAY, Span

# Yahoo's feeds lag by up to 20 minutes, and closing auctions end after the bell.
_SETTLING = pd.Timedelta(minutes=30)


@dataclass(frozen=True)
class Quotes:
    """Daily closes are indexed by local date, intraday ones by the bar's start in the exchange's zone.

    `settled` is the last local date whose session was over when they were fetched.
    """

    closes: pd.Series
    currency: str
    span: Span
    settled: pd.Timestamp
    fetched_at: pd.Timestamp

    def within(self, span: Span) -> "Quotes":
        days = pd.DatetimeIndex(self.closes.index).tz_localize(None).normalize()
        return replace(self, closes=self.closes[(days >= span.start) & (days <= span.end)])


def finished_quotes(
    closes: pd.Series, meta: Mapping[str, Any], span: Span, fetched_at: pd.Timestamp
) -> Quotes:
    """Yahoo's reply without empty bars, and without the one still forming, which it does not flag."""
    closes = closes.dropna().astype(float)
    clock = fetched_at.tz_convert(meta["exchangeTimezoneName"])
    today = clock.tz_localize(None).normalize()
    session = (meta.get("currentTradingPeriod") or {}).get("regular")
    trading = session is not None and session["start"] <= clock < session["end"] + _SETTLING
    closed = (
        session is not None and session["end"].date() == clock.date() and session["end"] + _SETTLING <= clock
    )
    settled = today if closed else today - DAY
    if span.intraday:
        closes = closes.iloc[:-1] if trading and span.end >= today else closes
        closes = closes[closes.index + span.bar_length <= clock]
    else:
        # Dropping the zone keeps the local date, on which exchanges are joined.
        closes = closes.set_axis(pd.DatetimeIndex(closes.index).tz_localize(None).normalize())
        closes = closes[closes.index <= settled]
    closes = closes[~closes.index.duplicated(keep="last")].sort_index()
    return Quotes(closes, meta.get("currency") or "", span, settled, fetched_at)
