"""The morning's view: where the portfolio stands, what changed since the last run, and its drift."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from riskcov.book import overview as morning
from riskcov.book.analysis import Analysis, refusal_of
from riskcov.data.labels import date_label
from riskcov.jobs.tasks import refresh_job
from riskcov.market.forecast import Forecast
from riskcov.notices import Notice
from riskcov.reports.figures.forecast import ranking_figure
from riskcov.reports.figures.portfolio import change_figure, contributions_figure, weights_figure
from riskcov.reports.readable import estimate, money, percent
from riskcov.risk import drivers
from riskcov.risk.horizons import headline_horizons, horizon_name, why_no_year
from riskcov.trading.valuation import CURRENT
from riskcov.ui import controls, glossary, layout
from riskcov.ui.messages import note, plain
from riskcov.ui.navigation import go, link
from riskcov.ui.parts.headlines import unknown_year
from riskcov.ui.parts.jobs import follow
from riskcov.ui.parts.notices import show_notices
from riskcov.ui.parts.unpriced import require_valued
from riskcov.ui.tables import Column, show_table
from riskcov.ui.workspace import Workspace

_PAIRS = {
    "first": Column("Asset"),
    "second": Column("With"),
    "correlation_before": Column("Before", "decimal", "Their forecast correlation in the last run."),
    "correlation": Column("Now", "decimal", "Their forecast correlation in this run."),
    "effect": Column(
        "Effect", "small percent", "What that change adds to the portfolio's annualised volatility."
    ),
}
_QUESTIONS = {
    "What if I trade?": ("what_if", "Effect"),
    "What am I exposed to?": ("risk", "Exposures"),
    "How do I hedge it?": ("what_if", "Hedges"),
    "What would a crisis do?": ("risk", "Stress tests"),
    "Can I trust the figure?": ("risk", "Track record"),
    "Is risk high or low?": ("risk", "History"),
}


def overview(workspace: Workspace, analysis: Analysis, buttons: DeltaGenerator) -> None:
    forecast, portfolio = analysis.forecast, analysis.portfolio
    refresh(workspace, forecast, buttons)
    if not require_valued(workspace, analysis):
        return
    view, target, assets = analysis.overview, portfolio.target, analysis.assets()
    _figures(workspace, forecast, view, analysis.valuation.currency)
    notices = [Notice("warning", f"VaR breached. {breach}") for breach in view.var_breaches]
    if refusal := refusal_of(lambda: analysis.breaches):
        notices.append(Notice("warning", f"The limits cannot be checked. {refusal}"))
    elif broken := analysis.breaches:
        notices.append(Notice("warning", f"The holdings are outside {'; '.join(map(str, broken))}."))
    if portfolio.statement.is_given:
        notices += analysis.own_notices(assets, orders=False)
    on_market = (*forecast.prices.failure_notices(), *forecast.prices.loading_notices(), *forecast.notices)
    show_notices([*notices, *(one for one in on_market if one.concerns(assets)), *analysis.pending_notices])
    note(view.notes)
    _questions(workspace)
    _changes(view)
    if not portfolio.statement.is_given:
        link("portfolio", "Enter your holdings")
        layout.section("Most volatile", glossary.VOLATILITIES)
        layout.chart(ranking_figure(forecast), "the most volatile assets")
        return
    left, right = st.columns(2, gap="medium")
    with left:
        layout.section("Where the risk is", glossary.CONTRIBUTIONS)
        layout.chart(contributions_figure(analysis.risk_of((CURRENT,)).by_asset), "risk by asset")
    with right:
        layout.section("Drift from target", "Your weights at the latest prices, beside the target you kept.")
        if view.drift is None or target is None:
            st.caption("No target is kept for these assets. Find one, then press **Keep as target**.")
            link("rebalance", "Rebalance")
        else:
            layout.chart(weights_figure(view.drift), "current and target weights")
            st.caption(f"Target: {plain(target.about)}.")


def refresh(workspace: Workspace, forecast: Forecast, buttons: DeltaGenerator) -> None:
    icon = ":material/refresh:"
    if not forecast.prices.tickers:
        help = "These prices are not from Yahoo. Upload a newer file, then update the model."
        if buttons.button("Add newer prices", icon=icon, help=help):
            workspace.tab.views["data.source"] = "File"
            go("data")
        return
    job, start = workspace.download, partial(workspace.submit, refresh_job())
    help, busy = "Downloads the latest prices and updates the model from this fit.", bool(job and job.active)
    with buttons:
        controls.button(workspace, "Refresh", start, icon=icon, help=help, type="primary", disabled=busy)
    follow(workspace, job)


def _figures(workspace: Workspace, forecast: Forecast, view: morning.Overview, currency: str | None) -> None:
    now, before = view.now, view.before
    span = forecast.span
    tail = f"{100 * workspace.settings.risk.confidence:g}%, {span}"
    value = var = None
    if before is not None:
        value = f"{now.value - before.value:+z,.0f}"
        var = f"{now.var_money - before.var_money:+z,.0f}"
    since = f"since {date_label(before.as_of)}" if before else None
    risk = partial(layout.figure, beside=since, delta_color="inverse")
    with layout.figures(5):
        layout.figure("Value", money(now.value, currency), glossary.VALUE, since, delta=value)
        for periods in headline_horizons(forecast):
            _volatility(view, periods)
        risk(f"VaR ({tail})", estimate(now.var_money, currency), glossary.VAR, delta=var)
        if view.total_drift is None:
            layout.figure("Expected shortfall", estimate(now.es_money, currency), glossary.ES)
        else:
            help = "The turnover that would lead back to the target."
            layout.figure("Drift from target", percent(view.total_drift), help)


def _volatility(view: morning.Overview, periods: int) -> None:
    now, before, forecast = view.now, view.before, view.now.forecast
    label = f"Volatility, {horizon_name(forecast, periods)}"
    if periods > forecast.reach:
        unknown_year(label, why_no_year(forecast))
        return
    volatility, change, beside = now.volatility_over(periods), None, "annualised"
    if before is not None and periods <= before.forecast.reach:
        change = f"{100 * (volatility - before.volatility_over(periods)):+z.2f} points"
        beside = f"since {date_label(before.as_of)}; annualised"
    layout.figure(
        label, percent(volatility), glossary.VOLATILITIES, beside, delta=change, delta_color="inverse"
    )


def _questions(workspace: Workspace) -> None:
    with st.grid(6, min_column_width=150, gap="xsmall"):
        for question, (page, tab) in _QUESTIONS.items():
            if st.button(question, width="stretch", wrap=True):
                workspace.tab.views[f"{page}.tab"] = tab
                go(page)


def _changes(view: morning.Overview) -> None:
    if view.before is None:
        st.caption("After a refresh with newer prices, this page shows what changed and what drove it.")
        return
    help = "Why the same holdings' volatility over the horizon differs from the last run's. Red raised it."
    layout.section(f"What changed since {date_label(view.before.as_of)}", help)
    positions = view.before.position, view.now.position
    causes, assets, pairs = st.columns([3, 3, 4])
    with causes:
        st.caption("By cause")
        layout.chart(change_figure(drivers.causes(*positions)), "the change in volatility by cause")
    with assets:
        st.caption("By asset")
        layout.chart(
            change_figure(drivers.by_asset(*positions)["contribution_change"]),
            "the change in volatility by asset",
        )
    with pairs:
        st.caption("The correlations that mattered most")
        show_table(drivers.by_pair(*positions).head(5), _PAIRS)
