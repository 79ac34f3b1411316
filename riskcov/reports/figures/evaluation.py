"""Figures of a model comparison and of a backtest."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from riskcov.data.labels import date_labels
from riskcov.reports.figures import style


def scores_figure(scores: pd.DataFrame) -> go.Figure:
    """For each model and step ahead, a box of its log-likelihood over the splits."""
    traces = [
        {
            "type": "box",
            "x": rows["step"].to_numpy(),
            "y": rows["log_likelihood"].to_numpy(),
            "name": style.plain(model),
            "marker": {"color": style.colour(index), "size": 4},
            "line": {"width": 1.3},
        }
        for index, (model, rows) in enumerate(scores.groupby("model", sort=False))
    ]
    xaxis = {"title": {"text": "Steps ahead"}, "type": "category"}
    yaxis = style.value_axis("Log-likelihood (higher is better)", percent=False)
    return style.figure(traces, xaxis, yaxis, height=440, boxmode="group", showlegend=True)


def growth_figure(path: pd.DataFrame) -> go.Figure:
    return _by_strategy(path, "growth", style.value_axis("Growth of 1, after costs", percent=False))


def drawdown_figure(path: pd.DataFrame) -> go.Figure:
    return _by_strategy(path, "drawdown", style.value_axis("Loss from the previous peak"))


def turnover_figure(path: pd.DataFrame) -> go.Figure:
    running = path.assign(turnover=path.groupby("strategy")["turnover"].cumsum())
    return _by_strategy(running, "turnover", style.value_axis("Cumulative one-way turnover"))


def realised_figure(path: pd.DataFrame, strategy: str) -> go.Figure:
    rows, labels = _one(path, strategy)
    traces = [
        _curve(labels, rows["forecast_volatility"], "Forecast", 0),
        _curve(labels, rows["realised_volatility"], "Realised", 1),
    ]
    yaxis = style.value_axis("Volatility, annualised", rangemode="tozero")
    return style.figure(traces, style.time_axis(labels), yaxis)


def var_figure(rows: pd.DataFrame) -> go.Figure:
    """Each `date`'s `return` against the `var` that was forecast for it."""
    labels = date_labels(pd.DatetimeIndex(rows["date"]))
    returns, exceeded = rows["return"].to_numpy(), rows["exceeded"].to_numpy(bool)
    bars = {"type": "bar", "x": labels, "y": returns, "name": "Return"}
    crosses = {"type": "scatter", "x": np.array(labels)[exceeded].tolist(), "y": returns[exceeded]}
    traces = [
        bars | {"marker": {"color": style.GREY, "line": {"width": 0}}},
        _curve(labels, -rows["var"], "Value at risk", 0),
        crosses
        | {"name": "Breach", "mode": "markers", "marker": {"color": style.RED, "symbol": "x", "size": 9}},
    ]
    return style.figure(traces, style.time_axis(labels), style.value_axis("Return"), height=340)


def strategy_var_figure(path: pd.DataFrame, strategy: str) -> go.Figure:
    """Before costs, which a VaR does not forecast."""
    rows = _one(path, strategy)[0]
    return var_figure(rows.assign(**{"return": rows["gross_return"]}))


def _by_strategy(path: pd.DataFrame, column: str, yaxis: dict[str, Any]) -> go.Figure:
    strategies = path["strategy"].unique()
    wide = path.pivot(index="date", columns="strategy", values=column)
    labels = date_labels(pd.DatetimeIndex(wide.index))
    traces = [_curve(labels, wide[name], style.plain(name), index) for index, name in enumerate(strategies)]
    return style.figure(traces, style.time_axis(labels), yaxis, showlegend=True)


def _one(path: pd.DataFrame, strategy: str) -> tuple[pd.DataFrame, list[str]]:
    rows = path[path["strategy"] == strategy]
    return rows, date_labels(pd.DatetimeIndex(rows["date"]))


def _curve(labels: list[str], values: pd.Series, name: str, index: int) -> dict[str, Any]:
    trace = {"type": "scatter", "mode": "lines", "x": labels, "y": values.to_numpy()}
    return trace | {"name": name, "line": style.line(index)}
