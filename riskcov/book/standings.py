"""All portfolios on one forecast, a row for each. One that cannot be valued says why, and stops no other."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from riskcov.book.overview import breaches, overview
from riskcov.book.portfolio import Portfolio
from riskcov.book.valuation import require_matched
from riskcov.errors import RiskcovError
from riskcov.market.forecast import Forecast
from riskcov.settings import DataSettings

_FIGURES = (
    "value",
    "value_change",
    "volatility",
    "volatility_change",
    "var",
    "var_money",
    "confidence",
    "drift",
)

Standing = dict[str, Any]


def standing(
    portfolio: Portfolio, forecast: Forecast, previous: Forecast | None, references: tuple[str, ...] = ()
) -> Standing:
    """Changes are since the `previous` forecast, for today's holdings."""
    row: Standing = {}
    try:
        settings, target = (
            replace(portfolio.own_settings, data=DataSettings(reference=references)),
            portfolio.target,
        )
        if not settings.portfolio.holdings:
            return {"note": "No holdings yet."}
        require_matched(forecast.prices, settings)
        view = overview(forecast, settings, previous, target.weights if target else None)
        now, before, held = view.now, view.before, view.valuation
        row = {"value": now.value, "volatility": now.volatility, "var": now.var, "var_money": now.var_money}
        row |= {"confidence": now.confidence, "drift": view.total_drift}
        if before is not None:
            row |= {"value_change": now.value - before.value}
            row |= {"volatility_change": now.volatility - before.volatility}
        stand_ins = [f"{key} takes the risk of {like}." for key, like in held.proxies.items()]
        row["note"] = " ".join(
            [*view.var_breaches, *stand_ins, *(f"{key} is left out." for key in held.left_out)]
        )
        broken = breaches(forecast, held, settings)
        return row | {"breaches": len(broken), "breached": "; ".join(map(str, broken))}
    except RiskcovError as error:
        return row | {"note": str(error)}


def standings_table(portfolios: Iterable[Portfolio], rows: Iterable[Standing]) -> pd.DataFrame:
    names = pd.Index([portfolio.name for portfolio in portfolios], name="portfolio")
    table = pd.DataFrame(list(rows), names, [*_FIGURES, "breaches", "breached", "note"])
    numbers = dict.fromkeys((*_FIGURES, "breaches"), float)
    return table.astype(numbers | {"breached": object, "note": object}).fillna({"breached": "", "note": ""})
