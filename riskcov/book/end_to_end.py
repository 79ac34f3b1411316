"""Each job from a request and its prices to a report, as the command line and Python run it."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from riskcov.book.analysis import Analysis
from riskcov.book.config import portfolio_of
from riskcov.book.portfolio import Portfolio
from riskcov.book.reporting import portfolio_report
from riskcov.book.state_file import StateFile
from riskcov.book.studies import run_study
from riskcov.book.track_record import is_quick, make_track_record
from riskcov.errors import DataError, DownloadError, SettingsError
from riskcov.evaluation.results import TrackRecord
from riskcov.evaluation.workers import Workers
from riskcov.market.exchange import with_downloaded_rates
from riskcov.market.forecast import adopt_forecast, fit_forecast
from riskcov.market.market import Market
from riskcov.market.prices import Prices
from riskcov.models.base import FittedModel
from riskcov.optimiser.objective import OWN_SETTINGS
from riskcov.progress import Progress, Reporter, portion, silent
from riskcov.reports.composition import study_report
from riskcov.reports.report import Report
from riskcov.settings import BACKTEST, ModelSettings, Settings
from riskcov.settings.config import Request


def run_report(
    prices: Prices,
    request: Request,
    progress: Reporter = silent,
    fitted: FittedModel | None = None,
    state: Path | None = None,
) -> Report:
    """Raises whatever stops the orders, since a scheduler must not take a report without them for success."""
    settings, model = request.settings, request.settings.model
    _check_targets(settings)
    kept = state and StateFile(state, request.inputs)
    portfolio = portfolio_of(settings)
    prices = _with_rates_of(portfolio, prices, progress)
    if kept:
        prices, portfolio = kept.with_splits_noticed(prices, portfolio)
    forecast = None if fitted is None else adopt_forecast(prices, fitted, model.horizon)
    market = Market(prices, forecast, settings.data.reference, quoted_in=settings.data.quoted_in)
    _check(Analysis(portfolio, market), request)  # before the wait for a fit
    if forecast is None:
        forecast = fit_forecast(prices, model, kept.start if kept else None, portion(progress, 0, 0.4))
    progress(Progress(0.4, "Optimising"))
    analysis = Analysis(portfolio, replace(market, forecast=forecast), portion(progress, 0.4, 0.5))
    _check(analysis, request)
    _ = analysis.rebalance
    tested = replace(model, name=forecast.model.name)
    record = _track_record(analysis, tested, fitted is not None, portion(progress, 0.5, 0.85))
    return portfolio_report(
        analysis,
        settings,
        record,
        portion(progress, 0.85, 1),
        understood=request.understood,
        inputs=request.inputs,
        notes=kept.keep(analysis) if kept else (),
    )


def run_study_report(
    kind: str, prices: Prices, request: Request, progress: Reporter, workers: Workers
) -> Report:
    """A comparison or a backtest."""
    if kind == BACKTEST:
        _check_targets(request.settings, request.settings.backtest.strategies)
    return study_report(run_study(kind, prices, request.settings, progress, workers), request.inputs)


def _with_rates_of(portfolio: Portfolio, prices: Prices, progress: Reporter) -> Prices:
    """A download brings the rates of the portfolio's own currencies too."""
    if not prices.download or not (wanted := Analysis(portfolio, Market(prices)).lacking_currencies):
        return prices
    with suppress(DownloadError):  # the valuation then says which rate it lacks, if it cannot do without
        return with_downloaded_rates(prices, wanted, portion(progress, 0, 0))
    return prices


def _check(analysis: Analysis, request: Request) -> None:
    """A question that is typed now is refused, as on the pages. One that a config keeps costs its section."""
    analysis.check()
    for key, refusal in analysis.answerable.refusals:
        if key in request.overridden:
            raise refusal


def _track_record(
    analysis: Analysis, model: ModelSettings, adopted: bool, progress: Reporter
) -> TrackRecord | None:
    """Unless it is asked for, it is made only where that is quick and possible. The report then says so."""
    prices, asked = analysis.market.prices, analysis.portfolio.questions
    if asked.track_record:
        return make_track_record(prices, analysis.valuation, model, asked, progress)
    if asked.track_record is None and not adopted and is_quick(prices, model):
        with suppress(DataError):
            return make_track_record(prices, analysis.valuation, model, asked, progress)
    return None


def _check_targets(settings: Settings, also: Collection[str] = ()) -> None:
    for key in settings.objective.idle_settings(also):
        raise SettingsError(
            f"The setting objective.{key} is given, which {settings.objective.name} would ignore. "
            f"Choose the objective {OWN_SETTINGS[key]}, or leave the {key.replace('_', ' ')} out."
        )
