"""The pieces that make the pages look alike: heading, sections, charts and figures."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from datetime import datetime, timedelta
from functools import partial
from typing import Any, TypeVar

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from riskcov.data.labels import date_label
from riskcov.errors import StoreError, counted
from riskcov.evaluation.verdicts import Verdict
from riskcov.market.forecast import Forecast
from riskcov.market.saved import is_sample, last_date
from riskcov.notices import ranked, texts
from riskcov.ui import controls
from riskcov.ui.messages import bullets, plain
from riskcov.ui.switcher import switcher
from riskcov.ui.workspace import Workspace

Item = TypeVar("Item")

_BETWEEN = " &ensp;·&ensp; "
_TONES: dict[str, tuple[Callable[..., object], str]] = {
    "good": (st.success, ":material/check_circle:"),
    "unsure": (st.info, ":material/help:"),
    "bad": (st.warning, ":material/warning:"),
}
_CHART_TOOLS = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"]}


def heading(
    workspace: Workspace, title: str, model: str | None = None, *, own: bool = True
) -> DeltaGenerator:
    """The title, over what the page rests on. Returns the place for its buttons.

    A page that shows one portfolio's `own` things names it, and has the switcher.
    """
    top = st.container(horizontal=True, vertical_alignment="bottom")
    left = top.container(gap=None)
    buttons = top.container(horizontal=True, vertical_alignment="bottom", width="content", gap="xsmall")
    left.title(title, anchor=False)
    cautions, name = buttons.empty(), workspace.portfolio.name
    if own:
        st.set_page_config(page_title=f"{name}: {title}")  # names the browser's tab, and a bookmark
        with buttons:
            switcher(workspace)
    whose = f"Portfolio **{plain(name)}**{_BETWEEN}" if own else ""
    book = workspace.book
    try:
        forecast = None if model else book.forecast
        if forecast and own:
            forecast = workspace.analysis().forecast
        left.caption(whose + _basis(workspace, forecast, model, own))
        if book.prices_id:
            analysis = workspace.analysis(forecast=not model)
            if listed := texts(ranked(analysis.market.notices(analysis.assets() if own else None))):
                label, help = f":orange[Cautions: {len(listed)}]", "What to know about the data and the fit."
                cautions.popover(label, icon=":material/warning:", help=help).markdown(bullets(listed))
    except StoreError:  # the page says why, if it needs that record
        left.caption(f"{whose}The saved work in use cannot be opened")
    with st.container():
        _offer_better_prices(workspace)
    return buttons


def _offer_better_prices(workspace: Workspace) -> None:
    """A sample or an old table is in use for every portfolio, so every page says so."""
    book = workspace.book
    if book.prices_entry is None or (better := book.better_prices()) is None:
        return
    used = "A sample is in use" if is_sample(book.prices_entry) else "Older prices are in use"
    with row():
        st.markdown(
            f":orange[{used}], for every portfolio. **{plain(better.name)}** has prices up to "
            f"{plain(last_date(better)[:10])}.",
            width="stretch",
            wrap=True,
        )
        controls.button(
            workspace, "Use those prices", partial(book.choose_prices, better.id), about=better.id
        )


def section(title: str, help: str) -> None:
    st.subheader(title, help=help, anchor=False)


def row(border: bool = True) -> DeltaGenerator:
    """A line of a list: text that takes the room left by its buttons."""
    return st.container(border=border, horizontal=True, wrap=False, vertical_alignment="center")


def chart(figure: go.Figure, description: str, height: int | None = None) -> None:
    if height:
        figure.layout["height"] = height
    st.plotly_chart(figure, key=f"chart of {description}", config=_CHART_TOOLS, alt=description)


def figures(count: int) -> DeltaGenerator:
    """A row for that many calls of `figure`."""
    return st.grid(count, min_column_width=150)


def figure(label: str, value: str, help: str, beside: str | None = None, **options: Any) -> None:
    """`beside` is a line of context under the value."""
    context = beside and plain(beside)
    st.metric(
        label, plain(value), help=help, delta_description=context, border=True, height="stretch", **options
    )


def paged(items: Sequence[Item], size: int, key: str | None = None) -> Sequence[Item]:
    """The items of the page that is chosen, with the control to choose it where there are several."""
    pages = -(-len(items) // size)
    first = size * (st.pagination(pages, key=key) - 1) if pages > 1 else 0
    return items[first : first + size]


def calculating() -> AbstractContextManager[object]:
    """A spinner around slow work. It keeps one place in the page, so that nothing below it moves."""
    return st.container(gap=None).spinner("Calculating", show_time=True)


def local_time(time: datetime) -> str:
    """In the browser's time zone."""
    return f"{time - timedelta(minutes=st.context.timezone_offset or 0):%Y-%m-%d %H:%M}"


def verdict(found: Verdict) -> None:
    show, icon = _TONES[found.tone]
    show(f"**{plain(found.headline)}.** {plain(found.detail)}", icon=icon)


def _basis(workspace: Workspace, forecast: Forecast | None, model: str | None, own: bool) -> str:
    if (prices := workspace.book.prices) is None:
        return "No data loaded"
    if forecast is not None:
        model = f"{forecast.model.name}, next {forecast.span}" if own else forecast.model.name
    remedies = f", remedies applied: {len(prices.remedies)}" if prices.remedies else ""
    facts = {
        "Data": f"{prices.name} ({counted(prices.table.shape[1], 'asset')}{remedies})",
        "Model": model or f"{workspace.book.settings.model.name}, not fitted yet",
        "As of": date_label(prices.table.index[-1] if forecast is None else forecast.as_of),
    }
    return _BETWEEN.join(f"{name} **{plain(fact)}**" for name, fact in facts.items())
