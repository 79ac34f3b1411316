"""The pieces that make the pages look alike: heading, sections, charts and figures."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from riskcov.data.labels import date_label
from riskcov.errors import StoreError
from riskcov.evaluation.verdicts import Verdict
from riskcov.market.forecast import Forecast
from riskcov.ui.auth import require_owner
from riskcov.ui.messages import bullets, messages_on_top, plain
from riskcov.ui.switcher import switcher
from riskcov.ui.workspace import Workspace

Arguments = ParamSpec("Arguments")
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
    try:
        forecast = None if model else workspace.forecast
        left.caption(whose + _basis(workspace, forecast, model))
        if listed := (workspace.prices.cautions if workspace.prices else ()) + (
            forecast.warnings if forecast else ()
        ):
            label, help = f":orange[Cautions: {len(listed)}]", "What to know about the data and the fit."
            cautions.popover(label, icon=":material/warning:", help=help).markdown(bullets(listed))
    except StoreError:  # the page says why, if it needs that record
        left.caption(f"{whose}The saved work in use cannot be opened")
    return buttons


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


def panel(draw: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Make a part of a page answer its own controls without the rest of the page running again."""

    @wraps(draw)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        require_owner()  # a sign-in may run out while the page stays open
        with messages_on_top():
            draw(*args, **kwargs)

    return st.fragment(guarded)


def local_time(time: datetime) -> str:
    """In the browser's time zone."""
    return f"{time - timedelta(minutes=st.context.timezone_offset or 0):%Y-%m-%d %H:%M}"


def verdict(found: Verdict) -> None:
    show, icon = _TONES[found.tone]
    show(f"**{plain(found.headline)}.** {plain(found.detail)}", icon=icon)


def _basis(workspace: Workspace, forecast: Forecast | None, model: str | None) -> str:
    if workspace.prices is None:
        return "No data loaded"
    prices = workspace.prices.table
    if forecast is not None:
        model = f"{forecast.model.name}, next {forecast.span}"
    remedies = f", remedies applied: {len(workspace.prices.remedies)}" if workspace.prices.remedies else ""
    facts = {
        "Data": f"{workspace.prices.name} ({prices.shape[1]:,} assets{remedies})",
        "Model": model or f"{workspace.settings.model.name}, not fitted yet",
        "As of": date_label(prices.index[-1] if forecast is None else forecast.as_of),
    }
    return _BETWEEN.join(f"{name} **{plain(fact)}**" for name, fact in facts.items())
