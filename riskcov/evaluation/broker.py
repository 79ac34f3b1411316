"""A backtest's orders in lots, with a least order and a least commission. That takes an amount of money."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskcov.evaluation.account import Account
from riskcov.models.forecast import CovarianceForecast
from riskcov.optimiser.limits import DoNotTrade
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.trading.orders import place_orders
from riskcov.trading.valuation import LatestPrices, Valuation


@dataclass(frozen=True, eq=False)
class Broker:
    """`prices` are carried through their gaps. Each account starts with `capital`."""

    prices: pd.DataFrame
    capital: float
    dealing: CompiledMandate  # its costs and its rules on orders

    def fill(
        self,
        account: Account,
        date: pd.Timestamp,
        target: pd.Series,
        mandate: CompiledMandate,
        forecast: CovarianceForecast,
        closed: tuple[str, ...],
    ) -> tuple[str, ...]:
        """Trade towards the `target`, as far as the rules allow. Returns any warnings."""
        value = self.capital * account.growth
        assets = list(forecast.assets)
        cost = self.dealing.cost
        rules = self.dealing.orders
        prices = self.prices.loc[:date].iloc[-1][assets]
        money, delisted = account.weights[assets] * value, account.weights.drop(assets).to_numpy() * value
        latest = LatestPrices(prices, date, bool(self.prices.attrs.get("from_returns")))
        cash = value - money.sum() - cost.fees(delisted).sum()
        held = Valuation(
            forecast.assets, (money / prices).round(8).to_numpy(), prices.to_numpy(), cash, latest
        )
        if isinstance(lots := rules.lot_size, dict):
            rules = replace(rules, lot_size={asset: lots[asset] for asset in lots.keys() & set(assets)})
        limits = (*mandate.limits, DoNotTrade(closed)) if closed else mandate.limits
        wanted = target.where(~target.index.isin(closed), held.weights)
        orders = place_orders(
            forecast, held, wanted, replace(mandate, limits=limits, cost=cost, orders=rules), lenient=True
        )
        traded = (np.abs(orders.shares) @ held.prices + np.abs(delisted).sum()) / value
        account.settle(date, orders.after.weights, traded, 1 - orders.after.value / value)
        return tuple(
            f"After rounding, the orders miss {check.limit}." for check in orders.checks if not check.holds
        )
