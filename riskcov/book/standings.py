"""All portfolios on one forecast, a row for each. One that cannot be valued says why, and stops no other."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from riskcov.book.analysis import Analysis
from riskcov.book.caching import Cache
from riskcov.book.portfolio import Portfolio
from riskcov.errors import RiskcovError
from riskcov.market.market import Market

_FIGURES = (
    "value",
    "value_change",
    "horizon",
    "volatility",
    "volatility_change",
    "year_volatility",
    "var",
    "var_money",
    "confidence",
    "drift",
    "breaches",
)
_ROWS_KEPT = 2000


def standings(portfolios: Iterable[Portfolio], market: Market) -> pd.DataFrame:
    """Of saved portfolios. Changes are since the market's previous forecast, for today's holdings."""
    kept: Cache = market.results.setdefault("standings", Cache(_ROWS_KEPT))
    rows = {
        one.name: kept.get((one.id, one.revision), lambda one=one: _standing(Analysis(one, market)))  # type: ignore[misc]
        for one in portfolios
    }
    table = pd.DataFrame(
        list(rows.values()), pd.Index(rows, name="portfolio"), [*_FIGURES, "breached", "note", "currency"]
    )
    kinds = dict.fromkeys(_FIGURES, float) | dict.fromkeys(("breached", "note", "currency"), object)
    return table.astype(kinds).fillna({"breached": "", "note": "", "currency": ""})


def _standing(analysis: Analysis) -> dict[str, Any]:
    row, pending = dict[str, Any](), analysis.portfolio.pending
    notes = [f"A {pending} is pending."] if pending else []
    if not analysis.portfolio.statement.is_given:
        return {"note": " ".join(["No holdings yet.", *notes])}
    try:
        view = analysis.overview
        now, before, held = view.now, view.before, analysis.valuation
        row = {"value": now.value, "volatility": now.volatility, "var": now.var, "var_money": now.var_money}
        row |= {"confidence": now.confidence, "drift": view.total_drift, "currency": held.currency}
        row |= {"horizon": now.forecast.horizon, "year_volatility": now.volatility_over(now.forecast.year)}
        if before is not None:
            row |= {"value_change": now.value - before.value}
            row |= {"volatility_change": now.volatility - before.volatility}
        stale = [one for one in analysis.market.latest.notices(analysis.matching.series) if one.assets]
        stale += analysis.horizon_notices
        notes = [*view.var_breaches, *(one.text for one in stale if one.severity == "warning"), *notes]
        notes += [
            f"{key} takes the risk of {like}."
            for key, like in held.proxies.items()
            if key not in held.derivatives
        ]
        notes += [f"{key} is left out." for key in held.left_out]
        broken = analysis.breaches
        row |= {"breaches": len(broken), "breached": "; ".join(map(str, broken))}
    except RiskcovError as error:
        notes.insert(0, str(error))
    return row | {"note": " ".join(notes)}
