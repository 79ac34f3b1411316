"""Newer prices joined to a history. Where the two overlap, their returns must agree."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskcov.data.labels import date_label
from riskcov.data.options import NeedsOption
from riskcov.data.prices.merging import in_one_zone
from riskcov.data.splits import SPLIT_RATIOS
from riskcov.errors import DataError, name_some

_NOISE = 1e-4  # what a vendor's own arithmetic may move an adjusted price by
_MOST_DECIMALS = 6
_LARGEST_DIVIDEND = 0.1
_OTHER_PERIOD = 1.9  # the ratio of the usual steps; 30-minute bars beside hourly ones have 2


@dataclass(frozen=True, eq=False)
class Joined:
    """`factors` multiplied the history of some assets. `unchecked` ones had no date in both."""

    table: pd.DataFrame
    factors: dict[str, float]
    unchecked: list[str]
    overruled: list[str]


def join_newer(
    history: pd.DataFrame,
    newer: pd.DataFrame,
    mended: pd.DataFrame | None = None,
    *,
    index: bool = False,
    overrule: bool = False,
) -> Joined:
    """The history keeps its returns, and takes the level of the newer prices, at which trades are made.

    `mended` is the history with its own errors of scale put right, which the newer prices may match instead.
    An `index`, made of returns, has no level to keep. With `overrule`, the newer prices settle a conflict.
    """
    dates, newer_dates = in_one_zone([pd.DatetimeIndex(history.index), pd.DatetimeIndex(newer.index)])
    _require_one_period(dates, newer_dates)
    newer = newer.set_axis(newer_dates)
    versions = [history] if mended is None else [history, mended]
    factors, unchecked, conflicts = {}, [], {}
    for asset in history.columns.intersection(newer.columns):
        overlaps = [pd.concat([old[asset], newer[asset]], axis=1, join="inner").dropna() for old in versions]
        if overlaps[0].empty:
            unchecked.append(asset)
        elif found := [factor for both in overlaps if (factor := _factor(both.to_numpy(), index))]:
            factors[asset] = found[0]
        else:
            conflicts[asset] = overlaps[0]
    if index and unchecked:
        raise DataError(
            f"The returns of {name_some(unchecked)} share no date with those loaded, so some may be missing. "
            "Export them again from the last date loaded."
        )
    if conflicts and not overrule:
        found_apart = name_some((_conflict(asset, both) for asset, both in conflicts.items()), 4)
        cause = f"These prices conflict with those loaded: {found_apart}. No dividend or split explains that."
        raise NeedsOption(f"{cause} Correct the file. Or, to trust it:", "duplicates", ["last"])
    scales = pd.Series(factors, dtype=float).reindex(history.columns, fill_value=1.0)
    kept = history * scales
    for asset, both in conflicts.items():
        level = both.iloc[0, 1] / both.iloc[0, 0] if len(both) > 1 else 1.0
        kept[asset] = (kept[asset] * level).mask(kept.index.isin(both.index))
    columns = list(dict.fromkeys([*history.columns, *newer.columns]))
    rows = dates.union(newer_dates).rename(history.index.name)
    table = kept.reindex(rows, columns=columns).fillna(newer.reindex(rows, columns=columns))
    rescaled = {asset: factor for asset, factor in factors.items() if factor != 1 and not index}
    return Joined(table, rescaled, unchecked, list(conflicts))


def is_dividend(factor: float) -> bool:
    return 1 - _LARGEST_DIVIDEND <= factor < 1


def _factor(both: np.ndarray, index: bool) -> float | None:
    """The one number that turns the first column into the second, within their rounding, if there is one."""
    ratios = both[:, 1] / both[:, 0]
    slack = _NOISE + (_rounding(both[:, 1]) / both).sum(axis=1)
    low, high = (ratios * (1 - slack)).max(), (ratios * (1 + slack)).min()
    if low <= 1 <= high and not index:
        return 1.0
    factor = float(np.median(ratios))
    # One date cannot show that the returns agree, so there only the size of the change can tell.
    splits = np.r_[SPLIT_RATIOS, 1 / SPLIT_RATIOS]
    explained = len(both) > 1 or index or is_dividend(factor) or ((low <= splits) & (splits <= high)).any()
    return factor if low <= high and explained else None


def _rounding(prices: np.ndarray) -> float:
    """Half a unit of the last decimal. Round prices are taken as rounded to cents."""
    exact = (np.allclose(prices, prices.round(n), rtol=1e-12, atol=0) for n in range(2, _MOST_DECIMALS))
    return next((0.5 * 10.0**-n for n, fits in enumerate(exact, 2) if fits), 0.0)


def _conflict(asset: str, both: pd.DataFrame) -> str:
    logs = np.log(both.iloc[:, 1] / both.iloc[:, 0])
    date = (logs - logs.loc[logs.abs().idxmin()]).abs().idxmax()
    old, new = both.loc[date]
    return f"{asset} on {date_label(date)} ({new:.6g}, where {old:.6g} is loaded)"


def _require_one_period(history: pd.DatetimeIndex, newer: pd.DatetimeIndex) -> None:
    if len(newer) < 3 or len(history) < 3:
        return
    old, new = (
        np.quantile(np.diff(dates.as_unit("s").asi8), 0.25, method="lower") for dates in (history, newer)
    )
    if max(old, new) > _OTHER_PERIOD * min(old, new):
        raise DataError(
            "The rows of these prices are not as far apart as those loaded, as with weeks beside days. "
            "Export them with the same period."
        )
