"""The pages, and the ways between them."""

from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import streamlit as st

from riskcov.ui.auth import require_owner


class Place(NamedTuple):
    """A `shared` page is about all portfolios, and so opens even where the tab's own is gone."""

    section: str
    title: str
    icon: str
    shared: bool = False


PAGES = {
    "home": Place("", "Overview", ":material/space_dashboard:"),
    "portfolios": Place("", "All portfolios", ":material/groups:", shared=True),
    "data": Place("", "Data", ":material/table_chart:", shared=True),
    "forecast": Place("", "Forecast", ":material/show_chart:"),
    "portfolio": Place("Act", "Portfolio", ":material/account_balance_wallet:"),
    "rebalance": Place("Act", "Rebalance", ":material/balance:"),
    "risk": Place("Act", "Risk", ":material/shield:"),
    "what_if": Place("Act", "What if", ":material/alt_route:"),
    "compare": Place("Check", "Compare", ":material/leaderboard:", shared=True),
    "backtest": Place("Check", "Backtest", ":material/history:"),
    "reports": Place("Keep", "Reports", ":material/description:"),
    "saved": Place("Keep", "Saved work", ":material/folder_open:", shared=True),
}

_MARK, _LOGO = ((Path(__file__).parent / name).read_text("utf-8") for name in ("mark.svg", "logo.svg"))
# What the theme has no option for: room for two charts on a laptop, captions that are easy to read,
# large amounts that fit their box, a table's toolbar that covers no button above it, and a hint on phones,
# which hide their scroll bars.
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding-inline: min(2.5rem, 4vw); max-width: 110rem; }
[data-testid="stSidebar"][data-collapsed="false"] { max-width: 14rem; }
[data-testid="stCaptionContainer"] { opacity: 0.78; }
[data-testid="stMetricDeltaDescription"], [data-testid="stMetricDeltaDescription"] * {
  white-space: normal !important;
}
[data-testid="stMetric"] { container-type: inline-size; }
[data-testid="stMetricValue"] { font-size: min(1.7rem, 10.5cqw); }
div:has(> .st-key-unseen) { display: none; }
.stDataFrame > [data-testid="stElementToolbar"] { top: 0 !important; padding: 0.15rem; }
@media (max-width: 40rem) {
  .stHorizontalBlock > div:has(h1) { min-width: 100%; }
  .modebar-container { display: none; }
  .stElementContainer:has(.stDataFrame, .stTable th:nth-child(4))::after {
    content: "If the table is cut off, swipe it sideways.";
    display: block; font-size: 0.8rem; opacity: 0.7;
  }
}
</style>"""
# The page may be drawn again between the two clicks of a double click, with another button under the second.
_ONE_CLICK = """<script>
window.riskcovOneClick ??= (event) => {
  if (event.detail > 1 && event.target.closest(".stButton, .stFormSubmitButton, .stDownloadButton")) {
    event.stopPropagation();
  }
};
document.addEventListener("click", window.riskcovOneClick, true);
</script>"""
_routing: ContextVar[bool] = ContextVar("routing", default=False)


def route() -> None:
    """Set up the window, check sign-in, draw the menu and run the page that was asked for."""
    st.set_page_config(page_icon=_MARK, layout="wide")
    menu: dict[str, list[st.Page]] = {}
    for name, place in PAGES.items():
        page = st.Page(_script(name), title=place.title, icon=place.icon, default=name == "home")
        menu.setdefault(place.section, []).append(page)
    chosen = st.navigation(menu, expanded=True)
    st.logo(_LOGO, size="large", icon_image=_MARK)
    st.html(_STYLE)
    st.container(key="unseen").html(_ONE_CLICK, unsafe_allow_javascript=True)
    require_owner()
    token = _routing.set(True)
    try:
        chosen.run()
    finally:
        _routing.reset(token)


def routed() -> bool:
    """False where Streamlit ran a file of pages/ without app.py, as it does for a link after a restart."""
    return _routing.get()


def go(name: str) -> NoReturn:
    st.switch_page(_script(name), query_params=st.query_params.to_dict())


def link(name: str, label: str) -> None:
    """It names the portfolio, so that it leads to the same one in a new tab."""
    where: dict[str, Any] = {"icon": PAGES[name].icon, "query_params": st.query_params.to_dict()}
    st.page_link(_script(name), label=f":primary[**{label}**]", **where)


def _script(name: str) -> str:
    return f"pages/{name}.py"
