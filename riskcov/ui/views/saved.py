"""The Saved work page: list, reopen and delete runs, prices and settings; see the space used and the jobs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from riskcov.book import tidying
from riskcov.book.portfolio import Portfolio
from riskcov.settings import BACKTEST, TRACK_RECORD, Settings
from riskcov.store import Entry
from riskcov.ui import controls, layout
from riskcov.ui.messages import explained, held_back, plain
from riskcov.ui.navigation import go, link
from riskcov.ui.parts.jobs import follow
from riskcov.ui.workspace import Workspace

_RUN_PAGES = {"forecast": "forecast", "comparison": "compare", "backtest": "backtest", TRACK_RECORD: "risk"}
_PER_PAGE = 8


def render(workspace: Workspace) -> None:
    layout.heading(workspace, "Saved work")
    _space(workspace)
    panels = {"Runs": _runs, "Prices": _prices, "Settings": _settings, "Jobs": _jobs}
    tabs = {name: partial(draw, workspace) for name, draw in panels.items()}
    controls.tabs(workspace.choices.view("saved.tab"), tabs)


def _space(workspace: Workspace) -> None:
    if not any((used := tidying.space_used(workspace.store)).values()):
        return
    old = tidying.old_work(workspace.store, workspace.prices_id, workspace.forecast_id)

    def clear() -> None:
        with held_back():
            tidying.clear(workspace.store, old, st.session_state.get("clear prices", False))

    with layout.row(border=False):
        kinds = " and ".join(f"{_megabytes(size)} of {kind}" for kind, size in used.items())
        st.markdown(
            f"Space used: **{_megabytes(sum(used.values()))}**, in {kinds}.", width="stretch", wrap=True
        )
        with st.popover("Clear old runs", disabled=not old.runs, key=f"clear {len(old.runs)}"):
            st.markdown(
                f"Delete {_counted(old.runs, 'run')}? The forecast in use and the one before it stay. So do "
                "the latest comparison and each portfolio's latest backtest and track record on these "
                "prices. This cannot be undone."
            )
            if old.prices:
                also = f"Also {_counted(old.prices, 'table')} of prices, on which only those runs rest"
                st.checkbox(also, key="clear prices")
            st.button("Clear them", type="primary", on_click=clear)


def _counted(entries: Sequence[Entry], noun: str) -> str:
    size = _megabytes(sum(entry.size for entry in entries))
    return f"{len(entries):,} old {noun}{'s' * (len(entries) != 1)} ({size})"


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"


def _runs(workspace: Workspace) -> None:
    store = workspace.store
    names, portfolios = {entry.id: entry.name for entry in store.prices.list()}, store.portfolios.names()

    def describe(run: Entry) -> str:
        horizon, whose = (
            run.details["settings"]["model"].get("horizon"),
            run.details["summary"].get("portfolio"),
        )
        kind = f"Forecast, horizon {horizon}," if horizon else run.details["kind"].capitalize()
        client = f" for {portfolios[whose]}" if whose in portfolios else ""
        return f"{kind}{client} on {names.get(run.details['prices_id'])}"

    def reopen(run: Entry) -> None:
        kind, saved = run.details["kind"], run.details["settings"]
        if entry := store.portfolios.find(run.details["summary"].get("portfolio")):
            workspace.choices.choose(Portfolio(entry))
        if kind == "forecast":
            _restore(workspace, saved)
        elif kind == TRACK_RECORD:  # the holdings stay as they are, and it shows if it is theirs
            workspace.choices.change(
                model={"options": None} | saved["model"], risk={"track_record": None} | saved["risk"]
            )
            workspace.choices.update({"risk.tab": "Track record"})
        else:
            choices = workspace.choices.for_backtest() if kind == BACKTEST else workspace.choices
            choices.adopt(choices.settings.with_study(kind, saved))
        workspace.choose_prices(run.details["prices_id"])
        go(_RUN_PAGES[kind])

    if not _listed(store.runs.list(), describe, reopen, store.runs.delete, workspace.forecast_id):
        _nothing(
            "Every forecast, comparison, backtest and track record is saved here when it ends.",
            "forecast",
            "Fit a model",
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


def _settings(workspace: Workspace) -> None:
    records = workspace.store.settings

    def reopen(settings: Entry) -> None:
        _restore(workspace, records.load(settings.id))
        go("rebalance")

    use = f"Apply to {plain(workspace.portfolio.name)}"
    if not _listed(
        records.list(), lambda _: "Model, objective, limits and costs", reopen, records.delete, use=use
    ):
        _nothing("Press **Save settings** to keep an objective and limits.", "rebalance", "Go to Rebalance")


def _jobs(workspace: Workspace) -> None:
    if not sum(follow(workspace, job) for job in workspace.jobs):
        st.markdown("No job is running, and none has failed.")


def _restore(workspace: Workspace, saved: dict[str, Any]) -> None:
    """Put saved sections in place of those in use. A client's own trades and scenarios stay."""
    sections, own = dict(vars(Settings.from_dict(saved))), workspace.settings.risk
    sections["risk"] = replace(sections["risk"], what_if=own.what_if, scenarios=own.scenarios)
    workspace.choices.adopt(replace(workspace.settings, **{name: sections[name] for name in saved}))


def _listed(
    entries: Sequence[Entry],
    describe: Callable[[Entry], str],
    reopen: Callable[[Entry], None],
    delete: Callable[[str], None],
    in_use: str | None = None,
    along: str = "",
    use: str = "Open",
) -> bool:
    for entry in layout.paged(entries, _PER_PAGE):
        with explained(), layout.row():
            badge = " :blue-badge[in use]" if entry.id == in_use else ""
            facts = f"{describe(entry)} · saved {layout.local_time(entry.created)} · {_megabytes(entry.size)}"
            st.markdown(
                f"**{plain(entry.name)}**{badge}  \n:gray[{plain(facts)}]", width="stretch", wrap=True
            )
            if st.button(use, key=f"open {entry.id}"):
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
