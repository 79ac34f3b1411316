"""Results on the forecast in use, each kept for as long as the settings that it depends on stand."""

from collections.abc import Callable
from typing import TypeVar

import pandas as pd
import streamlit as st

from riskcov.book import standings
from riskcov.book.export import forecast_report
from riskcov.book.portfolio import Portfolio
from riskcov.book.rebalance import FrontierView, rebalance_portfolio, trace_frontier
from riskcov.book.risk import assess_risk, history_of_risk, stress_tests
from riskcov.book.valuation import require_matched, value_portfolio
from riskcov.evaluation.results import TrackRecord
from riskcov.market.forecast import Forecast
from riskcov.reports.report import Report
from riskcov.risk.report import RiskReport
from riskcov.risk.stress import Stress
from riskcov.trading.rebalance import Rebalance
from riskcov.trading.valuation import Valuation, Valuations
from riskcov.ui.workspace import Workspace

Result = TypeVar("Result")

_REBALANCE = ("reading", "portfolio", "objective", "expected", "limits", "trading")


def held(workspace: Workspace, forecast: Forecast) -> Valuation:
    return _kept(_key(workspace, "held"), lambda: value_portfolio(forecast, workspace.settings))


def rebalance(workspace: Workspace, forecast: Forecast) -> Rebalance:
    def compute() -> Rebalance:
        require_matched(forecast.prices, workspace.settings)
        return rebalance_portfolio(forecast, workspace.settings)

    return _kept(_key(workspace, "rebalance"), compute)


def frontier(workspace: Workspace, forecast: Forecast) -> FrontierView:
    key = _key(workspace, "frontier", workspace.settings.risk.frontier_points)
    return _kept(key, lambda: trace_frontier(forecast, rebalance(workspace, forecast), workspace.settings))


def risk(workspace: Workspace, forecast: Forecast, valuations: Valuations) -> RiskReport:
    key = _key(workspace, "risk", list(valuations), workspace.settings.risk.confidence)
    expected = rebalance(workspace, forecast).mandate.expected if "target" in valuations else None
    return _kept(key, lambda: assess_risk(forecast, valuations, workspace.settings, expected))


def stress(workspace: Workspace, forecast: Forecast, valuations: Valuations) -> Stress:
    key = _key(workspace, "stress", list(valuations), workspace.settings.risk)
    return _kept(key, lambda: stress_tests(forecast, valuations, workspace.settings))


def history(workspace: Workspace, forecast: Forecast, valuations: Valuations) -> pd.DataFrame:
    """Of the first of the portfolios."""
    name, first = next(iter(valuations.items()))
    return _kept(_key(workspace, "history", name), lambda: history_of_risk(forecast, first))


def report(
    workspace: Workspace, forecast: Forecast, rebalanced: Rebalance | None, record: TrackRecord | None = None
) -> Report:
    key = _key(workspace, rebalanced is None, record is None, workspace.settings)
    return _kept_report(key, lambda: forecast_report(forecast, workspace.settings, rebalanced, record=record))


def standing(workspace: Workspace, forecast: Forecast, portfolio: Portfolio) -> standings.Standing:
    references = workspace.settings.data.reference
    key = repr(
        (workspace.forecast_id, workspace.previous_id, portfolio.id, portfolio.entry.created, references)
    )
    return _kept_standing(
        key, lambda: standings.standing(portfolio, forecast, workspace.previous, references)
    )


def _key(workspace: Workspace, *more: object) -> str:
    settings = workspace.settings
    sections = [getattr(settings, section) for section in _REBALANCE]
    return repr((workspace.forecast_id, settings.data.reference, sections, more))


@st.cache_resource(max_entries=64, show_spinner="Calculating", show_time=True)
def _kept(key: str, _compute: Callable[[], Result]) -> Result:
    return _compute()


@st.cache_resource(max_entries=2, show_spinner="Preparing the report", show_time=True)
def _kept_report(key: str, _compute: Callable[[], Report]) -> Report:
    """Few are kept, since a report holds all its tables."""
    return _compute()


@st.cache_resource(max_entries=2000, show_spinner=False)
def _kept_standing(key: str, _compute: Callable[[], standings.Standing]) -> standings.Standing:
    return _compute()
