"""What every figure shares: palette, layout, axes and the escaping of users' text."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

# Okabe and Ito's colour-blind-safe set, less the black and yellow that vanish on a dark or a light page.
BLUE, ORANGE, GREEN, RED, PINK, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
GREY = "#8C8C8C"
PALETTE = (BLUE, ORANGE, GREEN, RED, PINK, SKY, GREY)
MOST_BARS, BARS_ON_PAPER = 25, 10

_DASHES = ("solid", "dash", "dot", "dashdot")
_CLEAR = "rgba(0,0,0,0)"
_AXIS = {
    "gridcolor": "rgba(140,140,140,0.2)",
    "zerolinecolor": "rgba(140,140,140,0.6)",
    "automargin": True,
    "ticklabelstandoff": 6,
}


def plain(text: object) -> str:
    """Text that plotly shows as typed. It would read tags as markup, and $...$ as TeX."""
    return html.escape(str(text), quote=False).replace("$", "&#36;")


def plain_all(texts: Iterable[object]) -> list[str]:
    return [plain(text) for text in texts]


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def line(index: int) -> dict[str, Any]:
    """The line of the index-th series. Once the colours run out, dashes tell series apart."""
    return {"color": colour(index), "width": 1.8, "dash": _DASHES[index // len(PALETTE) % len(_DASHES)]}


def tint(hex_colour: str, opacity: float = 0.22) -> str:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def value_axis(title: str, percent: bool = True, **more: Any) -> dict[str, Any]:
    formats = {"tickformat": ".2~%", "hoverformat": ".2%"} if percent else {"hoverformat": ",.4~f"}
    return {"title": {"text": title}, **formats, **more}


def time_axis(labels: Sequence[str]) -> dict[str, Any]:
    """One slot for each period, so that nights, weekends and holidays leave no gap."""
    ticks = np.unique(np.linspace(0, len(labels) - 1, 6).round().astype(int))
    return {
        "type": "category",
        "categoryorder": "array",
        "categoryarray": list(labels),
        "tickvals": [labels[tick] for tick in ticks],
    }


def name_axis() -> dict[str, Any]:
    """Names from the top down. As categories, tickers such as 0700 are not read as numbers."""
    return {"type": "category", "autorange": "reversed", "dtick": 1, "showgrid": False}


def bar_height(rows: int, bars_per_row: int = 1) -> int:
    return max(220, 110 + rows * (12 + 9 * bars_per_row))


def cut_note(shown: int, total: int) -> str:
    return f" (largest {shown} of {total:,})" if shown < total else ""


def figure(traces: Sequence[dict], xaxis: dict, yaxis: dict, height: int = 400, **layout: Any) -> go.Figure:
    shared = {
        "template": {},
        "height": height,
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "margin": {"l": 10, "r": 30, "t": 36, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "modebar": {"bgcolor": _CLEAR, "color": GREY, "activecolor": BLUE},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS | xaxis,
        "yaxis": _AXIS | yaxis,
    }
    # Plotly's check of each property costs more than the figure itself; the tests run that check.
    return go.Figure({"data": list(traces), "layout": shared | layout}, _validate=False)
