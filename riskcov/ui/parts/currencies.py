"""The exchange rates of the shared prices, and the currency of each series."""

import pandas as pd
import streamlit as st

from riskcov.data.currencies import CURRENCIES, SUBUNITS
from riskcov.data.labels import date_label
from riskcov.data.rates import load_rates
from riskcov.errors import counted
from riskcov.market.exchange import with_rates
from riskcov.market.prices import Prices
from riskcov.settings import SETTINGS
from riskcov.ui import controls, layout
from riskcov.ui.editors import edit_mapping
from riskcov.ui.messages import plain
from riskcov.ui.parts.uploads import Batch, upload
from riskcov.ui.tables import Column, show_table
from riskcov.ui.workspace import Workspace

_OPTIONS = ("date_order", "decimal", "encoding", "sheet", "ticker", "duplicates")
_RATES = {
    "pair": Column("Pair", help="EUR/USD is the dollars that one euro is worth."),
    "rate": Column("Latest rate", "figure"),
    "first": Column("From"),
    "last": Column("To"),
}


def currencies(workspace: Workspace, prices: Prices) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        _rates(workspace, prices)
    with right:
        _quoted_in(workspace, prices)


def _rates(workspace: Workspace, prices: Prices) -> None:
    def take(batch: Batch) -> None:
        names = tuple(file.name for file in batch.files)
        workspace.book.use_prices(with_rates(prices, load_rates(batch.files, batch.options), names))
        workspace.fit_if_needed()
        st.rerun()

    declared = SETTINGS["data.fx"]
    layout.section(
        declared.label,
        "They are forecast with the prices, so that each client has the risk of their own currencies.",
    )
    upload(workspace, "rates", "Files of exchange rates", declared.help, take, _OPTIONS, many=True)
    known = {pair: rates.dropna() for pair, rates in prices.rates.table.items()}
    rows = [(pair, own.iloc[-1], *map(date_label, own.index[[0, -1]])) for pair, own in known.items()]
    if rows:
        show_table(pd.DataFrame(rows, columns=list(_RATES)), _RATES)


def _quoted_in(workspace: Workspace, prices: Prices) -> None:
    setting, declared = workspace.setting("data.quoted_in"), SETTINGS["data.quoted_in"]
    own = [name for name in prices.table.columns if name not in prices.tickers]
    layout.section(declared.label, declared.help)
    if not own:
        st.caption("Every series is from Yahoo, which says its currency.")
        return
    units = list(dict.fromkeys([*CURRENCIES[:3], *SUBUNITS, *CURRENCIES, *setting.read().values()]))
    edit_mapping(setting, Column("Series", among=own), Column("Currency", among=units))
    others = [name for name in own if name not in setting.read() and name not in prices.listings.quoted_in]
    if not others:
        return
    taken = prices.currency or "what each portfolio's holdings say, or else in its base currency"
    st.caption(plain(f"The {counted(len(others), 'other')} are taken to be in {taken}."))
    chosen = workspace.view("data.other currency", saved=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        help = "Gives that currency to every series which has none yet."
        code = controls.optional(
            chosen, "The others are in", help, CURRENCIES, placeholder="Choose a currency"
        )

        def label_others() -> None:
            setting.write(setting.read() | dict.fromkeys(others, chosen.read()))

        controls.button(workspace, "Set them", label_others, about=code, disabled=code is None)
