"""Share splits: those that a source states, and those that its prices give away."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

SPLIT_RATIOS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 200, 1000])

_RARE_RATIOS = np.array([1.25, 4 / 3, 2.5, 9, 100])
_LARGEST_PAYOUT = 0.18  # a smaller step in the scale of a history is a dividend
_LEAST_STEP = 0.01  # of a running factor, beyond its rounding
_ONE_EVENT = pd.Timedelta(days=7)
_ROWS_COMPARED = 5


@dataclass(frozen=True, order=True)
class Split:
    """Each share of `asset` became `ratio` shares, at the latest for the trading of `date`.

    One that is only suspected has the `earliest` day on which it may have happened.
    """

    date: str
    asset: str
    ratio: float
    earliest: str | None = None

    @property
    def is_known(self) -> bool:
        return self.earliest is None

    @property
    def first_day(self) -> str:
        return self.earliest or self.date

    def __str__(self) -> str:
        when = (
            f"on {self.date}" if self.first_day == self.date else f"between {self.first_day} and {self.date}"
        )
        return f"{describe_ratio(self.ratio)} {when}"


def day(date: pd.Timestamp) -> str:
    return f"{date:%Y-%m-%d}"


def describe_ratio(ratio: float) -> str:
    """As in "10 for 1", "3 for 2" or "1 for 8"."""
    factor = max(ratio, 1 / ratio)
    fewer = next((count for count in (1, 2, 3, 4) if abs(factor * count - round(factor * count)) < 1e-6), 1)
    more = f"{factor * fewer:.5g}"
    return f"{more} for {fewer}" if ratio > 1 else f"{fewer} for {more}"


def nearest_ratio(factor: float, within: float, rare: bool = False) -> float | None:
    """The usual ratio of a split or a reverse split whose logarithm is `within` that of the `factor`."""
    forward = np.r_[SPLIT_RATIOS, _RARE_RATIOS] if rare else SPLIT_RATIOS
    ratios = np.r_[forward, 1 / forward]
    distances = np.abs(np.log(ratios / factor))
    return float(ratios[distances.argmin()]) if distances.min() <= within else None


def left_by_a_split(differences: np.ndarray) -> np.ndarray:
    """What remains of each logarithm of a factor, once the nearest usual ratio of a split is taken out."""
    steps = np.log(np.r_[1 / SPLIT_RATIOS[::-1], SPLIT_RATIOS])
    return differences - steps[np.searchsorted((steps[1:] + steps[:-1]) / 2, differences)]


def distinct_splits(splits: Iterable[Split]) -> tuple[Split, ...]:
    """Each event once, in order of date. What is known of it goes before what is suspected."""
    kept: dict[str, list[Split]] = {}
    for split in sorted(set(splits), key=lambda one: (not one.is_known, one)):
        others = kept.setdefault(split.asset, [])
        if not any(_coincide(split, other) for other in others):
            others.append(split)
    return tuple(sorted(split for own in kept.values() for split in own))


def _coincide(one: Split, other: Split) -> bool:
    start, end = pd.Timestamp(max(one.first_day, other.first_day)), pd.Timestamp(min(one.date, other.date))
    return start - end <= _ONE_EVENT


def stated_splits(ratios: pd.DataFrame, closes: pd.DataFrame) -> list[Split]:
    """From a column that holds the ratio on the day of a split, and 0, 1 or nothing on the others.

    Some vendors give its inverse, or a running factor that steps on that day. `closes` that step there too
    show which way round it is. Where they do not, a running factor gives only a suspicion.
    """
    splits = []
    for asset in ratios.columns[((ratios > 0) & (ratios != 1)).any()]:
        own = ratios[asset].where(ratios[asset] > 0).dropna()
        is_running = ((ratios[asset] != 1) & (ratios[asset] > 0) & (ratios[asset].diff() == 0)).any()
        steps = (own.shift() / own).dropna() if is_running else own
        for date, ratio in steps[(steps - 1).abs() > (_LEAST_STEP if is_running else 0)].items():
            first_day, ratio = day(pd.Timestamp(str(date))), float(ratio)
            shown = next(
                (one for one in (ratio, 1 / ratio) if shows(closes[asset], Split(first_day, asset, one))),
                None,
            )
            if shown and abs(np.log(shown)) > _LARGEST_PAYOUT:
                splits.append(Split(first_day, asset, ratio if shown == ratio else round(shown, 8)))
            elif is_running:
                splits.append(Split(first_day, asset, round(max(ratio, 1 / ratio), 8), first_day))
            else:
                splits.append(Split(first_day, asset, ratio))
    return splits


def splits_between(closes: pd.DataFrame, adjusted: pd.DataFrame) -> list[Split]:
    """Where the close steps against the adjusted close by the ratio of a split."""
    scale = (closes / adjusted.reindex_like(closes)).ffill().to_numpy()
    steps, splits = scale[:-1] / scale[1:], []
    for row, column in np.argwhere(np.abs(np.log(steps)) > _LARGEST_PAYOUT):
        if ratio := nearest_ratio(steps[row, column], 0.02, rare=True):
            date = day(closes.index[row + 1])
            may_be_payout = 1 < ratio < SPLIT_RATIOS[0]
            splits.append(Split(date, closes.columns[column], ratio, date if may_be_payout else None))
    return splits


def rescaled_since(earlier: pd.DataFrame, later: pd.DataFrame) -> list[Split]:
    """The series whose past is on another scale in the `later` prices, by more than dividends explain."""
    if (pd.DatetimeIndex(earlier.index).tz is None) != (pd.DatetimeIndex(later.index).tz is None):
        return []
    assets, splits = earlier.columns.intersection(later.columns), []
    ratios = earlier[assets] / later[assets].reindex(earlier.index)
    last_steps = np.log(ratios.where(ratios > 0).ffill().iloc[-1])
    for asset in assets[np.abs(last_steps.to_numpy()) > _LARGEST_PAYOUT]:
        factor = float(ratios[asset].dropna().iloc[-_ROWS_COMPARED:].median())
        if factor > 0 and abs(np.log(factor)) > _LARGEST_PAYOUT:
            before, date = earlier[asset].dropna().index[-1], day(later[asset].dropna().index[-1])
            ratio = nearest_ratio(factor, 0.05, rare=True) or float(f"{factor:.4g}")
            splits.append(Split(date, asset, ratio, min(day(before + pd.Timedelta(days=1)), date)))
    return splits


def as_traded(prices: pd.Series, splits: Iterable[Split]) -> pd.Series:
    """One series with each date's price for a share of that date. A split that still shows is left."""
    days, traded = pd.DatetimeIndex(prices.index).tz_localize(None), prices
    for split in splits:
        if not shows(prices, split):
            traded = traded.mask(days < split.first_day, traded * split.ratio)
    return traded


def shows(prices: pd.Series, split: Split) -> bool:
    """Whether the prices step by the split, as those do that are not adjusted for it."""
    days = pd.DatetimeIndex(prices.index).tz_localize(None)
    before, after = prices[days < split.first_day].dropna(), prices[days >= split.date].dropna()
    step = np.log(before.iloc[-1] / after.iloc[0]) if len(before) and len(after) else 0.0
    return bool(abs(step - np.log(split.ratio)) < abs(step))
