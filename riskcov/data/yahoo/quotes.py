"""One symbol's finished bars."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from riskcov.data.splits import day
from riskcov.data.yahoo.request import DAY, Span

# Yahoo's feeds lag by up to 20 minutes, and closing auctions end after the bell.
_SETTLING = pd.Timedelta(minutes=30)
_USUAL_CLOSE = pd.Timedelta(hours=16)
_FILLED_WITHIN = pd.Timedelta(days=7)


@dataclass(frozen=True)
class Quotes:
    """Daily closes are indexed by local date, intraday ones by the bar's start in the exchange's zone.

    `settled` is the last local date whose session was over when they were fetched. With `gaps`, a recent day
    came back empty, which Yahoo may yet fill. `late` is whether the exchange shuts after noon UTC.
    An exchange rate has `opens`: its rate at the start of each day, and then its latest.

    `closes` are adjusted for splits and dividends, and `plain` ones for splits alone. `splits` are by date.
    """

    closes: pd.Series
    currency: str
    span: Span
    settled: pd.Timestamp
    fetched_at: pd.Timestamp
    index_name: str = ""
    gaps: bool = False
    late: bool = True
    opens: pd.Series | None = None
    plain: pd.Series | None = None
    splits: dict[str, float] = field(default_factory=dict)

    def within(self, span: Span) -> "Quotes":
        days = pd.DatetimeIndex(self.closes.index).tz_localize(None).normalize()
        return replace(self, closes=self.closes[(days >= span.start) & (days <= span.end)])


def finished_quotes(
    symbol: str, bars: pd.DataFrame, meta: Mapping[str, Any], span: Span, fetched_at: pd.Timestamp
) -> Quotes:
    """Yahoo's reply without empty bars, and without the one still forming, which it does not flag."""
    clock = fetched_at.tz_convert(meta["exchangeTimezoneName"])
    today = clock.tz_localize(None).normalize()
    session = (meta.get("currentTradingPeriod") or {}).get("regular")
    trading = session is not None and session["start"] <= clock < session["end"] + _SETTLING
    closed = (
        session is not None and session["end"].date() == clock.date() and session["end"] + _SETTLING <= clock
    )
    settled = today if closed else today - DAY
    start, end = (session["start"], session["end"]) if session else (clock, clock.normalize() + _USUAL_CLOSE)
    late = end > pd.Timestamp(start.date(), tz="UTC") + DAY / 2
    index_name = meta.get("shortName") or "" if meta.get("instrumentType") == "INDEX" else ""
    # Dropping the zone keeps the local date, on which exchanges are joined.
    dates = bars.index if span.intraday else pd.DatetimeIndex(bars.index).tz_localize(None).normalize()
    ratios = bars["Stock Splits"].set_axis(dates)
    splits = {
        day(date): float(ratio) for date, ratio in zip(dates, ratios, strict=True) if ratio > 0 and ratio != 1
    }
    bars = bars[["Open", "Close", "Adj Close"]].astype(float).set_axis(dates).groupby(level=0).last()
    closes, gaps, opens = bars["Adj Close"], False, None
    if span.intraday:
        closes = closes.dropna().iloc[: -1 if trading and span.end >= today else None]
        closes = closes[closes.index + span.bar_length <= clock]
    else:
        closes = closes.loc[:settled]
        gaps = bool(closes.loc[min(settled, span.end) - _FILLED_WITHIN :].isna().any())
        opens = _opens(bars) if symbol.endswith("=X") else None
    currency = meta.get("currency") or ""
    closes = closes.dropna()
    plain = bars["Close"].reindex(closes.index)
    return Quotes(closes, currency, span, settled, fetched_at, index_name, gaps, late, opens, plain, splits)


def _opens(bars: pd.DataFrame) -> pd.Series | None:
    """A forming bar's open is final, and its close is the best that is known of the next one's."""
    bars = bars[bars["Close"] > 0]
    if bars.empty:
        return None
    latest = bars["Close"].iloc[-1:].shift(freq=pd.offsets.BDay())
    return pd.concat([bars["Open"].where(bars["Open"] > 0, bars["Close"]), latest])
