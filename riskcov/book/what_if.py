"""Trades that are only thought of: the holdings after them, the limits before and after, and hedges."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from riskcov.book.exposure import seen_by
from riskcov.data.alignment import align
from riskcov.data.lookalikes import vendor_matches
from riskcov.errors import DataError, name_some
from riskcov.market.forecast import Forecast
from riskcov.notices import Notice
from riskcov.optimiser.limits import Untradable
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.reports.readable import money
from riskcov.risk.hedges import best_hedges
from riskcov.trading.valuation import Valuation, Valuations


def what_if(held: Valuation, trades: Mapping[str, float], matches: dict[str, str]) -> Valuation:
    """After buying these shares for cash, before costs. Its notices are those of the trades alone."""
    named = pd.Series(trades, dtype=float).rename(vendor_matches(trades, held.assets) | matches)
    if left_out := [asset for asset in (*trades, *named.index) if asset in held.left_out]:
        raise DataError(
            f"The what-if trades {name_some(dict.fromkeys(left_out))}, which is left out of the portfolio. "
            "Take it back in, or drop that trade."
        )
    amounts = align(named.groupby(level=0).sum(), held.assets, "the what-if", 0.0)
    if unquoted := [asset for asset in held.unquoted if named.get(asset) is not None]:
        raise DataError(
            f"The what-if trades {name_some(unquoted)}, whose prices cannot be put in the base currency. "
            "Give their currency (--quoted-in) and its rates (--fx)."
        )
    in_money = _in_money(held)
    after = held.traded(np.where(in_money, amounts / held.prices, amounts))
    assets, notes = np.array(held.assets), []
    if (unshared := in_money & (amounts != 0)).any():
        notes.append(f"There is no share price for {name_some(assets[unshared])}, so that trade is in money.")
    if (short := (after.shares < 0) & (held.shares >= 0)).any():
        notes.append(f"The what-if sells more {name_some(assets[short])} than is held, and so goes short.")
    if after.cash < min(held.cash, 0) - 0.005:
        notes.append(f"The what-if leaves the cash at {money(after.cash)}, which is taken as a loan.")
    return replace(after, notices=tuple(Notice("warning", text, setting="risk.what_if") for text in notes))


def compliance(forecast: Forecast, valuations: Valuations, mandate: CompiledMandate) -> pd.DataFrame:
    """Whether each portfolio meets each limit, and where it stands. All are traded to from the first."""
    held = next(iter(valuations.values()))
    own = tuple(limit for limit in mandate.limits if not isinstance(limit, Untradable))  # a rebalance adds it
    mandate, forecast = replace(mandate, limits=own), seen_by(held, forecast)
    checks = {
        name: mandate.compliance(forecast, one.weights, held.weights) for name, one in valuations.items()
    }
    return pd.DataFrame(
        {
            "limit": [check.limit for check in next(iter(checks.values()))],
            **{name: [check.holds for check in column] for name, column in checks.items()},
            **{f"{name}_detail": [check.detail for check in column] for name, column in checks.items()},
        }
    )


def hedges(forecast: Forecast, held: Valuation) -> pd.DataFrame:
    """Those that can be traded, each also as the `shares` of a what-if. Cash alone needs none."""
    table = best_hedges(seen_by(held, forecast), held.weights.to_numpy())
    prices = pd.Series(np.where(_in_money(held), 1.0, held.prices), held.assets)
    table = table.assign(shares=table["weight"] * held.value / prices).drop(
        [*held.untradable, *held.foreign_cash]
    )
    return table if held.shares.any() else table.iloc[:0]


def _in_money(held: Valuation) -> np.ndarray:
    """The assets whose price is only an index, or a stand-in for a value."""
    by_value = {*held.proxies} if held.unit != "shares" else set()
    return np.isin(held.assets, [*by_value]) | (held.latest.index & ~np.isin(held.assets, held.foreign_cash))
