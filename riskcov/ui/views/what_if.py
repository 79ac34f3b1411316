"""The What if page: trades that are only thought of, their effect on risk and limits, and hedges."""

from functools import partial

import streamlit as st

from riskcov.book.analysis import Analysis
from riskcov.book.tickers import yahoo_symbol
from riskcov.data.alignment import require_known
from riskcov.data.lookalikes import vendor_matches
from riskcov.errors import DataError
from riskcov.reports import sentences
from riskcov.reports.figures.portfolio import contributions_figure
from riskcov.reports.readable import count, money, order, percent
from riskcov.reports.risk_sections import compliance_table, has_band, rounded_shares
from riskcov.trading.valuation import CURRENT, WHAT_IF, Valuation
from riskcov.ui import controls, glossary, layout
from riskcov.ui.messages import plain, refuse, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.fetching import offer_download
from riskcov.ui.parts.fitting import require_forecast
from riskcov.ui.parts.headlines import risk_figures
from riskcov.ui.parts.jobs import follow
from riskcov.ui.parts.notices import show_notices
from riskcov.ui.parts.unpriced import require_valued
from riskcov.ui.shell import panel
from riskcov.ui.tables import show_text_table
from riskcov.ui.widgets import Binding
from riskcov.ui.workspace import Workspace

_HEDGES_PER_PAGE = 6


class _Draft:
    """The tab's own trades for one portfolio. Until they are changed, they are those that it has kept."""

    def __init__(self, workspace: Workspace) -> None:
        self._slot = f"what-if {workspace.portfolio.id}"
        self._setting = workspace.setting("risk.what_if")

    @property
    def rows(self) -> dict[str, float | None]:
        return st.session_state.get(self._slot, self._setting.read())

    @property
    def trades(self) -> dict[str, float]:
        return {asset: shares for asset, shares in self.rows.items() if shares}

    @property
    def kept(self) -> bool:
        return self.trades == self._setting.read()

    def set(self, asset: str, shares: float | None) -> None:
        st.session_state[self._slot] = self.rows | {asset: shares}

    def add(self, asset: str, shares: float) -> None:
        self.set(asset, round(self.trades.get(asset, 0.0) + shares, 10) or None)

    def remove(self, asset: str) -> None:
        st.session_state[self._slot] = {key: shares for key, shares in self.rows.items() if key != asset}

    def keep(self) -> None:
        self._setting.write(self.trades)
        st.session_state.pop(self._slot, None)


def render(workspace: Workspace) -> None:
    layout.heading(workspace, "What if")
    if require_forecast(workspace):
        _what_if(workspace)


@panel
def _what_if(workspace: Workspace) -> None:
    kept, draft = workspace.analysis(), _Draft(workspace)
    if not require_valued(workspace, kept):
        return
    held, forecast, portfolio = kept.valuation, kept.forecast, kept.portfolio
    with st.container(border=True):
        _trades(workspace, draft, held)
    known = [*held.assets, *portfolio.statement.matches.columns, *vendor_matches(draft.rows, held.assets)]
    with st.container():
        _unknown(workspace, [asset for asset in draft.rows if asset not in known], known)
    analysis = kept.trying({asset: shares for asset, shares in draft.trades.items() if asset in known})
    after = analysis.what_if
    names = (CURRENT, WHAT_IF) if after else (CURRENT,)
    with layout.figures(5):
        risk_figures(
            analysis.risk_of(names), names[-1], forecast, portfolio.questions.confidence, held.currency
        )
        cash = partial(money, currency=held.currency)
        beside = f"after the trades; {cash(held.cash)} held now" if after else "held now"
        layout.figure(
            "Cash", cash((after or held).cash), "The trades are paid from it, before costs.", beside
        )
    with st.container():
        own = [notice for notice in analysis.question_notices if notice.setting == "risk.what_if"]
        show_notices([*own, *analysis.own_notices(analysis.assets(), orders=False)])
    panels = {
        "Effect": partial(_effect, analysis, names),
        "Hedges": partial(_hedges, workspace, draft, analysis, names),
    }
    controls.tabs(workspace, "what_if.tab", panels)


