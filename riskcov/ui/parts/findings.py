"""What the checks found in the prices, each finding beside its remedy."""

from collections import Counter
from collections.abc import Iterable

import streamlit as st

from riskcov.data.quality import Finding, Remedy, suggested_remedies
from riskcov.data.quality.findings import by_kind
from riskcov.market.prices import Prices
from riskcov.ui import controls, layout
from riskcov.ui.messages import explained, plain, sentence
from riskcov.ui.parts.assets import held
from riskcov.ui.workspace import Workspace

_COLOURS = {"error": "red", "warning": "orange", "note": "gray"}
_PER_PAGE = 8


def tally(prices: Prices) -> str:
    """Markdown badges that count the findings by severity."""
    counts = Counter(finding.severity for finding in prices.findings)
    badges = [
        f":{_COLOURS[severity]}-badge[{count:,} {severity}{'s' * (count != 1)}]"
        for severity, count in counts.items()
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
        if len(remedies) > 1 and st.button("Remedy all errors", help=help):
            _set_remedies(workspace, prices, prices.remedies + remedies)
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
    view = workspace.choices.view
    assets = sorted({asset for finding in prices.findings for asset in finding.assets})
    asset = controls.optional(view("findings.asset"), "Asset", "Show one asset.", assets, placeholder="All")
    return [one for one in prices.findings if asset in (None, *one.assets)]


def _finding(workspace: Workspace, prices: Prices, finding: Finding, key: str, owned: bool) -> None:
    with layout.row():
        badge = f":{_COLOURS[finding.severity]}-badge[{finding.severity}]" + " :blue-badge[held]" * owned
        offer = f"  \n:gray[Remedy: {plain(finding.remedy.describe())}]" if finding.remedy else ""
        st.markdown(f"{badge} {sentence(finding.message)}{offer}", width="stretch", wrap=True)
        chosen = finding.remedy and st.button("Apply", key=f"apply {workspace.prices_id} {key}")
    if finding.remedy and chosen:
        _set_remedies(workspace, prices, (*prices.remedies, finding.remedy))


def _applied(workspace: Workspace, prices: Prices) -> None:
    if not prices.remedies:
        return
    title = f"Remedies applied, and recorded in every report: {len(prices.remedies)}"
    with st.expander(title, expanded=len(prices.remedies) <= 3, icon=":material/healing:"):
        for index, remedy in enumerate(prices.remedies):
            with layout.row(border=False):
                st.markdown(plain(remedy.describe()), width="stretch", wrap=True)
                if st.button("Undo", key=f"undo {workspace.prices_id} {index}"):
                    _set_remedies(workspace, prices, (other for other in prices.remedies if other != remedy))


def _set_remedies(workspace: Workspace, prices: Prices, remedies: Iterable[Remedy]) -> None:
    with explained():
        workspace.revise_prices(prices.with_remedies(remedies))
        st.rerun()
