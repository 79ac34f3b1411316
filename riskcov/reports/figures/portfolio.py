"""Figures of weights, the frontier and risk. The current portfolio is always orange, the target blue."""

import re
import textwrap
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from riskcov.reports import readable
from riskcov.reports.figures import style

_COLOURS = {"current": style.ORANGE, "target": style.BLUE, "what_if": style.GREEN}
_INVISIBLE = 5e-5
_DATES = re.compile(r": [\d :-]+ to [\d :-]+$")


def weights_figure(weights: pd.DataFrame, most: int = style.MOST_BARS) -> go.Figure:
    """`current_weight` beside `target_weight`, with the band `lower` to `upper` where there is one."""
    both = weights[["current_weight", "target_weight"]].set_axis(["current", "target"], axis=1)
    held = both[both.abs().max(axis=1) > _INVISIBLE]
    shown = _largest(held, most)
    traces = _bars(shown)
    title = "Weight" + style.cut_note(len(shown), len(held))
    if "lower" in weights and traces:
        band = weights.loc[shown.index]
        traces[-1]["error_x"] = {
            "array": (band["upper"] - band["target_weight"]).clip(lower=0).to_numpy(),
            "arrayminus": (band["target_weight"] - band["lower"]).clip(lower=0).to_numpy(),
            "type": "data",
            "symmetric": False,
            "color": style.GREY,
            "thickness": 1.5,
            "width": 3,
        }
        title += ", with the 90% band of the target"
    return _bar_figure(traces, title, len(shown))


def contributions_figure(contributions: pd.DataFrame, most: int = style.MOST_BARS) -> go.Figure:
    """Volatility contributed by each asset, group or factor, for each portfolio."""
    amounts = contributions[[name for name in contributions if f"{name}_share" in contributions]]
    amounts = amounts[amounts.abs().max(axis=1) > _INVISIBLE * amounts.abs().max(axis=None)]
    shown = _largest(amounts, most)
    title = "Contribution to annualised volatility" + style.cut_note(len(shown), len(amounts))
    return _bar_figure(_bars(shown), title, len(shown))


def stress_figure(scenarios: pd.DataFrame) -> go.Figure:
    """A scenario goes by its name alone where that tells it from the others, so that the bars have room."""
    returns = scenarios.select_dtypes("number")
    names = pd.Index([_DATES.sub("", label) for label in returns.index])
    dated = names.duplicated(keep=False) | (names == "Replay")
    short = [textwrap.shorten(name, 32, placeholder="…") for name in names]
    returns = returns.set_axis(np.where(dated, returns.index.str.removeprefix("Replay: "), short))
    return _bar_figure(_bars(returns), "Return in the scenario", len(returns))


def losses_figure(parts: pd.DataFrame) -> go.Figure:
    """What each asset adds to each portfolio's return in one scenario."""
    shown = _largest(parts, 15)
    return _bar_figure(
        _bars(shown), "Part of the return" + style.cut_note(len(shown), len(parts)), len(shown)
    )


def exposures_figure(betas: pd.DataFrame) -> go.Figure:
    traces, xaxis = _bars(betas), style.value_axis("Beta", percent=False)
    return style.figure(
        traces, xaxis, style.name_axis(), style.bar_height(len(betas), len(traces)), showlegend=True
    )


def change_figure(changes: pd.Series) -> go.Figure:
    """What raised volatility, in red, and what lowered it, in blue."""
    shown = _largest(changes.to_frame("change"), 12)
    marker = {"color": np.where(shown["change"] > 0, style.RED, style.BLUE).tolist()}
    title = "Change in annualised volatility" + style.cut_note(len(shown), len(changes))
    return _bar_figure([bars | {"marker": marker} for bars in _bars(shown)], title, len(shown), legend=False)


def frontier_figure(points: pd.DataFrame, marks: pd.DataFrame) -> go.Figure:
    """The frontier, and a mark for each row of `marks`. Both tables have volatility and expected_return."""
    curve = {"mode": "lines+markers", "line": {"color": style.GREEN}, "marker": {"size": 4}}
    traces = [_risk_and_return(points, "Efficient frontier") | curve]
    for index, name in enumerate(marks.index):
        marker = {"color": _colour(name, index), "size": 13, "symbol": "diamond" if index else "circle"}
        traces.append(
            _risk_and_return(marks.loc[[name]], _label(name)) | {"mode": "markers", "marker": marker}
        )
    axes = style.value_axis("Volatility, annualised"), style.value_axis("Expected return a year")
    return style.figure(traces, *axes, showlegend=True)


def _risk_and_return(rows: pd.DataFrame, name: str) -> dict[str, Any]:
    x, y = rows["volatility"].to_numpy(), rows["expected_return"].to_numpy()
    return {"type": "scatter", "x": x, "y": y, "name": name}


def _largest(table: pd.DataFrame, count: int) -> pd.DataFrame:
    return table.iloc[np.argsort(-table.abs().max(axis=1).to_numpy(), kind="stable")[:count]]


def _bars(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            "type": "bar",
            "orientation": "h",
            "x": table[name].to_numpy(),
            "y": style.plain_all(table.index),
            "name": _label(name),
            "marker": {"color": _colour(name, index)},
        }
        for index, name in enumerate(table.columns)
        if table[name].any()  # a portfolio of nothing but cash has no bars
    ]


def _bar_figure(traces: list[dict[str, Any]], title: str, rows: int, legend: bool = True) -> go.Figure:
    height = style.bar_height(rows, len(traces))
    return style.figure(traces, style.value_axis(title), style.name_axis(), height, showlegend=legend)


def _colour(name: str, index: int) -> str:
    return _COLOURS.get(name, style.colour(index + 2))


def _label(name: object) -> str:
    return style.plain(readable.title(name))