def _trades(workspace: Workspace, draft: _Draft, held: Valuation) -> None:
    positions = held.positions()
    unit = "Amount" if held.latest.index else "Shares"
    for asset, shares in draft.rows.items():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            binding = Binding(
                f"what-if shares {asset}",
                partial(draft.rows.get, asset),
                partial(draft.set, asset),
                workspace.owner,
            )
            limits = {"step": 1.0, "format": "%.10g", "placeholder": "100 buys, -100 sells", "width": 220}
            controls.number(binding, f"{unit} of {plain(asset)}", "Negative for a sale.", **limits)
            controls.button(workspace, "Remove", partial(draft.remove, asset), about=asset)
            own = positions["quantity"].dropna().get(asset)
            worth = money(positions["value"].get(asset, 0.0), held.currency)
            holding = f"You hold {count(own)}, worth {worth}." if own else f"You hold {worth} of it."
            st.caption(plain(f"{order(shares)}. {holding}" if shares else holding), width="stretch")

    def add(typed: str | None) -> None:
        if name := (typed or "").strip():
            asset = name if name in held.assets else yahoo_symbol(name) or name
            draft.set(asset, draft.rows.get(asset))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        among = sorted(held.assets, key=lambda asset: asset not in positions.index)
        help = "What you hold comes first. Type any other ticker, and its prices can be downloaded."
        adding = Binding("what-if asset", lambda: None, add, workspace.owner)
        options = {"placeholder": "Choose or type a ticker", "accept_new_options": True, "width": 220}
        controls.optional(adding, "Add a trade", help, among, **options)
        help = (
            "Saves these trades with the portfolio, as a what-if in its reports. The holdings do not change."
        )
        label = "Kept for reports" if draft.kept and draft.trades else "Keep for reports"
        controls.button(workspace, label, draft.keep, help=help, disabled=draft.kept)
        st.caption("" if draft.kept else "Not saved.", width="stretch")


def _unknown(workspace: Workspace, unknown: list[str], known: list[str]) -> None:
    job = workspace.download
    if not unknown or (follow(workspace, job) and job and job.active):
        return
    try:
        require_known(unknown, known, "the what-if")
    except DataError as error:
        refuse(f"{error} Until then, the figures leave that trade out.")
    show_notices(one for one in workspace.analysis().market.prices.failure_notices() if one.concerns(unknown))
    offer_download(workspace, unknown, then="what_if")


def _effect(analysis: Analysis, names: tuple[str, ...]) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        layout.section("Where the risk is", glossary.CONTRIBUTIONS)
        layout.chart(contributions_figure(analysis.risk_of(names).by_asset), "risk by asset")
    with right:
        layout.section("Limits", "Those of the mandate, on the Rebalance page.")
        checks = analysis.compliance
        if WHAT_IF in checks and (
            new := sentences.breached(checks[checks["current"]], WHAT_IF, f"{WHAT_IF}_detail")
        ):
            warn([f"These trades would breach {'; '.join(new)}."])
        show_text_table(compliance_table(checks))


def _hedges(workspace: Workspace, draft: _Draft, analysis: Analysis, names: tuple[str, ...]) -> None:
    volatility = analysis.risk_of(names).summary[names[-1]]["volatility"]
    if (table := analysis.hedges_of(names[-1])).empty:
        st.info("Cash needs no hedge.")
        link("portfolio", "Enter your holdings")
        return
    basis = "with the trades above" if draft.trades else "of the holdings"
    st.caption(
        plain(
            f"Over the next {analysis.forecast.span}, the volatility {basis} is {percent(volatility)}. "
            "For each asset, this is the one trade that "
            "lowers it most, best first. A sale of more than you hold is a short."
        )
    )
    for asset, hedge in layout.paged(list(table.to_dict("index").items()), _HEDGES_PER_PAGE):
        shares = rounded_shares(hedge["shares"])
        low, high = sorted(abs(hedge[end]) for end in ("lower", "upper"))
        size = f"{percent(abs(hedge['weight']))} of the portfolio's value."
        if hedge["lower"] < 0 < hedge["upper"]:
            ends = f"{percent(hedge['lower'])} to {percent(hedge['upper'])}"
            size += f" Even its side is in doubt, with a 90% band of {ends}."
        elif has_band(table):
            size += f" 90% band: {percent(low)} to {percent(high)}."
        with layout.row():
            trade, then = plain(f"{order(shares)} {asset}"), plain(percent(hedge["volatility"]))
            st.markdown(
                f"**{trade}**, for a volatility of **{then}**  \n:gray[{plain(size)}]",
                width="stretch",
                wrap=True,
            )
            help = "Adds it to the trades above."
            controls.button(
                workspace, "Try it", partial(draft.add, asset, shares), about=(asset, shares), help=help
            )
