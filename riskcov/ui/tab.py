"""What one tab of a browser remembers for itself. None of it is saved."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

TAB = "riskcov tab"


@dataclass
class Tab:
    """`views` are choices of what to look at, `widgets` those on the screen, and `downloads` its offers.

    `stamp` is the store's as the tab last drew it or wrote to it. `next_page` is where a button has led.
    """

    page: str = ""
    portfolio_id: str = ""
    stamp: object = None
    next_page: str | None = None
    views: dict[str, Any] = field(default_factory=dict)
    widgets: dict[str, Any] = field(default_factory=dict)
    downloads: dict[object, Any] = field(default_factory=dict)


def this_tab() -> Tab:
    return st.session_state.setdefault(TAB, Tab())
