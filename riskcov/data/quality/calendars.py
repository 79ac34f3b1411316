"""Missing dates: markets with different calendars, one asset's gaps, and holes in the whole table."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from riskcov.data.quality.arrays import SHORT_GAP, PriceArrays, runs, where
from riskcov.data.quality.findings import Finding
from riskcov.data.quality.remedies import Remedy
from riskcov.errors import counted

# Two national calendars differ on 2 to 6% of dates.
_HOLIDAY_SHARE = 0.015
# The longest regular closure, China's New Year, leaves 11 days between prices.
_LONGEST_CLOSURE_DAYS = 12
_REGULAR_GAPS = 5
_SUFFIXES = {
    "Asia-Pacific": "AX BK BO HK JK JP KL KQ KS NS NZ SI SS SZ T TW TWO",
    "Europe and Africa": "AS AT BR CO DE F HE IR IS JO L LS MC MI OL PA ST SW TA UK VI WA",
}
_REGIONS = {suffix: region for region, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
_CLOSING_HOURS = (
    "Markets that close at different hours pass news on a day late, which risk over the horizon allows for."
)


def check_calendars(arrays: PriceArrays) -> Iterator[Finding]:
    regions = sorted({_region(asset) for asset in arrays.assets})
    mixed = bool(arrays.gaps.any()) and (len(regions) > 1 or _gaps_look_like_holidays(arrays))
    spacing = np.diff(arrays.dates.tz_localize(None).to_numpy()) / np.timedelta64(1, "D")
    if mixed:
        yield _mixed_calendars(arrays)
    elif len(regions) > 1 and len(spacing) and not arrays.intraday and np.median(spacing) < 5:
        message = f"By their tickers, the assets trade in: {'; '.join(regions)}. {_CLOSING_HOURS}"
        yield Finding("closing hours", "note", (), None, message, Remedy("weekly"))
    for column in where(arrays.gaps.any(axis=0)):
        starts, lengths = runs(arrays.gaps[:, column])
        # A gap is long only beside the asset's own usual one, which is a month for a monthly fund.
        usual = np.median(lengths) if len(lengths) >= _REGULAR_GAPS else 0
        long = lengths.max() > SHORT_GAP + 2 * usual
        if not mixed or (long and not arrays.intraday):
            yield _gap(arrays, column, starts, lengths, long)
    if len(spacing) > 1:
        yield from _missing_dates(arrays, spacing)


def _region(ticker: str) -> str:
    _, dot, suffix = ticker.upper().rpartition(".")
    return _REGIONS.get(suffix if dot else "", "the Americas")


def _gaps_look_like_holidays(arrays: PriceArrays) -> bool:
    """Frequent short gaps that assets share, that all assets have, or that fall on weekends."""
    openings = (arrays.gaps[1:] & ~arrays.gaps[:-1]).sum(axis=0)
    frequent = (openings >= 2) & (arrays.gaps.sum(axis=0) >= _HOLIDAY_SHARE * arrays.counts)
    if not frequent.any():
        return False
    patterns = Counter(pattern.tobytes() for pattern in arrays.gaps.T[frequent])
    weekend = np.asarray(arrays.dates.day_of_week >= 5)
    shut_at_weekends = weekend.sum() >= 2 and not arrays.priced[weekend][:, frequent].any(axis=0).all()
    return max(patterns.values()) > 1 or shut_at_weekends or (len(openings) > 1 and bool(openings.all()))


def _mixed_calendars(arrays: PriceArrays) -> Finding:
    lost = np.flatnonzero(arrays.gaps.any(axis=1))
    assets = tuple(arrays.assets[column] for column in where(arrays.gaps.any(axis=0)))
    message = (
        f"The assets trade on different calendars: on {len(lost):,} of {len(arrays.dates):,} dates, the "
        f"first being {arrays.day(lost[0])}, some have no price. A move over closed days is counted as that "
        f"long. {_CLOSING_HOURS}"
    )
    remedy = Remedy("drop-gap-dates" if len(lost) < 0.9 * len(arrays.dates) else "weekly")
    return Finding("mixed calendars", "note", assets, arrays.dates[lost[0]], message, remedy)


def _gap(arrays: PriceArrays, column: int, starts: np.ndarray, lengths: np.ndarray, long: bool) -> Finding:
    asset, row, longest = arrays.assets[column], starts[lengths.argmax()], lengths.max()
    few = not long and lengths.sum() <= max(0.05 * arrays.counts[column], 1)
    message = (
        f"{asset} has no price on {counted(lengths.sum(), 'date')}; its longest gap is "
        f"{counted(longest, 'row')} from {arrays.day(row)}. The move across a gap is counted as that long."
    )
    remedy = Remedy("drop-gap-dates" if few else "drop-assets", (asset,))
    return Finding("gap", "warning" if long else "note", (asset,), arrays.dates[row], message, remedy)


def _missing_dates(arrays: PriceArrays, spacing: np.ndarray) -> Iterator[Finding]:
    usual = np.median(spacing)
    holes = spacing > max(_LONGEST_CLOSURE_DAYS, 1.75 * usual)
    # Weekly rows spliced onto daily ones: no single step is long, but several in a row are.
    holes |= pd.Series(spacing).rolling(4).min().to_numpy() > 4 * usual
    if holes.any():
        last = np.flatnonzero(holes)[-1]
        earlier = f", the last of {holes.sum():,} such holes" if holes.sum() > 1 else ""
        effect = (
            "The move over that time is taken for one bar's return, which overstates risk."
            if arrays.intraday
            else "The move over that time is counted as that long, and what happened within it is unknown."
        )
        message = (
            f"There are no rows between {arrays.day(last)} and {arrays.day(last + 1)}{earlier}. {effect}"
        )
        remedy = Remedy("start-later", start=arrays.stamp(last + 1)) if last < 0.9 * len(spacing) else None
        yield Finding("missing dates", "warning", (), arrays.dates[last + 1], message, remedy)
