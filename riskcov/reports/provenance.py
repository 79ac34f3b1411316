"""What a report says about how it was made: run.json, the config that repeats it, and its heading."""

import math
import platform
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any

import pandas as pd

from riskcov import __version__
from riskcov.data.labels import date_label
from riskcov.errors import counted
from riskcov.market.prices import Prices
from riskcov.models.forecast import CovarianceForecast
from riskcov.reports.results import Told
from riskcov.settings import ModelSettings, Settings
from riskcov.settings.conversion import to_plain
from riskcov.store import fingerprint

_LIBRARIES = ("numpy", "pandas", "scipy", "torch", "gpytorch", "cvxpy", "arch")


def settings_in_force(prices: Prices, settings: Settings, model: ModelSettings | None = None) -> Settings:
    """`settings` with the data, and any model, that a result really rests on."""
    reading = replace(prices.reading, holdings_unit=settings.reading.holdings_unit)
    data = replace(prices.source, reference=settings.data.reference, quoted_in=settings.data.quoted_in)
    in_force = replace(settings, data=data, reading=reading, model=model or settings.model)
    return in_force.changed(
        objective=dict.fromkeys(settings.objective.idle_settings(settings.backtest.strategies))
    )


def run_record(prices: Prices, settings: Settings, as_of: pd.Timestamp, told: Told) -> dict[str, Any]:
    table = prices.table
    return {
        "name": settings.portfolio.name,
        "as_of": date_label(as_of),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "fingerprint": fingerprint(table),
        "data": {
            "name": prices.name,
            "assets": table.shape[1],
            "rows": len(table),
            "first": date_label(table.index[0]),
            "last": date_label(table.index[-1]),
            "currency": prices.currency,
        },
        "understood": [*prices.understood, prices.calendars, *told.understood],
        "remedies": [remedy.describe() for remedy in prices.remedies],
        "settings": settings.to_dict(),
        "seed": settings.model.seed,
        "device": settings.model.device,
        "versions": _versions(),
        "warnings": list(told.warnings),
        "notices": [to_plain(notice) for notice in told.notices],
    }


def fit_record(forecast: CovarianceForecast) -> dict[str, Any]:
    """The part of run.json that only a single fit has. Its device is the one that was really used."""
    went = forecast.diagnostics
    details = {name: _json_scalar(value) for name, value in went.details.items()}
    return {
        "model": went.model,
        "horizon": forecast.horizon,
        "period": forecast.period.name,
        "periods_per_year": forecast.periods_per_year,
        "device": went.device,
        "converged": bool(went.converged),
        "fit": {
            "steps": len(went.bound),
            "bound": _json_scalar(went.bound[-1]) if went.bound else None,
            **details,
        },
    }


def data_basis(run: dict[str, Any]) -> str:
    prices = run["data"]
    return (
        f"{prices['name']}; {counted(prices['assets'], 'asset')}, {prices['rows']:,} rows from "
        f"{prices['first']} to {prices['last']} (fingerprint {run['fingerprint'][:12]})"
    )


def _json_scalar(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


@cache
def _versions() -> dict[str, str]:
    """Read from the packages' metadata, which imports none of them."""
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"riskcov": __version__, "python": platform.python_version(), **libraries}
