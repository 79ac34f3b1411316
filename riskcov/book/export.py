"""Results put together as reports."""

import io
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from riskcov.book.analysis import Analysis, analyse
from riskcov.book.provenance import fit_record, run_record, settings_in_force
from riskcov.book.report_pages import forecast_page, portfolio_page, study_page
from riskcov.book.studies import Study
from riskcov.book.track_record import verdict_on
from riskcov.data.quality import findings_table
from riskcov.evaluation.results import TrackRecord
from riskcov.market.forecast import Forecast
from riskcov.progress import Reporter, silent
from riskcov.reports import tables
from riskcov.reports.cells import write_csv
from riskcov.reports.matrices import forecast_matrices
from riskcov.reports.report import Report
from riskcov.settings import Settings
from riskcov.trading.rebalance import Rebalance


def forecast_report(
    forecast: Forecast,
    settings: Settings,
    rebalance: Rebalance | None = None,
    progress: Reporter = silent,
    *,
    record: TrackRecord | None = None,
    read: Sequence[str] = (),
    inputs: Sequence[Path] = (),
    notes: Sequence[str] = (),
) -> Report:
    """The forecast and, with a rebalance, its trades and risk.

    `read` says what was understood of other files, and `inputs` are files that the report must not replace.
    `notes` join the warnings.
    """
    settings = settings_in_force(forecast.prices, settings, forecast.model)
    analysis = rebalance and analyse(forecast, rebalance, settings, record, progress)
    frames = {"volatility": tables.volatility_table(forecast)}
    warnings = forecast.warnings + tuple(notes) + (analysis.warnings if analysis else ())
    run = run_record(forecast.prices, settings, forecast.as_of, warnings) | fit_record(forecast)
    page = partial(forecast_page, forecast, run)
    if analysis:
        frames |= _named(_portfolio_tables(forecast, analysis), settings)
        held = analysis.rebalance.before
        holdings, run["proxies"], run["left_out"] = held.holdings, dict(held.proxies), list(held.left_out)
        run["understood"] += [*(holdings.understood if holdings else ()), *read]
        run["notes"] = [analysis.rebalance.mandate.expected_note, *analysis.risk.notes]
        run["track_record"] = record and str(verdict_on(record, forecast, settings))
        page = partial(portfolio_page, forecast, settings, analysis, run)
    frames["findings"] = tables.stamped(findings_table(forecast.prices.findings), forecast.as_of)
    matrices = forecast_matrices(forecast, dense=not settings.output.factored_only)
    return Report(frames, run, settings.to_toml(), page, tuple(inputs), matrices)


def trade_list(forecast: Forecast, settings: Settings, rebalance: Rebalance) -> bytes:
    """The report's own trades.csv, without waiting for the rest or depending on it."""
    frames = tables.rebalance_tables(rebalance, None, forecast.as_of, forecast.prices.money)
    write_csv(_named(frames, settings)["trades"], text := io.StringIO())
    return text.getvalue().encode(errors="replace")


def study_report(study: Study, inputs: Sequence[Path] = ()) -> Report:
    settings, as_of = settings_in_force(study.prices, study.settings), study.prices.table.index[-1]
    run = run_record(study.prices, settings, as_of, study.result.warnings)
    frames = _named(tables.study_tables(study.result, as_of), settings)
    frames["findings"] = tables.stamped(findings_table(study.prices.findings), as_of)
    return Report(frames, run, settings.to_toml(), partial(study_page, study, run), tuple(inputs))


def _named(frames: tables.Tables, settings: Settings) -> tables.Tables:
    """A file of orders must say whose they are, whatever it has been renamed to."""
    name = settings.portfolio.name
    return {key: table.assign(portfolio=name) for key, table in frames.items()} if name else frames


def _portfolio_tables(forecast: Forecast, analysis: Analysis) -> tables.Tables:
    as_of, money, risk = forecast.as_of, forecast.prices.money, analysis.risk
    frontier, record = analysis.frontier, analysis.track_record
    return {
        **tables.rebalance_tables(analysis.rebalance, risk.probability_less_risky, as_of, money),
        **tables.risk_tables(risk, as_of, money),
        **tables.others(
            as_of,
            stress=analysis.stress.returns,
            stress_by_asset=analysis.stress.by_asset,
            compliance=analysis.compliance,
            hedges=analysis.hedges,
            risk_history=analysis.history,
            track_record=record.path if record else None,
            frontier=frontier.points.reset_index(drop=True) if frontier else None,
        ),
    }
