"""One forecast for each date of a walk, from the returns up to that date. Only this module slices by date."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import count, repeat, tee

import numpy as np
import pandas as pd

from riskcov.data.spans import SpannedReturns
from riskcov.data.units import Period
from riskcov.errors import DataError
from riskcov.evaluation.failures import Failure
from riskcov.evaluation.settings import BacktestSettings
from riskcov.evaluation.universe import still_listed, usable_assets
from riskcov.evaluation.workers import Workers
from riskcov.models.base import MAX_HORIZON, FittedModel, Model
from riskcov.models.checks import MIN_ROWS
from riskcov.models.forecast import CovarianceForecast
from riskcov.models.window import Window, make_window

# A chunk is one cold fit and then updates. Its length is fixed, so the workers' number changes no result.
CHUNK_ROWS = 25
_LONGEST_WINDOW = 1000
_LONGEST_WALK = 500
_MONTH_OF_DAYS = 21
_HOLIDAY_ROWS, _LONGEST_WAIT = 3, 5

Maker = Callable[[], Model]
Outlook = CovarianceForecast | Failure
Horizons = list[int | None]  # None where there is no rebalance


@dataclass(frozen=True)
class Schedule:
    """The walk covers the periods from `first` on. `patience` periods without a return mean a delisting."""

    first: int
    window: int
    rebalance_every: int
    patience: int


@dataclass(frozen=True, eq=False)
class History:
    """Log returns as they were given. A `row` counts the table's periods; `bounds` are where each begins."""

    returns: pd.DataFrame
    bounds: np.ndarray
    schedule: Schedule

    def past(self, row: int) -> pd.DataFrame:
        """What is known before `row`, for the assets that are listed then and have history enough."""
        window = self.returns.iloc[self.bounds[row - self.schedule.window] : self.bounds[row]]
        recent = self.returns.index[self.bounds[row - self.schedule.patience]]
        return window.loc[:, usable_assets(window) & still_listed(window, recent)]

    def closed(self, row: int) -> dict[str, bool]:
        """The listed assets with no real price to trade at as `row` begins, and whether one is soon due.

        It is due where the gap so far is no longer than a holiday, or than that asset's earlier gaps.
        """
        past = self.past(row)
        if past.iloc[-1:].fillna(0).all(axis=None):
            return {}
        seen, closed = ~np.isnan(SpannedReturns.of(past).values), {}
        for asset in np.flatnonzero(~seen[-1]):
            steps = np.diff(np.flatnonzero(seen[:, asset]), append=len(seen))
            closed[past.columns[asset]] = bool(steps[-1] <= steps[:-1].max(initial=1 + _HOLIDAY_ROWS))
        return closed

    def rebalances(self) -> frozenset[int]:
        """A rebalance waits a few periods for markets that are shut, though not for a halted asset."""
        every, rows, chosen = self.schedule.rebalance_every, len(self.bounds) - 1, set()
        for due in range(self.schedule.first, rows, every):
            last = min(due + min(_LONGEST_WAIT, every - 1), rows - 1)
            chosen.add(next((row for row in range(due, last) if not any(self.closed(row).values())), last))
        return frozenset(chosen)

    def up_to(self, rows: range) -> "History":
        """Only what is needed to forecast these rows, which then count from the start of the first window."""
        bounds = self.bounds[rows.start - self.schedule.window : rows.stop]
        return History(self.returns.iloc[bounds[0] : bounds[-1]], bounds - bounds[0], self.schedule)


def make_schedule(rows: int, period: Period, settings: BacktestSettings) -> Schedule:
    room = rows - settings.periods if settings.periods else rows // 2
    window = settings.window or max(min(_LONGEST_WINDOW, room), MIN_ROWS)
    periods = settings.periods or max(min(_LONGEST_WALK, rows - window), 2)
    if window + periods > rows:
        raise DataError(
            f"A window of {window:,} returns and a walk of {periods:,} periods need {window + periods:,} "
            f"returns, and the data has {rows:,}. Shorten either, or give a longer history."
        )
    month = max(round(period.per_year / 12), 1)
    every = settings.rebalance_every or min(month, _MONTH_OF_DAYS)
    return Schedule(rows - periods, window, every, patience=min(max(month, 2), window))


def walk_forecasts(
    history: History, rebalances: frozenset[int], models: list[Maker], workers: Workers, robust: bool
) -> Generator[tuple[Outlook, ...], None, None]:
    """For each row of the walk, every model's forecast of it. On a rebalance, it reaches to the next one.

    Only the workers make models, so that this process need not load torch.
    """
    schedule, end = history.schedule, len(history.bounds) - 1
    chunks = [range(first, min(first + CHUNK_ROWS, end)) for first in range(schedule.first, end, CHUNK_ROWS)]
    reach = min(schedule.rebalance_every, MAX_HORIZON)

    def task(rows: range) -> partial:
        horizons = [reach if row in rebalances else None for row in rows]
        return partial(_forecast_chunk, models, history.up_to(rows), horizons, robust)

    with closing(workers.run(map(task, chunks))) as outcomes:
        for rows, outcome in zip(chunks, outcomes, strict=True):
            yield from [(outcome,) * len(models)] * len(rows) if isinstance(outcome, Failure) else outcome


def _forecast_chunk(
    models: list[Maker], history: History, horizons: Horizons, robust: bool
) -> list[tuple[Outlook, ...]]:
    windows = tee(map(_window, map(history.past, count(history.schedule.window))), len(models))
    return list(zip(*map(_forecasts, models, windows, repeat(horizons), repeat(robust)), strict=True))


def _window(past: pd.DataFrame) -> Window | pd.DataFrame:
    """Made once for all models. Refused returns go on as they are, so that each fit fails by itself."""
    try:
        return make_window(past)
    except Exception:
        return past


def _forecasts(
    make: Maker, pasts: Iterator[Window | pd.DataFrame], horizons: Horizons, robust: bool
) -> Generator[Outlook, None, None]:
    fitted: FittedModel | None = None
    for horizon, past in zip(horizons, pasts, strict=False):
        try:
            fitted = make().fit(past) if fitted is None else fitted.update(past)
            yield _finished(fitted.forecast(horizon or 1), robust, rebalances=horizon is not None)
        except Exception as error:  # one bad date must not cost the whole walk
            fitted = None
            yield Failure.of(error)


def _finished(forecast: CovarianceForecast, robust: bool, rebalances: bool) -> CovarianceForecast:
    """Draws serve only a robust objective and a VaR without tails, and the outlook only a rebalance."""
    return forecast.detached(draws=(robust and rebalances) or forecast.tail_dof is None, outlook=rebalances)
