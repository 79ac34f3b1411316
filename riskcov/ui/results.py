"""Results on the forecast in use, each kept for as long as the settings that it depends on stand."""

from collections.abc import Callable
from typing import TypeVar

import pandas as pd
import streamlit as st

from riskcov.reports.report import Report
from riskcov.risk.report import RiskReport
from riskcov.ui.workspace import Workspace
from riskcov.workflows.book import Book
from riskcov.workflows.export import forecast_report
from riskcov.workflows.forecast import Forecast
from riskcov.workflows.rebalance import FrontierView, Plan, plan_frontier, plan_rebalance
from riskcov.workflows.risk import assess_risk, stress_tests

Result = TypeVar("Result")

_PLAN = ("reading", "portfolio", "objective", "expected", "limits", "trading")


def plan(workspace: Workspace, forecast: Forecast) -> Plan:
    return _kept(_key(workspace, "plan"), lambda: plan_rebalance(forecast, workspace.settings))


def frontier(workspace: Workspace, forecast: Forecast) -> FrontierView:
    key = _key(workspace, "frontier", workspace.settings.risk.frontier_points)
    return _kept(key, lambda: plan_frontier(forecast, plan(workspace, forecast), workspace.settings))


def risk(workspace: Workspace, forecast: Forecast, book: Book) -> RiskReport:
    key = _key(workspace, "risk", list(book.values), workspace.settings.risk.confidence)
    return _kept(key, lambda: assess_risk(forecast, book, workspace.settings))


def stress(workspace: Workspace, forecast: Forecast, book: Book) -> pd.DataFrame:
    key = _key(workspace, "stress", list(book.values), workspace.settings.risk)
    return _kept(key, lambda: stress_tests(forecast, book, workspace.settings))


def report(workspace: Workspace, forecast: Forecast, planned: Plan | None) -> Report:
    key = _key(workspace, planned is None, workspace.settings)
    return _kept_report(key, lambda: forecast_report(forecast, workspace.settings, planned))


def _key(workspace: Workspace, *more: object) -> str:
    return repr((workspace.forecast_id, [getattr(workspace.settings, section) for section in _PLAN], more))


@st.cache_resource(max_entries=64, show_spinner="Calculating", show_time=True)
def _kept(key: str, _compute: Callable[[], Result]) -> Result:
    return _compute()


@st.cache_resource(max_entries=2, show_spinner="Preparing the report", show_time=True)
def _kept_report(key: str, _compute: Callable[[], Report]) -> Report:
    """Few are kept, since a report holds dense matrices."""
    return _compute()
