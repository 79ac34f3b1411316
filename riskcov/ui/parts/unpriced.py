"""The three ways out for a holding without prices."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from riskcov.book.analysis import Analysis
from riskcov.book.matching import Matching
from riskcov.book.statement import Treatment
from riskcov.data.lookalikes import lookalikes
from riskcov.errors import name_some
from riskcov.ui import controls, layout
from riskcov.ui.messages import plain, warn
from riskcov.ui.parts.fetching import offer_download
from riskcov.ui.parts.jobs import follow
from riskcov.ui.parts.notices import show_notices
from riskcov.ui.widgets import Binding
from riskcov.ui.workspace import Workspace

_TREATMENTS = {
    "match": "It **is** a priced asset, under another name",
    "proxy": "It only **behaves like** a priced asset",
    "leave out": "**Leave it out**",
}
_EFFECTS = (
    "Valued and traded as that asset.",
    "Keeps its own value, takes that asset's risk, and is never traded.",
    "Not in the value, the risk or the trades. Reports list it.",
)
_PER_PAGE = 6
_TOUCHED = "portfolio being matched"


def require_valued(workspace: Workspace, analysis: Analysis) -> bool:
    """Whether the holdings can be valued. If not, says why, and where to settle that."""
    if (blocker := analysis.valuation_blocker) and not _fetching(workspace):
        failures = analysis.market.prices.failure_notices()
        show_notices([blocker, *(failure for failure in failures if failure.concerns(analysis.assets()))])
    return blocker is None


def settle_unpriced(workspace: Workspace, analysis: Analysis) -> bool:
    """Ask what to do with each position that the prices do not have. Returns whether all are settled."""
    matching, assets = analysis.matching, list(analysis.market.prices.table.columns)
    held, unsettled = matching.positions, matching.unpriced
    ended = analysis.market.latest.stale  # it may go on under a new ticker
    named = {*unsettled, *matching.mapped, *matching.statement.matches.proxies, *ended}
    is_named = [key for key in held if key not in matching.cash or key in matching.mapped]
    # In their own order, so that no control moves.
    asked = [key for key in is_named if key in named or key not in assets]
    needs_value = any(query.notice.setting == "portfolio.values" for query in analysis.queries)
    with st.container():
        if matching.unpriced:
            warn([f"There are no prices for {name_some(held[key].label for key in unsettled)}."])
            if not _fetching(workspace):
                offer_download(workspace)
    if asked:
        title = "Holdings that the prices do not name"
        touched = workspace.tab.views.get(_TOUCHED) == workspace.portfolio.id
        with st.expander(title, expanded=bool(unsettled) or needs_value or touched, icon=":material/link:"):
            for key in layout.paged(asked, _PER_PAGE):
                _position(workspace, matching, key, assets)
            _all_at_once(workspace, matching)
    return not unsettled


def leave_out_priced(workspace: Workspace, analysis: Analysis) -> None:
    statement, setting = workspace.portfolio.statement, workspace.setting("portfolio.leave_out")
    treated = {*statement.matches.columns, *statement.matches.proxies}
    among = [key for key in statement.amounts if key in analysis.market.prices.table and key not in treated]

    def write(keys: list[str]) -> None:
        setting.write([*(key for key in setting.read() if key not in among), *keys])

    binding = replace(setting, write=write)
    controls.setting(workspace, setting.name, among, binding=binding, placeholder="None")


def _fetching(workspace: Workspace) -> bool:
    """Show a download that may bring the missing prices. A refresh brings none."""
    job = workspace.download
    return job is not None and job.task != "refresh" and follow(workspace, job) and job.active


def _position(workspace: Workspace, matching: Matching, key: str, assets: list[str]) -> None:
    matches, views, owner = matching.statement.matches, workspace.tab.views, workspace.owner
    slot = f"treatment {workspace.portfolio.id} {key}"  # one that has no column yet is not saved
    found = "match" if key in matching.mapped else "proxy" if key in matching.proxies else None
    treatment = matches.treatment_of(key) or views.get(slot, found)
    column = matches.proxies.get(key) or matching.mapped.get(key) or matching.proxies.get(key)

    def choose(treatment: Treatment, column: str | None) -> None:
        views[slot], views[_TOUCHED] = treatment, workspace.portfolio.id
        _save(workspace, matches=workspace.portfolio.statement.matches.treating(key, treatment, column))

    with st.container(border=True):
        label, help = f"**{plain(matching.positions[key].label)}**", "Nothing is guessed from its name."
        ways = Binding(f"treatment of {key}", lambda: treatment, lambda chosen: choose(chosen, column), owner)
        controls.one_of(ways, label, help, _TREATMENTS, captions=_EFFECTS)
        with st.container(horizontal=True):
            if treatment in ("match", "proxy"):
                similar = lookalikes([key], assets).get(key)
                controls.optional(
                    Binding(f"column of {key}", lambda: column, partial(choose, treatment), owner),
                    f"{plain(key)} is" if treatment == "match" else f"{plain(key)} behaves like",
                    "A column of the prices. Type to search.",
                    assets,
                    placeholder=f"Perhaps {similar}" if similar else "Choose an asset",
                )
            if treatment == "proxy" and matching.statement.counted_in == "shares":
                currency = (
                    matching.positions[key].details.value_currency or "the currency of the holdings' values"
                )
                help = plain(f"What the whole position is worth, in {currency}.")
                limits = {"step": 1000.0, "format": "%.2f", "placeholder": "Type its value"}
                controls.number(_stated_value(workspace, key), f"Value of {plain(key)}", help, **limits)


def _all_at_once(workspace: Workspace, matching: Matching) -> None:
    def leave_all_out() -> None:
        matches = matching.statement.matches
        for key in matching.unpriced:
            matches = matches.treating(key, "leave out")
        _save(workspace, exact=True, matches=matches)

    with st.container(horizontal=True):
        if len(matching.unpriced) > 1:
            controls.button(
                workspace, f"Leave out all {len(matching.unpriced)} without prices", leave_all_out
            )


def _stated_value(workspace: Workspace, key: str) -> Binding:
    def write(value: float | None) -> None:
        _save(
            workspace, positions=workspace.portfolio.statement.with_stated_value(key, value or None).positions
        )

    stated = workspace.portfolio.statement.stated_values.get(key)
    return Binding(f"value of {key}", lambda: stated, write, workspace.owner)


def _save(workspace: Workspace, *, exact: bool = False, **of_statement: Any) -> None:
    portfolio = workspace.portfolio
    workspace.save(replace(portfolio, statement=replace(portfolio.statement, **of_statement)), exact=exact)
