"""Each job from loaded prices to its report, as the command line and Python run it."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from riskcov.book.export import forecast_report, study_report
from riskcov.book.inputs import load_holdings
from riskcov.book.mandate import idle_targets, make_mandate
from riskcov.book.rebalance import rebalance_portfolio
from riskcov.book.studies import backtest_study, compare_study
from riskcov.book.track_record import is_quick, make_track_record
from riskcov.book.valuation import value_portfolio
from riskcov.book.what_if import what_if
from riskcov.errors import DataError, SettingsError
from riskcov.evaluation.results import TrackRecord
from riskcov.evaluation.workers import Workers
from riskcov.market.forecast import adopt_forecast, fit_forecast
from riskcov.market.prices import Prices
from riskcov.market.references import check_references
from riskcov.market.state_file import StateFile
from riskcov.models.base import FittedModel
from riskcov.optimiser.objective import OWN_SETTINGS
from riskcov.progress import Progress, Reporter, portion, silent
from riskcov.reports.report import Report
from riskcov.risk.scenarios import Scenario
from riskcov.settings import Settings
from riskcov.settings.config import Request
from riskcov.trading.lots import lot_sizes
from riskcov.trading.valuation import Valuation


def run_report(
    prices: Prices,
    request: Request,
    progress: Reporter = silent,
    fitted: FittedModel | None = None,
    state: Path | None = None,
) -> Report:
    # What can be refused without a forecast is refused before the fit, and each file is read just once.
    settings, inputs, read = request.settings, request.inputs, request.understood
    _check_targets(settings)
    kept = state and StateFile(state, inputs)
    holdings = load_holdings(settings)
    forecast = None if fitted is None else adopt_forecast(prices, fitted, settings.model.horizon)
    if forecast and settings.risk.track_record:
        settings = replace(settings, model=replace(settings.model, name=forecast.model.name))
    held = value_portfolio(forecast or prices, settings, holdings)
    mandate = make_mandate(settings, held.assets, held.proxies)
    mandate.aim(held.assets)
    lot_sizes(mandate.orders, held)
    _check_questions(prices, held, settings)
    start = kept.start if kept else None
    forecast = forecast or fit_forecast(prices, settings.model, start, portion(progress, 0, 0.4))
    progress(Progress(0.4, "Optimising"))
    rebalance = rebalance_portfolio(forecast, settings, portion(progress, 0.4, 0.5), holdings, mandate)
    record = _track_record(
        prices, rebalance.before, settings, fitted is not None, portion(progress, 0.5, 0.85)
    )
    notes, progress = kept.keep(forecast) if kept else [], portion(progress, 0.85, 1)
    return forecast_report(
        forecast, settings, rebalance, progress, record=record, read=read, inputs=inputs, notes=notes
    )


def run_comparison(prices: Prices, request: Request, progress: Reporter, workers: Workers) -> Report:
    return study_report(compare_study(prices, request.settings, progress, workers), request.inputs)


def run_backtest(prices: Prices, request: Request, progress: Reporter, workers: Workers) -> Report:
    _check_targets(request.settings, request.settings.backtest.strategies)
    study = backtest_study(prices, request.settings, progress, workers)
    return study_report(study, request.inputs)


def _check_questions(prices: Prices, held: Valuation, settings: Settings) -> None:
    check_references(prices, settings.data.reference)
    what_if(held, settings.risk.what_if, settings)
    for text in settings.risk.scenarios:
        Scenario.parse(text).rows(pd.DatetimeIndex(prices.table.index))


def _track_record(
    prices: Prices, held: Valuation, settings: Settings, adopted: bool, progress: Reporter
) -> TrackRecord | None:
    """Unless it is asked for, it is made only where that is quick and possible. The report then says so."""
    if settings.risk.track_record:
        return make_track_record(prices, held, settings, progress)
    if settings.risk.track_record is None and not adopted and is_quick(prices, settings):
        with suppress(DataError):
            return make_track_record(prices, held, settings, progress)
    return None


def _check_targets(settings: Settings, also: Collection[str] = ()) -> None:
    for key in idle_targets(settings, also):
        raise SettingsError(
            f"The setting objective.{key} is given, which {settings.objective.name} would ignore. "
            f"Choose the objective {OWN_SETTINGS[key]}, or leave the {key.replace('_', ' ')} out."
        )
