"""Comparisons of models, backtests and track records."""

from dataclasses import dataclass, replace

import pandas as pd

from riskcov.book.mandate import (
    expected_source,
    idle_inputs,
    make_mandate,
    market_weights,
    own_values,
    views,
)
from riskcov.book.track_record import make_track_record
from riskcov.book.valuation import value_portfolio
from riskcov.data.returns import log_returns
from riskcov.errors import DataError
from riskcov.evaluation.compare import compare_models
from riskcov.evaluation.results import Backtest, Comparison, TrackRecord
from riskcov.evaluation.settings import HOLDINGS
from riskcov.evaluation.strategies import BlackLitterman
from riskcov.evaluation.workers import Workers
from riskcov.market.prices import Prices
from riskcov.optimiser.expected import ExpectedReturns
from riskcov.progress import Reporter, silent
from riskcov.settings import BACKTEST, COMPARISON, TRACK_RECORD, Settings
from riskcov.trading.valuation import ASSUMED_CAPITAL, Valuation

RESULTS: dict[str, type[Comparison | Backtest | TrackRecord]] = {
    COMPARISON: Comparison,
    BACKTEST: Backtest,
    TRACK_RECORD: TrackRecord,
}


@dataclass(frozen=True, eq=False)
class Study:
    """A result with the data and the settings that it was computed from."""

    prices: Prices
    settings: Settings
    result: Comparison | Backtest | TrackRecord

    @property
    def kind(self) -> str:
        return next(kind for kind, record in RESULTS.items() if isinstance(self.result, record))

    @property
    def models(self) -> tuple[str, ...]:
        return self.settings.compare.models if self.kind == COMPARISON else (self.settings.model.name,)


def compare_study(
    prices: Prices, settings: Settings, progress: Reporter = silent, workers: Workers | None = None
) -> Study:
    result = compare_models(
        log_returns(prices.table),
        settings.compare.with_model(settings.model),
        workers=workers,
        progress=progress,
    )
    if settings.model.options and (name := settings.model.name) not in settings.compare.models:
        unused = f"model.options was not used: it belongs to {name} (model.name), which is not compared."
        result = replace(result, warnings=(unused, *result.warnings))
    return Study(prices, settings, result)


def backtest_study(
    prices: Prices, settings: Settings, progress: Reporter = silent, workers: Workers | None = None
) -> Study:
    from riskcov.evaluation.backtest import run_backtest  # loads arch, which no page needs

    source, own, implied, assets = expected_source(settings), None, None, list(prices.table.columns)
    if source == "own":
        own = ExpectedReturns(pd.Series(own_values(settings, assets)), source, "")
    elif source == "black-litterman":
        rate = settings.objective.risk_free
        implied = BlackLitterman(
            views(settings), market_weights(settings, assets), rate, settings.data.reference
        )
    mandate = replace(make_mandate(settings, assets), expected=own)
    held, notes = _own_holdings(prices, settings)
    result = run_backtest(
        prices.table,
        mandate,
        settings.backtest.with_model(settings.model),
        expected=implied,
        holdings=held.weights.rename(held.proxies).groupby(level=0).sum() if held else None,
        capital=held.value if held else settings.portfolio.capital or ASSUMED_CAPITAL,
        workers=workers,
        progress=progress,
    )
    warnings = idle_inputs(settings, assets) + notes + result.warnings
    return Study(prices, settings, replace(result, warnings=warnings))


def track_record_study(prices: Prices, settings: Settings, progress: Reporter = silent) -> Study:
    held = value_portfolio(prices, settings)
    return Study(prices, settings, make_track_record(prices, held, settings, progress))


def _own_holdings(prices: Prices, settings: Settings) -> tuple[Valuation | None, tuple[str, ...]]:
    """Unless they were asked for by name, a backtest goes on without them, and says so."""
    asked = HOLDINGS in settings.backtest.strategies
    if not asked and not settings.portfolio.holdings:
        return None, ()
    try:
        held = value_portfolio(prices, settings)
    except DataError as error:
        if asked:
            raise
        return None, (f"The backtest leaves out your holdings. {error}",)
    if asked and not held.shares.any():
        raise DataError("Nothing but cash is held. Give the holdings, or choose other strategies.")
    return held, held.warnings
