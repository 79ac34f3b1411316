"""Figures of one portfolio's risk: its gains and losses ahead, its betas, and its past."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from riskcov.data.labels import date_labels
from riskcov.reports.figures import style
from riskcov.reports.readable import estimate, percent


def distribution_figure(chances: pd.Series, var: float, shortfall: float, span: str, money: str) -> go.Figure:
    """`chances` are by the middle of equal ranges of gain. The losses beyond the VaR are red."""
    gains = chances.index.to_numpy()
    bars = {
        "type": "bar",
        "x": gains,
        "y": chances.to_numpy(),
        "marker": {"color": np.where(gains < -var, style.RED, style.SKY).tolist(), "line": {"width": 0}},
        "hovertemplate": "About %{x:,.3~r}: %{y:.2%}<extra></extra>",
    }
    marks = [
        _mark(-var, f"VaR {estimate(var)}", 0.62, "solid"),
        _mark(-shortfall, f"Shortfall {estimate(shortfall)}", 0.9, "dash"),
    ]
    return style.figure(
        [bars],
        style.value_axis(
            style.plain(f"Gain or loss over {span}, in {money}"), percent=False, tickformat=",~r"
        ),
        style.value_axis("Likelihood", showticklabels=False, showgrid=False),
        height=300,
        bargap=0.08,
        shapes=[line for line, _ in marks],
        annotations=[marks[0][1] | {"xanchor": "left"}, marks[1][1]],
        showlegend=False,
    )


def history_figure(history: pd.DataFrame, column: str, span: str) -> go.Figure:
    """A column of `risk_history`, with the forecast for the next `span` as a level to hold it against."""
    labels, values = date_labels(pd.DatetimeIndex(history.index)), history[column].to_numpy()
    volatility = column == "volatility"
    today = f"Next {span}, " + (percent(values[-1]) if volatility else f"{values[-1]:.2f}")
    line = {"type": "scatter", "mode": "lines"}
    traces = [
        line | {"x": labels[:-1], "y": values[:-1], "name": "Today's weights", "line": style.line(0)},
        line | {"x": [labels[0], labels[-1]], "y": values[[-1, -1]], "name": today, "line": style.line(1)},
    ]
    title = "Volatility, annualised" if volatility else "Mean correlation"
    yaxis = style.value_axis(title, percent=volatility, rangemode="tozero")
    return style.figure(traces, {"type": "date"}, yaxis, height=280, showlegend=True)


def _mark(x: float, text: str, height: float, dash: str) -> tuple[dict[str, Any], dict[str, Any]]:
    line = {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": height, "yref": "paper"}
    label = {"x": x, "y": height, "yref": "paper", "yanchor": "bottom", "text": text, "showarrow": False}
    return line | {"line": {"color": style.RED, "width": 1.5, "dash": dash}}, label
