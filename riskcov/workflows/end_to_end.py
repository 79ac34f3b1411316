"""Each job from loaded prices to its report, as the command line and Python run it."""

from riskcov.errors import SettingsError
from riskcov.evaluation.workers import Workers
from riskcov.models.base import FittedModel
from riskcov.progress import Progress, Reporter, portion, silent
from riskcov.reports.report import Report
from riskcov.workflows.export import forecast_report, study_report
from riskcov.workflows.forecast import adopt_forecast, fit_forecast
from riskcov.workflows.inputs import inline_tables, load_holdings
from riskcov.workflows.mandate import idle_targets, make_mandate
from riskcov.workflows.prices import Prices
from riskcov.workflows.rebalance import rebalance_portfolio
from riskcov.workflows.settings import Settings, input_paths
from riskcov.workflows.studies import backtest_study, compare_study
from riskcov.workflows.valuation import value_portfolio


def run_report(
    prices: Prices, settings: Settings, progress: Reporter = silent, fitted: FittedModel | None = None
) -> Report:
    # What can be refused without a forecast is refused before the fit, and each file is read just once.
    _check_targets(settings)
    inputs = input_paths(settings)
    settings, read = inline_tables(settings)
    holdings = load_holdings(settings)
    forecast = None if fitted is None else adopt_forecast(prices, fitted, settings.model.horizon)
    held = value_portfolio(forecast or prices, settings, holdings)
    mandate = make_mandate(settings, held.assets, held.proxies)
    forecast = forecast or fit_forecast(prices, settings.model, progress=portion(progress, 0, 0.7))
    progress(Progress(0.7, "Optimising"))
    rebalance = rebalance_portfolio(forecast, settings, portion(progress, 0.7, 0.85), holdings, mandate)
    return forecast_report(forecast, settings, rebalance, portion(progress, 0.85, 1), read, inputs)


def run_comparison(prices: Prices, settings: Settings, progress: Reporter, workers: Workers) -> Report:
    return study_report(compare_study(prices, settings, progress, workers), input_paths(settings))


def run_backtest(prices: Prices, settings: Settings, progress: Reporter, workers: Workers) -> Report:
    _check_targets(settings)
    study = backtest_study(prices, inline_tables(settings)[0], progress, workers)
    return study_report(study, input_paths(settings))


def _check_targets(settings: Settings) -> None:
    if idle := [key.replace("_", "-") for key in idle_targets(settings)]:
        raise SettingsError(
            f"A {idle[0].replace('-', ' ')} is given, which {settings.objective.name} would ignore. "
            f"Choose the objective {idle[0]}, or leave the target out."
        )
