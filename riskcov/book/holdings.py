"""New holdings for a portfolio: from a file, from typing, or from trades that were done."""

from collections.abc import Mapping

from riskcov.book.inputs import inline_holdings
from riskcov.book.portfolio import Changes, Portfolio
from riskcov.book.unpriced import Matching
from riskcov.data.holdings import CASH, Holdings
from riskcov.errors import DataError
from riskcov.trading.rebalance import Rebalance
from riskcov.trading.valuation import ASSUMED_CAPITAL

HOLDINGS_KEYS = tuple(
    f"portfolio.{key}"
    for key in ("holdings", "unit", "currency", "names", "values", "capital", "map", "proxy", "leave_out")
)
TYPED, TRADED = "Typed", "Trades done"
_DIGITS = 10


def from_file(portfolio: Portfolio, holdings: Holdings) -> Changes:
    """A value that was typed for a proxied position stands until a file gives one."""
    changes = {f"portfolio.{key}": value for key, value in inline_holdings(holdings).items()}
    carried = with_amounts(portfolio, changes["portfolio.holdings"])
    typed = {
        key: value for key, value in carried["portfolio.values"].items() if key in carried["portfolio.proxy"]
    }
    reading = {"understood": list(holdings.understood), "warnings": list(holdings.warnings)}
    return carried | changes | {"portfolio.values": typed | changes["portfolio.values"], "reading": reading}


def with_amounts(portfolio: Portfolio, amounts: Mapping[str, float]) -> Changes:
    """Own values follow their positions' sizes, and what was said of a closed position goes with it."""
    content = portfolio.content
    earlier, held = content.get("portfolio.holdings", {}), {key for key, amount in amounts.items() if amount}
    return {
        "portfolio.holdings": dict(amounts),
        "portfolio.values": {
            key: value * (amounts[key] / earlier[key])
            for key, value in content.get("portfolio.values", {}).items()
            if key in held and earlier.get(key)
        },
        "portfolio.proxy": {
            key: like for key, like in content.get("portfolio.proxy", {}).items() if key in held
        },
        "portfolio.leave_out": [key for key in content.get("portfolio.leave_out", ()) if key in held],
        "reading": None,
    }


def after_trades(portfolio: Portfolio, rebalance: Rebalance) -> Changes:
    """The holdings that the trade list ends with, in the unit and under the names that they had."""
    after, settings = rebalance.after, portfolio.own_settings.portfolio
    given = rebalance.before.holdings or Holdings({})
    unit = given.unit if any(given.positions.values()) else "values" if after.latest.index else "shares"
    scale = settings.capital or ASSUMED_CAPITAL if unit == "weights" else 1.0
    amounts = {key: amount * scale for key, amount in given.positions.items()}
    counts = dict(zip(after.assets, after.shares if unit == "shares" else after.money, strict=True))
    columns = Matching(given, settings, after.latest).mapped | settings.map
    for asset in (*rebalance.trades.index, CASH):
        keys = [key for key in given.positions if columns.get(key, key) == asset] or [asset]
        if columns.get(keys[0], asset) != asset:
            raise DataError(
                f"The trades buy {asset}, but here that name stands for {columns[asset]}. "
                f"Rename that position to {columns[asset]}, and remove its match."
            )
        amounts = amounts | dict.fromkeys(keys, 0.0) | ({keys[0]: counts[asset]} if asset != CASH else {})
    amounts = {key: amount for key, amount in amounts.items() if amount} | {CASH: after.cash}
    total = sum(amounts.values()) if unit == "weights" else 1.0
    amounts = {key: round(float(amount / total), _DIGITS) for key, amount in amounts.items()}
    capital = float(total) if unit == "weights" else None
    rest = {"portfolio.unit": unit, "portfolio.capital": capital, "portfolio.deposit": None}
    return with_amounts(portfolio, amounts) | rest
