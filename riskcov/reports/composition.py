"""Results put together as reports."""

import io
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from riskcov.data.quality import findings_table
from riskcov.market.forecast import Forecast
from riskcov.market.prices import Prices
from riskcov.notices import as_warnings, ranked, texts
from riskcov.reports import tables
from riskcov.reports.cells import write_csv
from riskcov.reports.matrices import forecast_matrices
from riskcov.reports.outline import forecast_page, portfolio_page, study_page
from riskcov.reports.provenance import fit_record, run_record, settings_in_force
from riskcov.reports.report import Report
from riskcov.reports.results import Results, Study, Told
from riskcov.reports.trade_verdict import trade_verdict
from riskcov.settings import Settings
from riskcov.trading.rebalance import Rebalance


def forecast_report(
    forecast: Forecast, settings: Settings, results: Results | None, told: Told, inputs: Sequence[Path] = ()
) -> Report:
    """The forecast and, with `results`, a portfolio's risk and trades. It must not replace the `inputs`."""
    # A portfolio may have chosen another horizon than the one that the model was fitted with.
    settings = settings_in_force(forecast.prices, settings, replace(forecast.model, horizon=forecast.horizon))
    forecast = results.forecast if results else forecast
    frames = {"volatility": tables.volatility_table(forecast)}
    run = run_record(forecast.prices, settings, forecast.as_of, told) | fit_record(forecast)
    page = partial(forecast_page, forecast, told, run)
    if results:
        frames |= _named(_portfolio_tables(forecast, results), settings.portfolio.name)
        held, rebalance = results.held, results.rebalance
        run["proxies"], run["left_out"] = dict(held.proxies), list(held.left_out)
        run["base_currency"] = held.currency
        run["notes"] = [*([rebalance.mandate.expected_note] if rebalance else []), *results.risk.notes]
        run["notes"] += filter(None, [results.risk.missing_year])
        run["verdict"] = rebalance and results.payoff and str(trade_verdict(rebalance, results.payoff))
        run["track_record"] = results.verdict
        page = partial(portfolio_page, forecast, settings, results, told, run)
    frames["findings"] = tables.stamped(findings_table(forecast.prices.findings), forecast.as_of)
    matrices = forecast_matrices(forecast, dense=not settings.output.factored_only)
    return Report(frames, run, settings.to_toml(), page, tuple(inputs), matrices)


def trade_list(forecast: Forecast, name: str, rebalance: Rebalance, table: str = "trades") -> bytes:
    """The report's own trades.csv or exchanges.csv, without waiting for the rest or depending on it."""
    frames = tables.rebalance_tables(rebalance, forecast.as_of, rebalance.before.in_currency)
    return _csv(_named(frames, name)[table])


def snapshot(prices: Prices) -> bytes:
    """The prices as they were loaded, as a file that a config can name. The config applies the remedies."""
    return _csv(prices.raw.rename_axis("Date"))


def rates_snapshot(prices: Prices) -> bytes:
    return _csv(prices.fx.rename_axis("Date"))


def _csv(table: pd.DataFrame) -> bytes:
    write_csv(table, text := io.StringIO())
    return text.getvalue().encode(errors="replace")


def study_report(study: Study, inputs: Sequence[Path] = ()) -> Report:
    settings, as_of = settings_in_force(study.prices, study.settings), study.prices.table.index[-1]
    notices = (*study.prices.notices(), *as_warnings(study.result.warnings))
    told = Told(ranked(notices), texts(notices))
    run = run_record(study.prices, settings, as_of, told)
    frames = _named(tables.study_tables(study.result, as_of), settings.portfolio.name)
    frames["findings"] = tables.stamped(findings_table(study.prices.findings), as_of)
    return Report(frames, run, settings.to_toml(), partial(study_page, study, told, run), tuple(inputs))


def _named(frames: tables.Tables, name: str | None) -> tables.Tables:
    """A file of orders must say whose they are, whatever it has been renamed to."""
    return {key: table.assign(portfolio=name) for key, table in frames.items()} if name else frames


def _portfolio_tables(forecast: Forecast, results: Results) -> tables.Tables:
    as_of, money, risk = forecast.as_of, results.held.in_currency, results.risk
    rebalance, frontier, record = results.rebalance, results.frontier, results.track_record
    gain = results.payoff.gain if results.payoff else None
    return {
        **(
            tables.rebalance_tables(rebalance, as_of, money, risk.probability_less_risky, gain)
            if rebalance
            else {}
        ),
        "positions": tables.stamped(results.positions, as_of, money),
        **tables.risk_tables(risk, as_of, money),
        **tables.others(
            as_of,
            currencies=results.currencies,
            stress=results.stress.returns,
            stress_by_asset=results.stress.by_asset,
            compliance=results.compliance,
            hedges=results.hedges,
            risk_history=results.history,
            track_record=record.path if record else None,
            frontier=frontier.points.reset_index(drop=True) if frontier else None,
        ),
    }
