"""What is in doubt about the holdings, each with the buttons that settle it."""

from functools import partial

import streamlit as st

from riskcov.book.analysis import Analysis
from riskcov.book.events import after_answers_on_splits
from riskcov.book.reconciliation import Fix, Query
from riskcov.jobs.tasks import rates_job
from riskcov.market.growth import renamings, with_histories_joined
from riskcov.ui import controls, layout
from riskcov.ui.messages import plain, refuse, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.jobs import follow
from riskcov.ui.workspace import Workspace

_PER_PAGE = 6
_SHARED = "It holds for every portfolio, since they share the prices."


def settle_queries(workspace: Workspace, analysis: Analysis) -> bool:
    """Returns whether none of them stops the valuation."""
    queries, job = sorted(analysis.queries, key=lambda query: not query.blocks), workspace.download
    with st.container():
        if job and job.task == "rates" and follow(workspace, job) and job.active:
            return False
        for query in layout.paged(queries, _PER_PAGE, "page of queries"):
            _query(workspace, analysis, query)
        _all_at_once(workspace, analysis, [query for query in queries if query.blocks])
        _renamed(workspace, analysis)
    return not any(query.blocks for query in queries)


def _query(workspace: Workspace, analysis: Analysis, query: Query) -> None:
    likeliest = query.fixes[0] if query.blocks and len(query.fixes) in (1, 2) else None
    with st.container(border=True):
        refuse(query.notice.text) if query.blocks else warn([query.notice.text])
        with st.container(horizontal=True, vertical_alignment="center"):
            for fix in query.fixes:
                controls.button(
                    workspace,
                    plain(fix.label),
                    partial(_apply, workspace, analysis, [fix]),
                    about=query.notice.assets,
                    type="primary" if fix is likeliest else "secondary",
                    help=_SHARED if fix.setting.startswith("data.") else None,
                )
            if (query.notice.setting or "").startswith("data."):
                workspace.tab.views["data.details"] = "Currencies"
                link("data", "Upload rates, or set currencies")


def _all_at_once(workspace: Workspace, analysis: Analysis, queries: list[Query]) -> None:
    """A split is the user's to judge one by one."""
    likeliest = [query.fixes[0] for query in queries if query.fixes]
    terms = [fix for fix in likeliest if fix.setting in ("data.quoted_in", "portfolio.multipliers")]
    confirmations = [fix for query in queries for fix in query.fixes if fix.setting == "portfolio.confirmed"]
    with st.container(horizontal=True):
        for label, fixes in (
            ("Take all {} likely currencies and multipliers", terms),
            ("Confirm all {} as they are", confirmations),
        ):
            if len(fixes) > 1:
                controls.button(
                    workspace, label.format(len(fixes)), partial(_apply, workspace, analysis, fixes)
                )


def _renamed(workspace: Workspace, analysis: Analysis) -> None:
    prices = analysis.market.prices
    for old, new in renamings(prices, analysis.portfolio.statement.matches.columns).items():

        def join(pair: tuple[str, str] = (old, new)) -> None:
            workspace.book.use_prices(with_histories_joined(prices, dict([pair])))
            workspace.fit_if_needed()

        controls.button(workspace, plain(f"Join the histories of {old} and {new}"), join, help=_SHARED)


def _apply(workspace: Workspace, analysis: Analysis, fixes: list[Fix]) -> None:
    first, settings = fixes[0], workspace.settings
    if first.setting == "data.fx":
        workspace.submit(rates_job(analysis.lacking_currencies))
    elif first.setting == "portfolio.splits":
        workspace.save(*after_answers_on_splits(analysis, first.value), exact=True)
    else:
        for fix in fixes:
            settings = fix.applied_to(settings)
        workspace.adopt(settings)
