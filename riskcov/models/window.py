"""The returns that every model sees: checked, on one calendar, and one period to a row."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskcov.data.alignment import ticker_order
from riskcov.data.calendars import TableCalendar
from riskcov.data.spans import SpannedReturns, over_spans
from riskcov.data.units import Period
from riskcov.errors import name_some
from riskcov.models import interest, smoothing
from riskcov.models.bridge import bridge
from riskcov.models.checks import cautions, checked_values, require_rows


@dataclass(frozen=True, eq=False)
class Window:
    """`values` (rows, assets) are log returns, less steady interest, over one average period each.

    They are NaN only where no return covers the row, as before a listing. `counts` are the real returns
    behind them, and `drift` is the interest of the latest period. `late` marks prices that lag their value.
    The `assets` are in order of ticker, so that no fit depends on that of the columns, which is `given`.
    """

    assets: tuple[str, ...]
    given: tuple[str, ...]
    dates: pd.DatetimeIndex
    calendar: TableCalendar
    values: np.ndarray
    counts: np.ndarray
    drift: np.ndarray
    late: np.ndarray
    shares: pd.DataFrame  # slots of the calendar by asset number: variance over that of an average period
    warnings: tuple[str, ...]

    @property
    def period(self) -> Period:
        return self.calendar.period

    def scales(self, dates: pd.DatetimeIndex) -> np.ndarray:
        """(T, D) or (D,): turns an average period's volatility into that of these dates."""
        if self.shares.empty:
            return np.ones(len(self.assets))
        shares = self.shares.reindex(self.calendar.slots(dates), columns=range(len(self.assets)))
        return np.sqrt(shares.fillna(1.0).to_numpy())

    def extended(self, later: pd.DataFrame) -> "Window":
        """With further rows of single periods' returns. No gap is bridged, as that would look ahead."""
        dates = pd.DatetimeIndex(later.index)
        values = (later[list(self.assets)].to_numpy() - self.drift) / self.scales(dates)
        return replace(self, dates=self.dates.append(dates), values=np.vstack([self.values, values]))


def make_window(returns: pd.DataFrame) -> Window:
    values, given = checked_values(returns), tuple(returns.columns.tolist())
    if (np.diff(order := ticker_order(given)) < 0).any():
        values = values.take(order, axis=1)
    spanned = SpannedReturns.of(returns, values)
    require_rows(len(spanned.dates))
    names, values, uneven = returns.columns.to_numpy()[order], spanned.values, spanned.uneven
    filled = np.where(spanned.observed.seen, values, 0)
    notes, drift = cautions(spanned, filled, names), _take_out_interest(spanned, filled)
    del filled  # as large as the table
    if (steady := drift != 0).any():
        rates = zip(names[steady], spanned.calendar.period.annual(drift[steady]), strict=True)
        listed = name_some(f"{name} ({rate:.1%} a year)" for name, rate in rates)
        notes += (f"Steady interest is not counted as risk for {listed}.",)

    values[:, uneven] /= np.sqrt(np.where(spanned.spans > 0, spanned.durations, 1), dtype=float)
    late, smoothing_notes = _late_prices(spanned, names)
    values[:, uneven] *= np.sqrt(spanned.spans, dtype=float)
    bridge(values, uneven, spanned.spans, names.tolist(), spanned.dates)
    return Window(
        tuple(names.tolist()),
        given,
        spanned.dates,
        spanned.calendar,
        values,
        spanned.observed.counts,
        drift,
        late,
        _shares(spanned),
        notes + smoothing_notes,
    )


def _take_out_interest(spanned: SpannedReturns, filled: np.ndarray) -> np.ndarray:
    """Changes the values in place, and gives each asset's latest interest per period."""
    values, uneven, per_year = spanned.values, spanned.uneven, spanned.calendar.period.per_year
    counts = spanned.observed.counts
    periods = counts.astype(float)
    periods[uneven] = spanned.durations.sum(axis=0)
    means = filled.sum(axis=0) / counts.clip(1)
    deviations = np.sqrt((np.einsum("nd,nd->d", filled, filled) / counts.clip(1) - means**2).clip(0))
    drift = np.zeros(len(counts))
    for asset in np.flatnonzero(interest.may_be_steady(means, deviations, counts, periods / per_year)):
        rows = np.flatnonzero(~np.isnan(values[:, asset]))
        traded = np.ones(len(rows))
        if asset in uneven:
            traded = spanned.durations[rows, np.searchsorted(uneven, asset)].astype(float)
        elapsed = np.diff(spanned.dates.values[rows]) / np.timedelta64(1, "D")
        clocks = [traded, np.r_[np.median(elapsed), elapsed]]
        earned = interest.accrual(values[rows, asset], clocks, periods[asset] / per_year)
        if earned is not None:
            values[rows, asset] -= earned
            drift[asset] = earned[-5:].sum() / traded[-5:].sum()
    return drift


def _late_prices(spanned: SpannedReturns, names: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """The assets to unsmooth over the horizon, and a warning.

    A lag would not show in rows that are shared out of longer returns, so those are unsmoothed in place.
    """
    values, gains = spanned.values, []
    late = smoothing.lag_their_value(values, spanned.observed.seen)
    seldom = spanned.uneven[spanned.spans.sum(axis=0) > 1.5 * np.count_nonzero(spanned.spans, axis=0)]
    for asset in np.flatnonzero(late):
        rows = ~np.isnan(values[:, asset])
        true = smoothing.unsmoothed(values[rows, asset])
        gains.append(f"{names[asset]} ({true.std() / values[rows, asset].std():.1f} times)")
        if asset in seldom:
            values[rows, asset], late[asset] = true, False
    note = (
        "Some prices follow their value late, so they were unsmoothed. Risk over the horizon is that of the "
        f"value, which is more volatile than the price: {name_some(gains)}."
    )
    return late, (note,) if gains else ()


def _shares(spanned: SpannedReturns) -> pd.DataFrame:
    """A coin's Monday holds its weekend too."""
    if not spanned.between.any():
        return pd.DataFrame()
    spans, durations = spanned.spans[:, spanned.between], spanned.durations[:, spanned.between]
    shares = pd.DataFrame(
        over_spans(durations / spans.clip(1), spans), columns=spanned.uneven[spanned.between]
    )
    return shares.groupby(spanned.calendar.slots(spanned.dates)).mean()
