"""The three ways out for a holding without prices, and the query on a match that looks wrong."""

from typing import Any

import streamlit as st

from riskcov.book.portfolio import Changes
from riskcov.book.unpriced import Matching
from riskcov.book.valuation import match_holdings, require_matched
from riskcov.data.lookalikes import lookalikes
from riskcov.errors import DataError, name_some
from riskcov.market.prices import Prices
from riskcov.ui import controls, layout
from riskcov.ui.choices import Binding
from riskcov.ui.messages import held_back, plain, refuse, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.fetching import offer_download
from riskcov.ui.parts.jobs import follow
from riskcov.ui.workspace import Workspace

_MAP, _PROXY, _LEAVE_OUT = "map", "proxy", "leave_out"
_WAYS = {
    _MAP: "It **is** a priced asset, under another name",
    _PROXY: "It only **behaves like** a priced asset",
    _LEAVE_OUT: "**Leave it out**",
}
_EFFECTS = (
    "Valued and traded as that asset.",
    "Keeps its own value, takes that asset's risk, and is never traded.",
    "Not in the value, the risk or the trades. Reports list it.",
)
_PER_PAGE = 6
_TOUCHED = "portfolio being matched"


def require_priced(workspace: Workspace, prices: Prices) -> bool:
    """Whether every holding has prices. If not, names those without, and says where to settle that."""
    try:
        require_matched(prices, workspace.settings)
    except DataError as error:
        if not _fetching(workspace):
            refuse(error)
            warn(prices.failures)
            link("portfolio", "Match or change the holdings")
        return False
    return True


def settle_unpriced(workspace: Workspace, prices: Prices) -> bool:
    """Ask what to do with each position that the prices do not have. Returns whether all are settled."""
    matching, assets = match_holdings(prices, workspace.settings), list(prices.table.columns)
    given, open_ = matching.given, [*matching.unpriced, *matching.queries()]
    named = {*open_, *matching.mapped, *workspace.settings.portfolio.proxy, *given.unpriced(assets)}
    asked = [key for key in given.positions if key in named]  # in their own order, so that no control moves
    with st.container():
        if matching.unpriced:
            warn([f"There are no prices for {name_some(map(given.label, matching.unpriced))}."])
            if not _fetching(workspace):
                offer_download(workspace)
    if asked:
        title = "Holdings that the prices do not name"
        touched = st.session_state.get(_TOUCHED) == workspace.portfolio.id
        with st.expander(title, expanded=bool(open_) or touched, icon=":material/link:"):
            for key in layout.paged(asked, _PER_PAGE):
                _position(workspace, matching, key, assets)
            _all_at_once(workspace, matching)
    return not open_


def leave_out_priced(workspace: Workspace, prices: Prices) -> None:
    given, setting = workspace.settings.portfolio, workspace.choices.setting("portfolio.leave_out")
    held = workspace.choices.setting("portfolio.holdings").read()
    among = [key for key in held if key in prices.table and key not in given.map and key not in given.proxy]

    def write(keys: list[str]) -> None:
        setting.write([*(key for key in setting.read() if key not in among), *keys])

    help = "These count for nothing in the value, the risk and the trades. Reports list them."
    controls.several(Binding(setting.key, setting.read, write), "Leave out", help, among, placeholder="None")


def _fetching(workspace: Workspace) -> bool:
    """Show a download that may bring the missing prices. A refresh brings none."""
    job = workspace.awaited
    return job is not None and job.task != "refresh" and follow(workspace, job) and job.active


def _position(workspace: Workspace, matching: Matching, key: str, assets: list[str]) -> None:
    given, state = workspace.settings.portfolio, st.session_state
    slot = f"way {workspace.portfolio.id} {key}"  # a way that has no column yet is not saved
    usual = state.get(slot, _MAP if key in matching.mapped else None)
    way = next((way for way in _WAYS if key in getattr(given, way)), usual)
    column = given.proxy.get(key) or matching.mapped.get(key)

    def choose(way: str, column: str | None) -> None:
        state[slot], state[_TOUCHED] = way, workspace.portfolio.id
        workspace.choices.edit(_only(workspace, key, way, column))

    with st.container(border=True):
        label, help = f"**{plain(matching.given.label(key))}**", "Nothing is guessed from its name."
        ways = Binding(f"ways of {key}", lambda: way, lambda way: choose(way, column))
        controls.one_of(ways, label, help, _WAYS, captions=_EFFECTS)
        with st.container(horizontal=True):
            if way in (_MAP, _PROXY):
                similar = lookalikes([key], assets).get(key)
                controls.optional(
                    Binding(f"column of {key}", lambda: column, lambda column: choose(way, column)),
                    f"{plain(key)} is" if way == _MAP else f"{plain(key)} behaves like",
                    "A column of the prices. Type to search.",
                    assets,
                    placeholder=f"Perhaps {similar}" if similar else "Choose an asset",
                )
            if way == _PROXY and matching.given.unit == "shares":
                help = "What the whole position is worth, in the currency of the prices."
                limits = {"step": 1000.0, "format": "%.2f", "placeholder": "Type its value"}
                controls.number(
                    _entry(workspace, "portfolio.values", key), f"Value of {plain(key)}", help, **limits
                )
        if question := matching.queries().get(key):
            warn([question])
            same = f"Yes, {plain(key)} is {plain(column)}"
            st.button(same, key=f"confirm {key}", on_click=_confirm, args=(workspace, matching, [key]))


def _all_at_once(workspace: Workspace, matching: Matching) -> None:
    def leave_all_out() -> None:
        for key in matching.unpriced:
            with held_back():
                workspace.choices.edit(_only(workspace, key, _LEAVE_OUT, None))

    with st.container(horizontal=True):
        if len(matching.unpriced) > 1:
            st.button(f"Leave out all {len(matching.unpriced)} without prices", on_click=leave_all_out)
        if len(queried := list(matching.queries())) > 1:
            st.button(
                f"Uphold all {len(queried)} matches", on_click=_confirm, args=(workspace, matching, queried)
            )


def _only(workspace: Workspace, key: str, way: str, column: str | None) -> Changes:
    """One way for the position, in place of any other."""
    given = workspace.settings.portfolio
    others = [other for other in given.leave_out if other != key]
    changes: Changes = {f"portfolio.{_LEAVE_OUT}": [*others, key] if way == _LEAVE_OUT else others}
    for name in (_MAP, _PROXY):
        table = {other: asset for other, asset in getattr(given, name).items() if other != key}
        changes[f"portfolio.{name}"] = table | ({key: column} if column and way == name else {})
    return changes


def _confirm(workspace: Workspace, matching: Matching, keys: list[str]) -> None:
    confirmed = workspace.portfolio.content.get("confirmed", {}) | {key: matching.mapped[key] for key in keys}
    with held_back():
        workspace.choices.edit({"confirmed": confirmed})


def _entry(workspace: Workspace, path: str, key: str) -> Binding:
    def table() -> dict[str, Any]:
        return workspace.portfolio.content.get(path, {})

    def write(value: float | None) -> None:
        workspace.choices.edit({path: {name: one for name, one in (table() | {key: value}).items() if one}})

    return Binding(f"{path} {key}", lambda: table().get(key), write)
