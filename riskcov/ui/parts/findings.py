"""What the checks found in the prices, each finding beside its remedy."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import streamlit as st

from riskcov.data.quality import Finding, Remedy, suggested_remedies
from riskcov.data.quality.findings import by_kind
from riskcov.errors import counted
from riskcov.market.prices import Prices
from riskcov.ui import controls, layout
from riskcov.ui.messages import plain, sentence
from riskcov.ui.parts.assets import held
from riskcov.ui.workspace import Workspace

_COLOURS = {"error": "red", "warning": "orange", "note": "gray"}
_PER_PAGE = 8


def tally(prices: Prices) -> str:
    """Markdown badges that count the findings by severity."""
    counts = Counter(finding.severity for finding in prices.findings)
    badges = [
        f":{_COLOURS[severity]}-badge[{counted(count, severity)}]" for severity, count in counts.items()
    ]
    return " ".join(badges) or ":green-badge[:material/check: No findings]"


def findings(workspace: Workspace, prices: Prices) -> None:
    _applied(workspace, prices)
    if not prices.findings:
        st.caption("The checks found no jumps, splits, bad ticks, stale prices, gaps or twins.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        listed = _filtered(workspace, prices)
        remedies = suggested_remedies(prices.findings, "error")
        help = "An error cannot be a real price. Warnings may be real, so each is left for you to judge."
        if len(remedies) > 1:
            _remedies_button(workspace, "Remedy all errors", prices, prices.remedies + remedies, help=help)
    owned = set(held(workspace, list(prices.table.columns)))
    for place, (kind, group) in enumerate(by_kind(listed, owned).items()):
        own = sum(not owned.isdisjoint(one.assets) for one in group)
        label = f"**{plain(kind.capitalize())}**: {len(group):,}" + (
            f", with {own:,} on your holdings" if own else ""
        )
        with st.expander(label, expanded=not place or len(listed) <= _PER_PAGE):
            for index, finding in enumerate(layout.paged(group, _PER_PAGE, f"page of {kind}")):
                _finding(workspace, prices, finding, f"{kind} {index}", not owned.isdisjoint(finding.assets))


def _filtered(workspace: Workspace, prices: Prices) -> list[Finding]:
    if len(prices.findings) <= _PER_PAGE:
        return list(prices.findings)
    view = workspace.view
    assets = sorted({asset for finding in prices.findings for asset in finding.assets})
    asset = controls.optional(view("findings.asset"), "Asset", "Show one asset.", assets, placeholder="All")
    return [one for one in prices.findings if asset in (None, *one.assets)]


def _finding(workspace: Workspace, prices: Prices, finding: Finding, key: str, owned: bool) -> None:
    with layout.row():
        badge = f":{_COLOURS[finding.severity]}-badge[{finding.severity}]" + " :blue-badge[held]" * owned
        offer = f"  \n:gray[Remedy: {plain(finding.remedy.describe())}]" if finding.remedy else ""
        st.markdown(f"{badge} {sentence(finding.message)}{offer}", width="stretch", wrap=True)
        if finding.remedy:
            _remedies_button(workspace, "Apply", prices, (*prices.remedies, finding.remedy), about=key)


def _applied(workspace: Workspace, prices: Prices) -> None:
    if not prices.remedies:
        return
    title = f"Remedies applied, and recorded in every report: {len(prices.remedies)}"
    with st.expander(title, expanded=len(prices.remedies) <= 3, icon=":material/healing:"):
        for index, remedy in enumerate(prices.remedies):
            with layout.row(border=False):
                st.markdown(plain(remedy.describe()), width="stretch", wrap=True)
                others = [other for other in prices.remedies if other != remedy]
                _remedies_button(workspace, "Undo", prices, others, about=index)


def _remedies_button(
    workspace: Workspace, label: str, prices: Prices, remedies: Sequence[Remedy], **options: Any
) -> None:
    """It puts the raw prices with exactly these remedies in use."""
    controls.button(
        workspace, label, lambda: workspace.book.revise_prices(prices.with_remedies(remedies)), **options
    )
