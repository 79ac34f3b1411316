"""How the forecast has fared on a portfolio: over the last year, and since the last run."""

import pandas as pd

from riskcov.book.exposure import prices_in_base
from riskcov.data.labels import date_label
from riskcov.errors import DataError
from riskcov.evaluation.results import TrackRecord
from riskcov.evaluation.track_record import Positions, against_var, track_record
from riskcov.evaluation.verdicts import Verdict, var_verdict
from riskcov.market.forecast import Forecast, to_last_complete_date
from riskcov.market.prices import Prices
from riskcov.progress import Reporter, silent
from riskcov.reports.readable import percent
from riskcov.settings import ModelSettings
from riskcov.settings.portfolio import RiskSettings
from riskcov.trading.valuation import Valuation

USUAL_LENGTH = 250
_MOST_ASSETS_UNASKED = 200


def is_quick(prices: Prices, model: ModelSettings) -> bool:
    """Whether a report makes the record unasked. It costs the default model three fits, and others 25."""
    return model.name == "default" and prices.table.shape[1] <= _MOST_ASSETS_UNASKED


def make_track_record(
    prices: Prices, held: Valuation, model: ModelSettings, asked: RiskSettings, progress: Reporter = silent
) -> TrackRecord:
    if not held.shares.any():
        raise DataError("A track record is that of what is held, and this is all cash. Give the holdings.")
    table = prices_in_base(prices, held)
    return track_record(
        table.loc[: to_last_complete_date(prices).index[-1]],
        positions_of(held, table.loc[: held.latest.date].ffill().iloc[-1]),
        model.make(),
        asked.track_record or USUAL_LENGTH,
        asked.confidence,
        progress,
    )


def verdict_on(record: TrackRecord, forecast: Forecast, confidence: float) -> Verdict:
    path = record.path
    verdict = var_verdict(int(path["exceeded"].sum()), len(path), confidence, forecast.period)
    if forecast.horizon == 1:
        return verdict
    return verdict._replace(detail=f"{verdict.detail} The VaR over {forecast.span} is not tested.")


def breaches_since(previous: Forecast, forecast: Forecast, held: Valuation, level: float) -> tuple[str, ...]:
    """A sentence for each period since the `previous` run that lost more than that run's VaR for it."""
    periods = forecast.periods
    since = periods[int(periods.ends.searchsorted(previous.as_of, "right")) :]
    rows = against_var(
        previous, previous, since[:USUAL_LENGTH], positions_of(held, forecast.carried.iloc[-1]), level
    )
    return tuple(
        f"On {date_label(row['date'])} these holdings lost {percent(-row['return'])}, more than the "
        f"{percent(row['var'])} that the last run gave as their {100 * level:g}% VaR "
        f"for {previous.period.span(1)}."
        for row in rows
        if row["exceeded"]
    )


def positions_of(held: Valuation, latest: pd.Series) -> Positions:
    """In units of the series whose `latest` prices these are.

    A position that is given by its value keeps that value, and a proxied one falls on its proxy.
    """
    counted = ~held.money.index.isin(list(held.proxies)) & (held.unit == "shares")
    shares = (held.money[counted] / latest).dropna()
    money = held.money[~counted].rename(held.proxies).groupby(level=0).sum()
    return Positions(shares, money, held.value - float(held.money.sum()))
