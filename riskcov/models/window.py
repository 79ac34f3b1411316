"""The returns that every model sees: checked, on one calendar, and one period to a row."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskcov.data.alignment import ticker_order
from riskcov.data.breaks import VolatilityBreak
from riskcov.data.calendars import TableCalendar, column_counts
from riskcov.data.spans import SpannedReturns, over_spans
from riskcov.data.units import Period
from riskcov.errors import name_some
from riskcov.models import interest, smoothing
from riskcov.models.bridge import bridge
from riskcov.models.checks import cautions, checked_values, require_rows
from riskcov.models.constants import CONSTANTS
from riskcov.models.links import Links
from riskcov.models.stack import CovarianceStack
from riskcov.models.threads import threads_for


@dataclass(frozen=True, eq=False)
class Window:
    """`values` (rows, assets) are log returns, less steady interest, over one average period each.

    They are NaN only where no return covers the row, as before a listing. `counts` are the real returns
    behind them, and `drift` is the interest of the latest period. `late` marks prices that lag their value.
    The `assets` are in order of ticker, so that no fit depends on that of the columns, which is `given`.
    `flat` marks those that almost never move, unless all are so.

    A model may ask for other series in place of the returns: under `links`, a linked asset's column is its
    spread, and from the date of one of the `breaks` on, a column is divided by its ratio. `of_assets` leads
    back from covariances of the `values` to those of the assets. Such a copy has single precision.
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
    flat: np.ndarray
    links: Links
    breaks: tuple[VolatilityBreak, ...] = ()

    @property
    def period(self) -> Period:
        return self.calendar.period

    @property
    def linkable(self) -> np.ndarray:
        """Which assets may be in links: those whose rows each hold one period's true return."""
        return ~self.late & ~self.flat & ~np.isin(np.arange(len(self.assets)), self.shares.columns)

    def with_links(self, links: Links) -> "Window":
        """With spreads in place of the linked assets' returns."""
        if not len(links.linked):
            return self
        values, spreads = self.values.astype(np.float32), links.spreads(self.values)
        # An exact copy has no spread at all, and gets a little noise that is fixed by the row's age.
        least = CONSTANTS.min_spread_volatility * np.nanstd(values[:, links.linked], axis=0)
        if (exact := np.nanstd(spreads, axis=0) < least).any():
            noise = np.random.default_rng(0).standard_normal((len(values), exact.sum()))[::-1]
            spreads[:, exact] += least[exact] * noise
        values[:, links.linked] = spreads
        # A spread over many estimated weights is known no better than one from a few returns would be.
        counts = np.minimum(self.counts, 1 / (2 * np.log(links.inflation) ** 2 + 1e-12))
        return replace(self, values=values, counts=counts, links=links)

    def with_breaks(self, breaks: list[VolatilityBreak]) -> "Window":
        """With each series' rows since its break brought back to the level of those before."""
        if not breaks:
            return self
        values = self.values.astype(np.float32)
        for one in breaks:
            values[one.row :, one.column] /= one.ratio
        return replace(self, values=values, breaks=tuple(breaks))

    def without_flat(self) -> "Window":
        """The other series alone, for a fit. It cannot lead back to the assets."""
        if not self.flat.any():
            return self
        kept = np.flatnonzero(~self.flat)
        assets = tuple(self.assets[column] for column in kept)
        by_asset = {name: getattr(self, name)[kept] for name in ("counts", "drift", "late", "flat")}
        values, links = self.values.take(kept, axis=1), Links.none(len(kept))
        return replace(
            self, assets=assets, values=values, links=links, breaks=(), shares=pd.DataFrame(), **by_asset
        )

    def of_assets(self, stack: CovarianceStack, dates: pd.DatetimeIndex) -> CovarianceStack:
        """The assets' covariances on these dates, from those of the `values`."""
        return self.links.of_assets(stack.rescaled(self._scales(dates)))

    def extended(self, later: pd.DataFrame) -> "Window":
        """With further rows of single periods' returns. No gap is bridged, as that would look ahead."""
        dates, values = pd.DatetimeIndex(later.index), later[list(self.assets)].to_numpy() - self.drift
        values[:, self.links.linked] = self.links.spreads(values)
        values = np.vstack([self.values, values / self._scales(dates)])
        return replace(self, dates=self.dates.append(dates), values=values)

    def _scales(self, dates: pd.DatetimeIndex) -> np.ndarray:
        """(T, D) or (D,): turns the volatility of the `values` into that of these dates."""
        if self.shares.empty and not self.breaks:
            return np.ones(len(self.assets))
        shares = self.shares.reindex(self.calendar.slots(dates), columns=range(len(self.assets)))
        scales = np.sqrt(shares.to_numpy(float, na_value=1.0))
        for one in self.breaks:
            scales[dates >= self.dates[one.row], one.column] *= one.ratio
        return scales


def make_window(returns: pd.DataFrame) -> Window:
    with threads_for(getattr(returns, "size", 0)):
        return _window_of(returns)


def _window_of(returns: pd.DataFrame) -> Window:
    values, given = checked_values(returns), tuple(returns.columns.tolist())
    if (np.diff(order := ticker_order(given)) < 0).any():
        values = values.take(order, axis=1)
    spanned = SpannedReturns.of(returns, values)
    require_rows(len(spanned.dates))
    names, values, uneven = returns.columns.to_numpy()[order], spanned.values, spanned.uneven
    filled = np.where(spanned.observed.seen, values, 0)
    notes, drift = cautions(spanned, filled, names), _take_out_interest(spanned, filled)
    flat = column_counts(filled != 0) < CONSTANTS.flat_share * column_counts(spanned.observed.seen)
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
        flat & ~flat.all(),
        Links.none(len(names)),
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
    """Beside stocks, a coin's return from Friday to Monday counts as Monday's, which so has more variance."""
    if not spanned.between.any():
        return pd.DataFrame()
    spans, durations = spanned.spans[:, spanned.between], spanned.durations[:, spanned.between]
    shares = pd.DataFrame(
        over_spans(durations / spans.clip(1), spans), columns=spanned.uneven[spanned.between]
    )
    return shares.groupby(spanned.calendar.slots(spanned.dates)).mean()
