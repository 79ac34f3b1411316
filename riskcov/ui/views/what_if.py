"""The What if page: trades that are only thought of, their effect on risk and limits, and hedges."""

from functools import partial

import streamlit as st

from riskcov.book.mandate import make_mandate
from riskcov.book.risk import assess_risk
from riskcov.book.tickers import yahoo_symbol
from riskcov.book.what_if import WHAT_IF, compliance, hedges, what_if
from riskcov.data.alignment import require_known
from riskcov.data.lookalikes import vendor_matches
from riskcov.errors import DataError
from riskcov.market.forecast import Forecast
from riskcov.reports import sentences
from riskcov.reports.figures.portfolio import contributions_figure
from riskcov.reports.readable import count, money, order, percent
from riskcov.reports.risk_sections import compliance_table, has_band, rounded_shares
from riskcov.risk.report import RiskReport
from riskcov.trading.valuation import Valuation, Valuations
from riskcov.ui import controls, layout, results
from riskcov.ui.choices import Binding
from riskcov.ui.messages import held_back, plain, refuse, warn
from riskcov.ui.navigation import link
from riskcov.ui.parts.fetching import offer_download
from riskcov.ui.parts.fitting import require_forecast
from riskcov.ui.parts.headlines import risk_figures
from riskcov.ui.parts.jobs import follow
from riskcov.ui.parts.unpriced import require_priced
from riskcov.ui.tables import show_text_table
from riskcov.ui.workspace import Workspace

_HEDGES_PER_PAGE = 6


class _Draft:
    """The tab's own trades for one portfolio. Until they are changed, they are those that it has kept."""

    def __init__(self, workspace: Workspace) -> None:
        self._slot, self._setting = (
            f"what-if {workspace.portfolio.id}",
            workspace.choices.setting("risk.what_if"),
        )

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
        with held_back():
            self._setting.write(self.trades)
            st.session_state.pop(self._slot, None)


def render(workspace: Workspace) -> None:
    layout.heading(workspace, "What if")
    if forecast := require_forecast(workspace):
        _what_if(workspace, forecast)


@layout.panel
def _what_if(workspace: Workspace, forecast: Forecast) -> None:
    if not require_priced(workspace, forecast.prices):
        return
    settings, draft = workspace.settings, _Draft(workspace)
    held = results.held(workspace, forecast)
    with st.container(border=True):
        _trades(draft, held, forecast.prices.currency)
    known = [*held.assets, *settings.portfolio.map, *vendor_matches(draft.rows, held.assets)]
    with st.container():
        _unknown(workspace, [asset for asset in draft.rows if asset not in known], known)
    valuations = {"current": held}
    if trades := {asset: shares for asset, shares in draft.trades.items() if asset in known}:
        valuations[WHAT_IF] = what_if(held, trades, settings)
    risk, (leading, after) = assess_risk(forecast, valuations, settings), list(valuations.items())[-1]
    with layout.figures(4):
        risk_figures(risk, leading, forecast, settings.risk.confidence)
        cash = partial(money, currency=forecast.prices.currency)
        beside = f"after the trades; {cash(held.cash)} held now" if trades else "held now"
        layout.figure("Cash", cash(after.cash), "The trades are paid from it, before costs.", beside)
    with st.container():
        warn([warning for one in valuations.values() for warning in one.warnings])
    panels = {
        "Effect": partial(_effect, workspace, forecast, valuations, risk),
        "Hedges": partial(_hedges, draft, forecast, after, risk.summary[leading]["volatility"]),
    }
    controls.tabs(workspace.choices.view("what_if.tab"), panels)


def _trades(draft: _Draft, held: Valuation, currency: str | None) -> None:
    positions = held.positions()
    unit = "Amount" if held.latest.index else "Shares"
    for asset, shares in draft.rows.items():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            binding = Binding(
                f"what-if shares {asset}", partial(draft.rows.get, asset), partial(draft.set, asset)
            )
            limits = {"step": 1.0, "format": "%.10g", "placeholder": "100 buys, -100 sells", "width": 220}
            controls.number(binding, f"{unit} of {plain(asset)}", "Negative for a sale.", **limits)
            st.button("Remove", key=f"what-if remove {asset}", on_click=draft.remove, args=(asset,))
            own = positions["shares"].dropna().get(asset)
            worth = money(positions["value"].get(asset, 0.0), currency)
            holding = f"You hold {count(own)}, worth {worth}." if own else f"You hold {worth} of it."
            st.caption(plain(f"{order(shares)}. {holding}" if shares else holding), width="stretch")

    def add(typed: str | None) -> None:
        if name := (typed or "").strip():
            asset = name if name in held.assets else yahoo_symbol(name) or name
            draft.set(asset, draft.rows.get(asset))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        among = sorted(held.assets, key=lambda asset: asset not in positions.index)
        help = "What you hold comes first. Type any other ticker, and its prices can be downloaded."
        adding = Binding("what-if asset", lambda: None, add)
        options = {"placeholder": "Choose or type a ticker", "accept_new_options": True, "width": 220}
        controls.optional(adding, "Add a trade", help, among, **options)
        help = (
            "Saves these trades with the portfolio, as a what-if in its reports. The holdings do not change."
        )
        label = "Kept for reports" if draft.kept and draft.trades else "Keep for reports"
        st.button(label, key="what-if keep", help=help, disabled=draft.kept, on_click=draft.keep)
        st.caption("" if draft.kept else "Not saved.", width="stretch")


def _unknown(workspace: Workspace, unknown: list[str], known: list[str]) -> None:
    job = workspace.awaited
    if not unknown or (follow(workspace, job) and job and job.active):
        return
    try:
        require_known(unknown, known, "the what-if")
    except DataError as error:
        refuse(f"{error} Until then, the figures leave that trade out.")
    warn(workspace.prices.failures if workspace.prices else ())
    offer_download(workspace, unknown, then="what_if")


def _effect(workspace: Workspace, forecast: Forecast, valuations: Valuations, risk: RiskReport) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        layout.section("Where the risk is", "Each asset's part of the volatility. The parts add up to it.")
        layout.chart(contributions_figure(risk.by_asset), "risk by asset")
    with right:
        layout.section("Limits", "Those of the mandate, on the Rebalance page.")
        held = valuations["current"]
        checks = compliance(forecast, valuations, make_mandate(workspace.settings, held.assets, held.proxies))
        if WHAT_IF in checks and (
            new := sentences.breached(checks[checks["current"]], WHAT_IF, f"{WHAT_IF}_detail")
        ):
            warn([f"These trades would breach {'; '.join(new)}."])
        show_text_table(compliance_table(checks))


def _hedges(draft: _Draft, forecast: Forecast, held: Valuation, volatility: float) -> None:
    if (table := hedges(forecast, held)).empty:
        st.info("Cash needs no hedge.")
        link("portfolio", "Enter your holdings")
        return
    basis = "with the trades above" if draft.trades else "of the holdings"
    st.caption(
        plain(
            f"The volatility {basis} is {percent(volatility)}. For each asset, this is the one trade that "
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
            st.button("Try it", key=f"try {asset}", help=help, on_click=draft.add, args=(asset, shares))
