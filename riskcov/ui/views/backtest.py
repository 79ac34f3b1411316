"""The Backtest page: the rebalance walked through the past, and tests of its risk forecasts."""

from dataclasses import replace
from functools import partial

import streamlit as st

from riskcov.data.units import Period
from riskcov.errors import name_some
from riskcov.evaluation.results import Backtest
from riskcov.evaluation.settings import HOLDINGS, USUAL_STRATEGIES
from riskcov.models.registry import BASELINES
from riskcov.reports.composition import study_report
from riskcov.reports.figures import evaluation as figures
from riskcov.reports.study_sections import var_table
from riskcov.settings import BACKTEST, SETTINGS
from riskcov.ui import controls, glossary, layout
from riskcov.ui.messages import note, plain, warn
from riskcov.ui.parts.downloads import whole_report
from riskcov.ui.parts.fitting import model_settings, require_prices
from riskcov.ui.parts.mandate import mandate, summary
from riskcov.ui.parts.objective import OBJECTIVES
from riskcov.ui.parts.studies import require_study
from riskcov.ui.tables import Column, show_table, show_text_table
from riskcov.ui.workspace import Workspace

_PERFORMANCE = {
    "strategy": Column("Strategy", help="A model's name stands for your objective on that model's forecast."),
    "annual_return": Column("Return a year", "percent", "After costs."),
    "sharpe": Column(
        "Sharpe ratio", "decimal", "Return above the risk-free rate, after costs, over its volatility."
    ),
    "volatility": Column("Volatility", "percent", "Realised, a year."),
    "forecast_volatility": Column("Forecast", "percent", "The volatility that was forecast, a year."),
    "bias": Column("Bias", "decimal", glossary.BIAS),
    "max_drawdown": Column("Worst drawdown", "percent", "The deepest fall from a peak."),
    "turnover": Column("Turnover a year", "percent", glossary.TURNOVER),
    "costs": Column("Costs", "small percent", "Paid over the whole walk, as a share of value."),
}
_VAR_TESTS = {
    "strategy": Column("Strategy"),
    "level": Column("Level", "small percent"),
    "periods": Column("Returns", "count"),
    "exceedances": Column("Exceeded", "count", "Periods that lost more than their value at risk."),
    "rate": Column("Rate", "percent"),
    "kupiec_p": Column("Kupiec p", "probability", "Small if the rate is wrong."),
    "christoffersen_p": Column("Christoffersen p", "probability", "Small if it is wrong or they cluster."),
    "traffic_light": Column("Traffic light", help="The Basel zone: green, yellow or red."),
}


def render(live: Workspace) -> None:
    workspace = live.for_backtest()
    settings = workspace.settings
    buttons = layout.heading(
        workspace, "Backtest", f"{settings.model.name}, beside {settings.backtest.baseline}"
    )
    with buttons:
        model_settings(workspace)
    if (prices := require_prices(workspace)) is None:
        return
    _origin(live)
    mandate(workspace, list(prices.table.columns), walk=partial(_walk, workspace))
    _strategies(workspace)
    note([summary(workspace)])
    about = "It walks this objective, these limits and these costs through the past, with drifting weights."
    study = require_study(workspace, BACKTEST, about)
    if study and isinstance(study.result, Backtest):
        with buttons:
            whole_report(study_report(study), BACKTEST)
        warn(study.result.warnings)
        panels = {
            "Performance": partial(_performance, study.result),
            "Risk forecasts": partial(_risk, workspace, study.result, prices.period),
        }
        controls.tabs(workspace, "backtest.results", panels)


def _origin(live: Workspace) -> None:
    """Says whether these settings still are the portfolio's, and copies those again on request."""
    own, mandated = (one.settings.used_by(BACKTEST) for one in (live.for_backtest(), live))
    apart = [
        setting.label.lower()
        for setting in SETTINGS.values()
        if own.get(setting.section, {}).get(setting.name)
        != mandated.get(setting.section, {}).get(setting.name)
    ]
    with layout.row(border=False):
        state = f"It differs in {name_some(apart)}." if apart else "The two are alike."
        whose = f"the mandate and holdings of {live.portfolio.name}"
        about = f"These settings are a copy of {whose}, which they never change."
        st.caption(plain(f"{about} {state}"), width="stretch")
        copy = partial(live.save, replace(live.portfolio, backtest_copy=None), exact=True)
        controls.button(live, "Copy the mandate again", copy, disabled=not apart)


def _strategies(workspace: Workspace) -> None:
    settings, setting = workspace.settings, workspace.setting("backtest.strategies")
    names = {
        "model": f"Your objective on {settings.model.name}",
        "baseline": f"Your objective on {settings.backtest.baseline}",
        "equal-weights": "Equal weights",
        "buy-and-hold": "Buy and hold",
        HOLDINGS: "Your holdings",
        **{key: label for key, (label, _) in OBJECTIVES.items()},
    }
    usual = [name for name in USUAL_STRATEGIES if name != HOLDINGS or settings.portfolio.holdings]
    binding = replace(
        setting,
        read=lambda: setting.read() or usual,
        write=lambda chosen: setting.write(None if chosen == usual else chosen),
    )
    help = (
        "Your holdings go back to today's weights at each rebalance. Other objectives run within your limits."
    )
    controls.several(binding, "Strategies", help, list(names), format_func=names.get, wrap=True)


def _walk(workspace: Workspace) -> None:
    with st.grid(5, min_column_width=160):
        controls.setting(workspace, "backtest.baseline", BASELINES)
        for name in ("window", "periods", "rebalance_every", "var_level"):
            controls.setting(workspace, f"backtest.{name}")


def _performance(backtest: Backtest) -> None:
    show_table(backtest.summary, _PERFORMANCE)
    layout.section("Growth", "What 1 became, after costs. Each trade used only earlier prices.")
    layout.chart(figures.growth_figure(backtest.path), "growth")
    left, right = st.columns(2)
    with left:
        layout.section("Drawdown", "How far each strategy stood below its own peak.")
        layout.chart(figures.drawdown_figure(backtest.path), "drawdown")
    with right:
        layout.section("Turnover", glossary.TURNOVER)
        layout.chart(figures.turnover_figure(backtest.path), "turnover")


def _risk(workspace: Workspace, backtest: Backtest, period: Period) -> None:
    show_text_table(var_table(backtest.var_tests, period))
    with st.expander("The statistical tests"):
        show_table(backtest.var_tests, _VAR_TESTS)
    strategies, help = list(backtest.summary["strategy"]), "Whose forecasts to draw."
    strategy = controls.select(workspace.view("backtest.strategy"), "Strategy", help, strategies, width=240)
    layout.section("Returns against value at risk", "Marks are losses beyond the previous period's forecast.")
    layout.chart(figures.strategy_var_figure(backtest.path, strategy), "value at risk")
    layout.section("Forecast against realised volatility", "Both are annualised.")
    layout.chart(figures.realised_figure(backtest.path, strategy), "forecast and realised volatility")
