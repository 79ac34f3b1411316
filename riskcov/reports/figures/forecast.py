"""Figures of prices, and of forecasts joined to the history that leads up to them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from riskcov.data.labels import date_labels
from riskcov.models.base import unbroken_rows
from riskcov.models.covariance import positions
from riskcov.models.forecast import CovarianceForecast, CovariancePath
from riskcov.reports.figures import style
from riskcov.risk.horizons import headline_horizons, horizon_name

# Enough history for context, and little enough that a short forecast stays visible beside it.
_HISTORY_PER_STEP, _LEAST_HISTORY = 6, 60

# Choosing other assets should not take the quantiles of every draw again.
_volatilities: WeakKeyDictionary[CovarianceForecast, list[pd.DataFrame]] = WeakKeyDictionary()


def most_volatile(forecast: CovarianceForecast, count: int) -> list[str]:
    order = np.argsort(-forecast.average.variances, kind="stable")
    return [forecast.assets[row] for row in order[:count]]


def prices_figure(prices: pd.DataFrame, assets: Sequence[str]) -> go.Figure:
    labels = date_labels(pd.DatetimeIndex(prices.index))
    rebased = 100 * prices[list(assets)] / prices[list(assets)].bfill().iloc[0]
    traces = [
        {"x": labels, "y": rebased[asset].to_numpy(), "name": style.plain(asset), **_lines(index)}
        for index, asset in enumerate(assets)
    ]
    yaxis = style.value_axis("Price (first = 100, log scale)", percent=False, type="log")
    return style.figure(traces, style.time_axis(labels), yaxis, showlegend=True)


def volatility_figure(
    forecast: CovarianceForecast, history: CovariancePath, assets: Sequence[str], whole: bool = False
) -> go.Figure:
    """Annualised volatility of each asset: the fitted history, then the forecast in its 90% band."""
    annual = forecast.period.annual_volatility
    past = annual(_shown(history, forecast, assets, whole).volatility())
    if forecast not in _volatilities:
        _volatilities[forecast] = [*map(annual, (forecast.volatility(), *forecast.volatility_band()))]
    ahead, lower, upper = _volatilities[forecast]
    series = {asset: (past[asset], ahead[asset], lower[asset], upper[asset]) for asset in assets}
    yaxis = style.value_axis(f"Volatility of {forecast.period.span(1)}, annualised", rangemode="tozero")
    return _joined(forecast, pd.DatetimeIndex(past.index), series, yaxis, whole)


def pair_figure(
    forecast: CovarianceForecast, history: CovariancePath, first: str, second: str, whole: bool = False
) -> go.Figure:
    """The correlation of single periods' returns, beside that over the horizon, which the heat map shows.

    The two differ where one price follows the other late, as a fund's may follow its market.
    """
    past = _shown(history, forecast, [first, second], whole).correlation(first, second)
    curves = (past, forecast.correlation(first, second), *forecast.correlation_band(first, second))
    yaxis = style.value_axis("Correlation", percent=False, range=[-1.02, 1.02])
    name = f"{first} and {second}, within {forecast.period.span(1)}"
    figure = _joined(forecast, pd.DatetimeIndex(past.index), {name: curves}, yaxis, whole)
    level = forecast.average.select([first, second]).correlation()[0, 1]
    ends = figure.data[-1]["x"][len(past) - 1 :]
    label = f"Over the next {forecast.span}, as in the heat map: {level:+.2f}"
    return figure.add_trace({"x": ends, "y": np.full(len(ends), level), "name": label, **_lines(1)})


def ranking_figure(forecast: CovarianceForecast, assets: Sequence[str] | None = None) -> go.Figure:
    """The volatility of the most volatile among `assets`, over the horizon and over the coming year."""
    volatilities = {
        horizon_name(forecast, periods): np.sqrt(forecast.at_horizon(periods).annual.variances)
        for periods in headline_horizons(forecast)
        if periods <= forecast.reach
    }
    chosen = pd.DataFrame(volatilities, list(forecast.assets)).loc[list(assets or forecast.assets)]
    shown = chosen.nlargest(style.MOST_BARS, chosen.columns[0])
    looks = (
        {"type": "bar", "orientation": "h", "marker": {"color": style.BLUE}},
        {
            "type": "scatter",
            "mode": "markers",
            "marker": {"color": style.ORANGE, "symbol": "diamond", "size": 9},
        },
    )
    traces = [
        {"x": shown[name].to_numpy(), "y": style.plain_all(shown.index), "name": name.capitalize(), **look}
        for name, look in zip(shown.columns, looks, strict=False)
    ]
    xaxis = style.value_axis("Forecast volatility, annualised" + style.cut_note(len(shown), len(chosen)))
    return style.figure(traces, xaxis, style.name_axis(), style.bar_height(len(shown)), showlegend=True)


def bound_figure(bound: Sequence[float]) -> go.Figure:
    trace = {"x": np.arange(1, len(bound) + 1), "y": np.asarray(bound, float), "name": "", **_lines(0)}
    yaxis = style.value_axis("Fit to the data (higher is better)", percent=False)
    return style.figure([trace], style.value_axis("Training step", percent=False), yaxis, height=260)


def _shown(
    history: CovariancePath, forecast: CovarianceForecast, assets: Sequence[str], whole: bool
) -> CovariancePath:
    recent = max(_LEAST_HISTORY, _HISTORY_PER_STEP * forecast.horizon)
    rows = slice(0 if whole else -min(recent, unbroken_rows(len(history.dates))), None)
    mean = history.mean[rows].select(positions(history.assets, assets))
    return replace(history, assets=tuple(assets), dates=history.dates[rows], mean=mean)


def _joined(
    forecast: CovarianceForecast,
    past_dates: pd.DatetimeIndex,
    series: dict[str, tuple[pd.Series, ...]],
    yaxis: dict[str, Any],
    whole: bool,
) -> go.Figure:
    """`series` maps a name to its history, its forecast, and the two ends of the band.

    The `whole` history has only a sample of the early dates, and so is drawn against the calendar.
    """
    labels = date_labels(pd.DatetimeIndex(past_dates.append(forecast.dates)))
    origin = len(past_dates) - 1
    banded = forecast.draws is not None
    bands, lines = [], []
    for index, (name, (past, ahead, lower, upper)) in enumerate(series.items()):
        group = {"legendgroup": str(index), "name": style.plain(name)}
        if banded:
            outline = np.r_[past.iloc[-1], upper, lower.iloc[::-1]]
            bands.append({"x": labels[origin:] + labels[:origin:-1], "y": outline, **group, **_band(index)})
        lines.append({"x": labels, "y": np.r_[past, ahead], **group, **_lines(index)})
    now = labels[origin] if whole else origin
    edge = {"x0": now, "x1": now, "y0": 0, "y1": 1, "yref": "paper"}
    divider = {"type": "line", **edge, "line": {"color": style.GREY, "width": 1, "dash": "dot"}}
    caption = {
        "text": "Forecast, with 90% band →" if banded else "Forecast →",
        "showarrow": False,
        "x": now,
        "xanchor": "right",
        "y": 0,
        "yref": "paper",
        "yanchor": "bottom",
    }
    xaxis = {"type": "date"} if whole else style.time_axis(labels)
    return style.figure(bands + lines, xaxis, yaxis, shapes=[divider], annotations=[caption], showlegend=True)


def _lines(index: int) -> dict[str, Any]:
    return {"type": "scatter", "mode": "lines", "line": style.line(index)}


def _band(index: int) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "none",
        "fill": "toself",
        "fillcolor": style.tint(style.colour(index)),
        "hoverinfo": "skip",
        "showlegend": False,
    }
