"""Results on the forecast in use, each kept for as long as the settings that it depends on stand."""

from collections.abc import Callable
from typing import TypeVar

import pandas as pd
import streamlit as st

from riskcov.reports.report import Report
from riskcov.risk.report import RiskReport
from riskcov.ui.desk import Desk
from riskcov.workflows.book import Book
from riskcov.workflows.export import forecast_report
from riskcov.workflows.forecast import Fit
from riskcov.workflows.rebalance import FrontierView, Plan, plan_frontier, plan_rebalance
from riskcov.workflows.risk import assess_risk, stress_tests

Result = TypeVar("Result")

_PLAN = ("reading", "portfolio", "objective", "expected", "limits", "trading")


def plan(desk: Desk, fit: Fit) -> Plan:
    return _kept(_key(desk, "plan"), lambda: plan_rebalance(fit, desk.settings))


def frontier(desk: Desk, fit: Fit) -> FrontierView:
    key = _key(desk, "frontier", desk.settings.risk.frontier_points)
    return _kept(key, lambda: plan_frontier(fit, plan(desk, fit), desk.settings))


def risk(desk: Desk, fit: Fit, book: Book) -> RiskReport:
    key = _key(desk, "risk", list(book.values), desk.settings.risk.confidence)
    return _kept(key, lambda: assess_risk(fit, book, desk.settings))


def stress(desk: Desk, fit: Fit, book: Book) -> pd.DataFrame:
    key = _key(desk, "stress", list(book.values), desk.settings.risk)
    return _kept(key, lambda: stress_tests(fit, book, desk.settings))


def report(desk: Desk, fit: Fit, planned: Plan | None) -> Report:
    key = _key(desk, planned is None, desk.settings)
    return _kept_report(key, lambda: forecast_report(fit, desk.settings, planned))


def _key(desk: Desk, *more: object) -> str:
    return repr((desk.run_id, [getattr(desk.settings, section) for section in _PLAN], more))


@st.cache_resource(max_entries=64, show_spinner="Calculating", show_time=True)
def _kept(key: str, _compute: Callable[[], Result]) -> Result:
    return _compute()


@st.cache_resource(max_entries=2, show_spinner="Preparing the report", show_time=True)
def _kept_report(key: str, _compute: Callable[[], Report]) -> Report:
    """Few are kept, since a report holds dense matrices."""
    return _compute()
