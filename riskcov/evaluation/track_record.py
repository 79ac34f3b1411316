"""A portfolio's returns against the value at risk that was forecast before each of them."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from riskcov.data.calendars import Calendars, TableCalendar
from riskcov.data.labels import date_label
from riskcov.data.returns import log_returns
from riskcov.data.units import to_simple
from riskcov.errors import DataError, ModelError, name_some
from riskcov.evaluation.results import TrackRecord
from riskcov.evaluation.universe import usable_assets
from riskcov.models.base import Model
from riskcov.models.forecast import CovarianceForecast
from riskcov.progress import Progress, Reporter, silent
from riskcov.risk.optimisation_bias import bias_ratio
from riskcov.risk.tails import period_tail_risk

_FIRST_FIT = 60  # periods
_LONGEST_PERIOD = 1.5  # usual ones; a longer step is a hole in the prices
_LONGEST_HOLIDAY = 10  # periods; a longer gap is a halt


@dataclass(frozen=True, eq=False)
class Positions:
    """By price series: `shares` that are valued at each date's prices, and `money` that stays as it is.

    Today's weights would not do, since they are made of today's prices.
    """

    shares: pd.Series
    money: pd.Series
    cash: float

    def weights(self, prices: pd.DataFrame) -> pd.DataFrame:
        """Dates by series. There are none on a date when the portfolio was worth nothing."""
        shares, fixed = (one.reindex(prices.columns, fill_value=0.0) for one in (self.shares, self.money))
        money = np.nan_to_num(prices.to_numpy()) * shares.to_numpy() + fixed.to_numpy()
        value = money.sum(axis=1, keepdims=True) + self.cash
        return pd.DataFrame(money / np.where(value > 0, value, np.inf), prices.index, prices.columns)


@dataclass(frozen=True, eq=False)
class Periods:
    """By the date on which each period ends: its log `returns`, and the prices that it `began` with.

    A return is NaN unless the asset has a price at both ends of the period. Its move across a holiday is
    among the `moves`, in the period in which its prices resume, and `spans` counts the periods of each move.
    """

    returns: pd.DataFrame
    began: pd.DataFrame
    moves: pd.DataFrame
    spans: pd.DataFrame

    @classmethod
    def of(cls, prices: pd.DataFrame) -> "Periods":
        prices = prices.dropna(how="all")
        calendar, ends = period_ends(prices)
        rows = np.r_[0, calendar.rows + 1]
        logs = np.log(prices.to_numpy()[rows])
        # A hole in the table counts as a gap that is too long for any asset.
        is_hole = calendar.lengths(ends) > _LONGEST_PERIOD
        clock = np.r_[0, np.where(is_hole, _LONGEST_HOLIDAY + 1, 1).cumsum()][:, None]
        spans = clock[1:] - np.maximum.accumulate(np.where(np.isnan(logs), -np.inf, clock))[:-1]
        moves = np.where(
            spans <= _LONGEST_HOLIDAY, logs[1:] - pd.DataFrame(logs).ffill().to_numpy()[:-1], np.nan
        )
        returns, spans = np.where(spans == 1, moves, np.nan), np.where(np.isnan(moves), 0.0, spans)
        began = prices.ffill().to_numpy()[rows[:-1]]
        return cls(*(pd.DataFrame(one, ends, prices.columns) for one in (returns, began, moves, spans)))

    @property
    def ends(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.returns.index)

    def __getitem__(self, rows: slice) -> "Periods":
        return Periods(*(one.iloc[rows] for one in (self.returns, self.began, self.moves, self.spans)))


def period_ends(prices: pd.DataFrame) -> tuple[TableCalendar, pd.DatetimeIndex]:
    """The calendar of the prices' returns, and the date on which each of its periods ends."""
    priced = prices.notna()
    priced = priced[priced.any(axis=1)].iloc[1:]
    dates = pd.DatetimeIndex(priced.index)
    calendar = TableCalendar.of(Calendars(dates, priced.to_numpy()))
    return calendar, dates[calendar.rows]


def track_record(
    prices: pd.DataFrame,
    positions: Positions,
    model: Model,
    count: int,
    level: float,
    progress: Reporter = silent,
) -> TrackRecord:
    """Over the last `count` periods. Fits fall on rows counted from the first, so new prices move none."""
    periods, step = Periods.of(prices), model.rows_followed
    if (total := len(periods.ends)) <= _FIRST_FIT:
        raise DataError(
            f"A track record needs more than {_FIRST_FIT} returns, and the prices have {total}. "
            "Load a longer history."
        )
    first = max(total - count, _FIRST_FIT)
    origins = sorted({max(origin, _FIRST_FIT) for origin in range(first // step * step, total, step)})
    rows, warnings, covered = [], [], []
    for origin, end in pairwise([*origins, total]):
        as_of, block, skipped = periods.ends[origin - 1], periods[origin:end], max(first - origin, 0)
        progress(
            Progress(origins.index(origin) / len(origins), f"Track record: fitting to {date_label(as_of)}")
        )
        try:
            past = log_returns(prices.loc[:as_of])
            fitted = model.fit(past.loc[:, usable_assets(past)])
            steps = fitted.follow(block.returns)
        except (DataError, ModelError) as error:
            warnings.append(f"The track record has a gap after {date_label(as_of)}. {error}")
            continue
        rows += against_var(steps, fitted.forecast(1).by_ticker, block[skipped:], positions, level, skipped)
        covered.append(block.spans.iloc[skipped:][list(steps.assets)])
    if not rows:
        cause = warnings[0] if warnings else "None of the holdings has history enough. Load a longer one."
        raise DataError(f"No track record can be made. {cause}")
    path = pd.DataFrame(rows)
    return TrackRecord(path=path, warnings=(*warnings, *_absent(pd.concat(covered), positions)))


def against_var(
    steps: CovarianceForecast,
    basis: CovarianceForecast,
    periods: Periods,
    positions: Positions,
    level: float,
    first_step: int = 0,
) -> list[dict[str, Any]]:
    """A row for each period. An asset without a move in it counts neither in the return nor in the VaR.

    A move of several periods has their variance in the VaR. Periods past the last of the `steps` are held
    to that one. `basis` gives the optimisation bias.
    """
    assets, rows = list(steps.assets), []
    moves = to_simple(periods.moves.reindex(columns=assets).to_numpy())
    spans = periods.spans.reindex(columns=assets, fill_value=0.0).to_numpy()
    weights = positions.weights(periods.began).reindex(columns=assets, fill_value=0.0).to_numpy()
    for row, held in enumerate(np.where(np.isnan(moves), 0.0, weights)):
        if held.any():
            step, outcome = min(first_step + row, steps.horizon - 1), float(held @ np.nan_to_num(moves[row]))
            at_risk = held * np.sqrt(spans[row])
            var = period_tail_risk(steps, at_risk, level, bias_ratio(basis, held), step).var
            rows.append(
                {"date": periods.ends[row], "return": outcome, "var": var, "exceeded": -outcome > var}
            )
    return rows


def _absent(covered: pd.DataFrame, positions: Positions) -> list[str]:
    """`covered` has the periods that each move spans. A few that are missing are not worth a word."""
    held = [asset for part in (positions.shares, positions.money) for asset in part.index[part != 0]]
    shares = covered.reindex(columns=list(dict.fromkeys(held))).fillna(0.0).mean()
    if not (listed := [f"{asset} ({1 - share:.0%})" for asset, share in shares.items() if share < 0.85]):
        return []
    return [
        "For want of prices or of history, some holdings are left out of this share of the track record: "
        f"{name_some(listed)}."
    ]
