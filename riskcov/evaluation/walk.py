"""One forecast for each date of a walk, from the returns up to that date. Only this module slices by date."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from riskcov.data.units import Period
from riskcov.errors import DataError
from riskcov.evaluation.settings import BacktestSettings
from riskcov.evaluation.trouble import Failure
from riskcov.evaluation.universe import usable_assets
from riskcov.evaluation.workers import Workers
from riskcov.models.base import MAX_HORIZON, FittedModel, Model
from riskcov.models.forecast import CovarianceForecast
from riskcov.models.window import MIN_ROWS

# A chunk is one cold fit and then updates. Its length is fixed, so the workers' number changes no result.
CHUNK_ROWS = 25
_LONGEST_WINDOW = 1000
_LONGEST_WALK = 500
_MONTH_OF_DAYS = 21

Outlook = CovarianceForecast | Failure


@dataclass(frozen=True)
class Schedule:
    """The walk covers the rows from `first` on. `patience` rows without a return mean a delisting."""

    first: int
    window: int
    rebalance_every: int
    patience: int

    def rebalances(self, row: int) -> bool:
        return (row - self.first) % self.rebalance_every == 0

    def past(self, returns: pd.DataFrame, row: int) -> pd.DataFrame:
        """What is known before `row`, for the assets that are listed then and have history enough."""
        window = returns.iloc[row - self.window : row]
        return window.loc[:, usable_assets(window) & window.iloc[-self.patience :].notna().any()]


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
    returns: pd.DataFrame, schedule: Schedule, models: list[Model], workers: Workers
) -> Generator[tuple[Outlook, ...], None, None]:
    """For each row of the walk, every model's forecast of it. On a rebalance, it reaches to the next one."""
    chunks = [
        range(first, min(first + CHUNK_ROWS, len(returns)))
        for first in range(schedule.first, len(returns), CHUNK_ROWS)
    ]

    def task(rows: range) -> partial:
        # A worker gets only the rows that it needs, counted from the first of them.
        skipped = rows.start - schedule.window
        shifted = replace(schedule, first=schedule.first - skipped)
        return partial(_forecast_chunk, models, returns.iloc[skipped : rows.stop - 1], shifted)

    with closing(workers.run(map(task, chunks))) as outcomes:
        for rows, outcome in zip(chunks, outcomes, strict=True):
            yield from [(outcome,) * len(models)] * len(rows) if isinstance(outcome, Failure) else outcome


def _forecast_chunk(
    models: list[Model], returns: pd.DataFrame, schedule: Schedule
) -> list[tuple[Outlook, ...]]:
    return list(zip(*(_forecasts(model, returns, schedule) for model in models), strict=True))


def _forecasts(model: Model, returns: pd.DataFrame, schedule: Schedule) -> Generator[Outlook, None, None]:
    fitted: FittedModel | None = None
    for row in range(schedule.window, len(returns) + 1):
        past = schedule.past(returns, row)
        horizon = min(schedule.rebalance_every, MAX_HORIZON) if schedule.rebalances(row) else 1
        try:
            fitted = model.fit(past) if fitted is None else fitted.update(past)
            yield fitted.forecast(horizon)
        except Exception as error:  # one bad date must not cost the whole walk
            fitted = None
            yield Failure.of(error)
