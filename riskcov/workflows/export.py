"""Results put together as reports."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from riskcov.data.quality import findings_table, summarise
from riskcov.errors import InfeasibleError
from riskcov.evaluation.results import Comparison
from riskcov.portfolio.rebalance import Rebalance
from riskcov.portfolio.valuation import weights_of
from riskcov.progress import Progress, Reporter, silent
from riskcov.reports import sections, study_sections, tables
from riskcov.reports.dates import span_label
from riskcov.reports.figures.forecast import most_volatile
from riskcov.reports.page import Page, Section
from riskcov.reports.readable import risk_headlines
from riskcov.reports.report import Report
from riskcov.risk.report import RiskReport
from riskcov.workflows.forecast import Forecast
from riskcov.workflows.prices import Prices
from riskcov.workflows.provenance import data_basis, fit_record, run_record, settings_in_force
from riskcov.workflows.rebalance import FrontierView, trace_frontier
from riskcov.workflows.risk import assess_risk, stress_tests
from riskcov.workflows.settings import Settings
from riskcov.workflows.studies import Study

_FEATURED = 4


@dataclass(frozen=True, eq=False)
class _Outcome:
    """A rebalance, and all that a report adds to it."""

    rebalance: Rebalance
    risk: RiskReport
    stress: pd.DataFrame
    frontier: FrontierView | None
    warnings: tuple[str, ...] = ()


def forecast_report(
    forecast: Forecast,
    settings: Settings,
    rebalance: Rebalance | None = None,
    progress: Reporter = silent,
    read: Sequence[str] = (),
    inputs: Sequence[Path] = (),
) -> Report:
    """The forecast and, with a rebalance, its trades and risk.

    `read` says what was understood of other files, and `inputs` are files that the report must not replace.
    """
    settings = settings_in_force(forecast.prices, settings, forecast.model)
    outcome = None if rebalance is None else _complete(forecast, rebalance, settings, progress)
    frames, warnings = tables.forecast_tables(forecast), forecast.warnings
    if outcome is not None:
        frames |= _named(_rebalance_tables(outcome, forecast.as_of, _money(forecast.prices)), settings)
        warnings += outcome.rebalance.warnings + outcome.warnings
    run = run_record(forecast.prices, settings, forecast.as_of, warnings) | fit_record(forecast)
    if outcome is not None:
        held = outcome.rebalance.before
        holdings, run["proxies"], run["left_out"] = held.holdings, dict(held.proxies), list(held.left_out)
        run["understood"] += [*(holdings.understood if holdings else ()), *read]
        run["notes"] = [outcome.rebalance.mandate.expected_note, *outcome.risk.notes]
    frames["findings"] = tables.stamped(findings_table(forecast.prices.findings), forecast.as_of)
    page = partial(_forecast_page, forecast, settings, outcome, run)
    return Report(frames, run, settings.to_toml(), page, tuple(inputs))


def study_report(study: Study, inputs: Sequence[Path] = ()) -> Report:
    settings, as_of = settings_in_force(study.prices, study.settings), study.prices.table.index[-1]
    run = run_record(study.prices, settings, as_of, study.result.warnings)
    frames = _named(tables.study_tables(study.result, as_of), settings)
    frames["findings"] = tables.stamped(findings_table(study.prices.findings), as_of)
    return Report(frames, run, settings.to_toml(), partial(_study_page, study, run), tuple(inputs))


def _complete(forecast: Forecast, rebalance: Rebalance, settings: Settings, progress: Reporter) -> _Outcome:
    progress(Progress(0.0, "Measuring risk"))
    risk = assess_risk(forecast, rebalance.valuations, settings)
    stress = stress_tests(forecast, rebalance.valuations, settings)
    if settings.expected.source == "none" or not settings.risk.frontier_points:
        return _Outcome(rebalance, risk, stress, None)
    progress(Progress(0.3, "Tracing the frontier"))
    try:
        frontier = trace_frontier(forecast, rebalance, settings)
    except InfeasibleError as error:  # the trades stand without it
        return _Outcome(rebalance, risk, stress, None, (f"The report has no frontier. {error}",))
    return _Outcome(rebalance, risk, stress, frontier, frontier.warnings)


def _named(frames: tables.Tables, settings: Settings) -> tables.Tables:
    """A file of orders must say whose they are, whatever it has been renamed to."""
    name = settings.portfolio.name
    return {key: table.assign(portfolio=name) for key, table in frames.items()} if name else frames


def _rebalance_tables(outcome: _Outcome, as_of: pd.Timestamp, money: str) -> tables.Tables:
    rebalance, less_risky = outcome.rebalance, outcome.risk.probability_less_risky
    frames = tables.rebalance_tables(rebalance, less_risky, as_of, money)
    frames |= tables.risk_tables(outcome.risk, outcome.stress, as_of, money)
    if outcome.frontier is not None:
        frames["frontier"] = tables.frontier_table(outcome.frontier.points, as_of)
    return frames


def _forecast_page(
    forecast: Forecast, settings: Settings, outcome: _Outcome | None, run: dict[str, Any]
) -> Page:
    money = _money(forecast.prices)
    span, state = span_label(forecast.horizon, forecast.period), "" if run["converged"] else ", NOT converged"
    basis = {"Data": data_basis(run), "Forecast": f"{run['model']}, for the next {span}{state}"}
    if outcome is None:
        parts = [sections.forecast_section(forecast, forecast.history, most_volatile(forecast, _FEATURED))]
        return _page("Forecast", forecast.prices, run, basis, parts)
    rebalance, frontier = outcome.rebalance, outcome.frontier
    robust = ", robust" if settings.objective.robust else ""
    basis["Objective"] = f"{settings.objective.name}{robust}, with costs of {settings.trading.cost_bp:g} bp"
    basis["Money"] = f"in {money}"
    if left_out := rebalance.before.left_out:
        basis["Left out"] = ", ".join(left_out)
    sizes = weights_of(rebalance.valuations).loc[list(forecast.assets)].abs().max(axis=1)
    largest = list(sizes.nlargest(_FEATURED).index)
    parts = [
        sections.rebalance_section(rebalance, [rebalance.mandate.expected_note], money),
        sections.risk_section(outcome.risk, outcome.stress),
        *([sections.frontier_section(frontier.points, frontier.marks, frontier.note)] if frontier else []),
        sections.forecast_section(forecast, forecast.history, largest),
    ]
    headlines = risk_headlines(outcome.risk.summary, f"{100 * settings.risk.confidence:g}%, {span}")
    return replace(_page("Rebalance and risk", forecast.prices, run, basis, parts), headlines=headlines)


def _study_page(study: Study, run: dict[str, Any]) -> Page:
    result, settings, basis = study.result, study.settings, {"Data": data_basis(run)}
    if isinstance(result, Comparison):
        title, parts = "Model comparison", study_sections.comparison_sections(result)
        basis["Protocol"] = f"{settings.compare.splits} sliding splits of {settings.compare.horizon} periods"
    else:
        title, parts = "Backtest", study_sections.backtest_sections(result)
        basis["Objective"] = f"{settings.objective.name}, with costs of {settings.trading.cost_bp:g} bp"
    return _page(title, study.prices, run, basis, parts)


def _page(
    title: str, prices: Prices, run: dict[str, Any], basis: dict[str, str], parts: Sequence[Section]
) -> Page:
    data = sections.data_section(run["understood"], run["remedies"], findings_table(prices.findings))
    title = f"{run['name']}: {title}" if run["name"] else title
    return Page(title, run["as_of"], basis, {}, _page_warnings(prices, run), [*parts, data])


def _page_warnings(prices: Prices, run: dict[str, Any]) -> list[str]:
    """The findings have a table of their own, so the top of the page only counts them."""
    tabled = set(summarise(prices.findings))
    counts = Counter(finding.severity for finding in prices.findings if finding.severity != "note")
    found = " and ".join(f"{count} {severity}{'s' * (count > 1)}" for severity, count in counts.items())
    pointer = [f"The checks on the prices gave {found}, listed under Data."] if found else []
    return pointer + [warning for warning in run["warnings"] if warning not in tabled]


def _money(prices: Prices) -> str:
    return prices.currency or "the prices' currency"
