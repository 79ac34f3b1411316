"""The Saved work page: runs, prices, settings, jobs and what was deleted."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from riskcov.errors import counted
from riskcov.settings import BACKTEST, TRACK_RECORD, Settings
from riskcov.store import Entry
from riskcov.store.expiry import DAYS_KEPT
from riskcov.ui import controls, layout
from riskcov.ui.messages import explained, plain
from riskcov.ui.navigation import link
from riskcov.ui.parts.jobs import follow
from riskcov.ui.parts.tidying import deleted_work, megabytes, space
from riskcov.ui.workspace import Workspace

_RUN_PAGES = {"forecast": "forecast", "comparison": "compare", "backtest": "backtest", TRACK_RECORD: "risk"}
_PER_PAGE = 8


def render(workspace: Workspace) -> None:
    layout.heading(workspace, "Saved work", own=not workspace.missing_id)
    space(workspace)
    panels = {"Runs": _runs, "Prices": _prices, "Settings": _settings, "Jobs": _jobs, "Deleted": deleted_work}
    controls.tabs(workspace, "saved.tab", {name: partial(draw, workspace) for name, draw in panels.items()})


def _runs(workspace: Workspace) -> None:
    store = workspace.store
    names = {entry.id: entry.name for entry in store.prices.list()}

    def describe(run: Entry) -> str:
        horizon, whose = (
            run.details["settings"]["model"].get("horizon"),
            run.details["summary"].get("portfolio"),
        )
        kind = f"Forecast, horizon {horizon}," if horizon else run.details["kind"].capitalize()
        client = f" for {workspace.names[whose]}" if whose in workspace.names else ""
        return f"{kind}{client} on {names.get(run.details['prices_id'])}"

    runs, reopen = store.runs.list(), partial(_reopen_run, workspace)
    _listed(workspace, runs, describe, reopen, store.runs.delete, workspace.book.forecast_id)
    if not runs:
        hint = "Every forecast, comparison, backtest and track record is saved here when it ends."
        _nothing(hint, "forecast", "Fit a model")


def _reopen_run(workspace: Workspace, run: Entry) -> str:
    """Put its prices and settings in use. A study of a portfolio is opened for that one, and for no other."""
    kind, saved = run.details["kind"], run.details["settings"]
    if whose := run.details["summary"].get("portfolio"):
        workspace.choose(whose)
        workspace = Workspace(workspace.store.owner)
        if workspace.missing_id:
            return _RUN_PAGES[kind]  # which offers to restore it
    if kind == "forecast":
        shared = workspace.book.settings
        workspace.share(shared, replace(shared, model=Settings.from_saved(saved).model))
    elif kind == TRACK_RECORD:  # the holdings stay as they are, and it shows if it is theirs
        workspace.change(
            model={"options": None} | saved["model"], risk={"track_record": None} | saved["risk"]
        )
        workspace.tab.views["risk.tab"] = "Track record"
    else:
        target = workspace.for_backtest() if kind == BACKTEST else workspace
        target.adopt(target.settings.with_study(kind, saved))
    workspace.book.choose_prices(run.details["prices_id"])
    return _RUN_PAGES[kind]


def _prices(workspace: Workspace) -> None:
    def describe(prices: Entry) -> str:
        facts = prices.details
        remedies = f", remedies applied: {len(facts['remedies'])}" if facts["remedies"] else ""
        return f"{counted(facts['assets'], 'asset')}, {facts['first'][:10]} to {facts['last'][:10]}{remedies}"

    def reopen(prices: Entry) -> str:
        workspace.book.choose_prices(prices.id)
        return "data"

    tables, delete = workspace.store.prices.list(), partial(workspace.store.prices.delete, with_runs=True)
    _listed(workspace, tables, describe, reopen, delete, workspace.book.prices_id, ", and all runs on it")
    if not tables:
        _nothing("Prices are saved here as soon as they are loaded.", "data", "Load prices")


def _settings(workspace: Workspace) -> None:
    records = workspace.store.settings

    def reopen(settings: Entry) -> str:
        _restore(workspace, records.load(settings.id))
        return "rebalance"

    entries = records.list()
    use = "Apply" if workspace.missing_id else f"Apply to {plain(workspace.portfolio.name)}"
    _listed(
        workspace, entries, lambda _: "Model, objective, limits and costs", reopen, records.delete, use=use
    )
    if not entries:
        _nothing("Press **Save settings** to keep an objective and limits.", "rebalance", "Go to Rebalance")


def _jobs(workspace: Workspace) -> None:
    if not sum(follow(workspace, job) for job in workspace.jobs):
        st.markdown("No job is running, and none has failed.")


def _restore(workspace: Workspace, saved: dict[str, Any]) -> None:
    """Put saved sections in place of those in use. A client's own trades and scenarios stay."""
    sections, own = dict(vars(Settings.from_saved(saved))), workspace.settings.risk
    sections["risk"] = replace(sections["risk"], what_if=own.what_if, scenarios=own.scenarios)
    workspace.adopt(replace(workspace.settings, **{name: sections[name] for name in saved}))


def _listed(
    workspace: Workspace,
    entries: Sequence[Entry],
    describe: Callable[[Entry], str],
    reopen: Callable[[Entry], str],
    delete: Callable[[str], None],
    in_use: str | None = None,
    along: str = "",
    use: str = "Open",
) -> None:
    """`reopen` gives the page that then shows the entry."""
    for entry in layout.paged(entries, _PER_PAGE):
        with explained(), layout.row():
            badge = " :blue-badge[in use]" if entry.id == in_use else ""
            facts = f"{describe(entry)} · saved {layout.local_time(entry.created)} · {megabytes(entry.size)}"
            st.markdown(
                f"**{plain(entry.name)}**{badge}  \n:gray[{plain(facts)}]", width="stretch", wrap=True
            )
            controls.button(workspace, use, partial(_go_to, workspace, reopen, entry), about=entry.id)
            with st.popover("Delete", key=f"ask {entry.id}"):
                st.markdown(
                    f"Delete **{plain(entry.name)}**{along}? It can be restored for {DAYS_KEPT} days."
                )
                controls.button(
                    workspace, "Delete it", partial(delete, entry.id), about=entry.id, type="primary"
                )


def _go_to(workspace: Workspace, reopen: Callable[[Entry], str], entry: Entry) -> None:
    workspace.tab.next_page = reopen(entry)


def _nothing(hint: str, page: str, label: str) -> None:
    st.markdown(f"Nothing yet. {hint}")
    link(page, label)
