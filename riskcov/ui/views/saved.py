"""The Saved work page: list, reopen and delete runs, prices, portfolios and settings; see the jobs."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from riskcov.store import Entry
from riskcov.ui import controls, layout
from riskcov.ui.messages import explained, plain
from riskcov.ui.navigation import go, link
from riskcov.ui.parts.jobs import follow
from riskcov.ui.workspace import Workspace
from riskcov.workflows.saved import open_portfolio
from riskcov.workflows.studies import study_settings

_RUN_PAGES = {"forecast": "forecast", "comparison": "compare", "backtest": "backtest"}
_PER_PAGE = 8


def render(workspace: Workspace) -> None:
    layout.heading(workspace, "Saved work")
    panels = {
        "Runs": _runs,
        "Prices": _prices,
        "Portfolios": _portfolios,
        "Settings": _settings,
        "Jobs": _jobs,
    }
    controls.tabs(
        workspace.choices.view("saved.tab"), {name: partial(draw, workspace) for name, draw in panels.items()}
    )


def _runs(workspace: Workspace) -> None:
    names = {entry.id: entry.name for entry in workspace.store.prices.list()}

    def describe(run: Entry) -> str:
        horizon = run.details["settings"]["model"].get("horizon")
        kind = f"Forecast, horizon {horizon}," if horizon else run.details["kind"].capitalize()
        return f"{kind} on {names.get(run.details['prices_id'])}"

    def reopen(run: Entry) -> None:
        kind = run.details["kind"]
        _restore(workspace, run.details["settings"], None if kind == "forecast" else kind)
        workspace.choose_prices(run.details["prices_id"])
        go(_RUN_PAGES[kind])

    if not _listed(
        workspace.store.runs.list(), describe, reopen, workspace.store.runs.delete, workspace.forecast_id
    ):
        _nothing(
            "Every forecast, comparison and backtest is saved here when it ends.", "forecast", "Fit a model"
        )


def _prices(workspace: Workspace) -> None:
    def describe(prices: Entry) -> str:
        facts = prices.details
        remedies = f", remedies applied: {len(facts['remedies'])}" if facts["remedies"] else ""
        return f"{facts['assets']:,} assets, {facts['first'][:10]} to {facts['last'][:10]}{remedies}"

    def reopen(prices: Entry) -> None:
        workspace.choose_prices(prices.id)
        go("data")

    delete = partial(workspace.store.prices.delete, with_runs=True)
    if not _listed(
        workspace.store.prices.list(), describe, reopen, delete, workspace.prices_id, ", and all runs on it"
    ):
        _nothing("Prices are saved here as soon as they are loaded.", "data", "Load prices")


def _portfolios(workspace: Workspace) -> None:
    def reopen(portfolio: Entry) -> None:
        workspace.choices.adopt(open_portfolio(workspace.store, portfolio.id, workspace.settings))
        workspace.choices.update({"target": None})
        go("portfolio")

    records = workspace.store.portfolios
    if not _listed(records.list(), lambda _: "Holdings, groups and benchmark", reopen, records.delete):
        _nothing("Press **Save portfolio** to keep holdings under a name.", "portfolio", "Go to Portfolio")


def _settings(workspace: Workspace) -> None:
    records = workspace.store.settings

    def reopen(settings: Entry) -> None:
        _restore(workspace, records.load(settings.id))
        go("rebalance")

    if not _listed(records.list(), lambda _: "Model, objective, limits and costs", reopen, records.delete):
        _nothing("Press **Save settings** to keep an objective and limits.", "rebalance", "Go to Rebalance")


def _jobs(workspace: Workspace) -> None:
    if not sum(follow(workspace, job) for job in workspace.jobs):
        st.markdown("No job is running, and none has failed.")


def _restore(workspace: Workspace, saved: dict[str, Any], study: str | None = None) -> None:
    """Put saved sections in place of those in use. A study saves only the keys that it depends on."""
    now = workspace.settings.to_dict()
    replaced = study_settings(study, workspace.settings) if study else {name: now[name] for name in saved}
    workspace.choices.change(**{name: dict.fromkeys(replaced[name]) | keys for name, keys in saved.items()})


def _listed(
    entries: Sequence[Entry],
    describe: Callable[[Entry], str],
    reopen: Callable[[Entry], None],
    delete: Callable[[str], None],
    in_use: str | None = None,
    along: str = "",
) -> bool:
    for entry in layout.paged(entries, _PER_PAGE):
        with explained(), layout.row():
            badge = " :blue-badge[in use]" if entry.id == in_use else ""
            facts = f"{describe(entry)} · saved {_local(entry.created)} · {entry.size / 1e6:,.1f} MB"
            st.markdown(
                f"**{plain(entry.name)}**{badge}  \n:gray[{plain(facts)}]", width="stretch", wrap=True
            )
            if st.button("Open", key=f"open {entry.id}"):
                reopen(entry)
            with st.popover("Delete", key=f"ask {entry.id}"):
                st.markdown(f"Delete **{plain(entry.name)}**{along}? This cannot be undone.")
                if st.button("Delete for good", key=f"delete {entry.id}", type="primary"):
                    delete(entry.id)
                    st.rerun()
    return bool(entries)


def _nothing(hint: str, page: str, label: str) -> None:
    st.markdown(f"Nothing yet. {hint}")
    link(page, label)


def _local(time: datetime) -> str:
    """In the browser's time zone."""
    return f"{time - pd.Timedelta(minutes=st.context.timezone_offset or 0):%Y-%m-%d %H:%M}"
