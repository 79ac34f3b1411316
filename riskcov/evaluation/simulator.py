"""The backtest's simulator: takes several accounts through the dates of a backtest together."""

from dataclasses import dataclass, field

import pandas as pd

from riskcov.data.labels import date_label
from riskcov.errors import InfeasibleError, ModelError, name_some
from riskcov.evaluation.account import Account
from riskcov.evaluation.broker import Broker
from riskcov.evaluation.failures import Failure, Tally
from riskcov.evaluation.strategies import Moment, Strategy
from riskcov.evaluation.walk import History, Outlook
from riskcov.models.forecast import CovarianceForecast

_TRIES_TO_INVEST = 3


@dataclass
class Trader:
    """An account, the rule that it trades by, and the model whose forecasts it goes by."""

    account: Account
    strategy: Strategy
    model: str
    trades_once: bool = False
    broker: Broker | None = None
    refusals: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.tally = Tally(self.account.name, "rebalances")

    def rebalance(
        self, past: pd.DataFrame, closed: tuple[str, ...], forecast: CovarianceForecast | None
    ) -> None:
        """`closed` assets that are held stay as they are. Money for the others waits for them."""
        account, date = self.account, past.index[-1]
        if account.ruined or (self.trades_once and account.trades):
            return
        moment = Moment(past, tuple(asset for asset in closed if account.weights[asset]), forecast)
        try:
            target, warnings = self.strategy(moment, account.weights[moment.past.columns])
            if target is not None and self.broker and forecast:
                mandate = self.strategy.mandate(moment, target)
                self.tally.add(warnings + self.broker.fill(account, date, target, mandate, forecast, closed))
                return
        except InfeasibleError as error:
            self.refusals.append(f"On {date_label(date)}: {error}")
            target, warnings = None, (f"No trade was made. {self.refusals[-1]}",)
        self.tally.add(warnings)
        if target is not None and not self.broker:
            account.rebalance(date, target, [asset for asset in closed if asset not in moment.halted])
        elif len(self.refusals) >= _TRIES_TO_INVEST:
            self.require_invested()

    def require_invested(self) -> None:
        if self.refusals and not self.account.trades:
            raise InfeasibleError(
                f"The backtest found no portfolio to start {self.model} with. {self.refusals[0]}"
            )


class Simulator:
    def __init__(
        self, prices: pd.DataFrame, history: History, traders: list[Trader], models: list[str]
    ) -> None:
        self._history, self._schedule, self._traders = history, history.schedule, traders
        self._dates = history.returns.index[history.bounds[1:] - 1]
        prices = prices.astype(float).sort_index()
        self._unpriced = prices.isna().loc[self._dates]
        # A holding keeps its last price through a gap of any length, and then takes the whole move.
        self._moves = prices.ffill().loc[self._dates].pct_change().fillna(0.0).to_numpy()
        self._fits = {name: Tally(name, "fits") for name in models}
        self._absent: dict[str, None] = {}
        self._delisted: dict[str, None] = {}
        self._closed: dict[str, None] = {}

    def step(self, row: int, outlooks: dict[str, Outlook], rebalances: bool) -> None:
        origin, date = self._dates[row - 1], self._dates[row]
        forecasts = {}
        for name, outlook in outlooks.items():
            if not isinstance(outlook, Failure):
                forecasts[name] = outlook
                self._fits[name].add(outlook.diagnostics.warnings)
            elif row == self._schedule.first:
                raise ModelError(f"{name} failed on the first date, {date_label(origin)}. {outlook.message}")
            else:
                self._fits[name].add(
                    (f"No forecast, so no VaR or trade, on {date_label(origin)}. {outlook.message}",)
                )
        if rebalances:
            self._rebalance(row, forecasts)
        for trader in self._traders:
            trader.account.fill_orders(origin, self._moves[row - 1] != 0)
            trader.account.hold(origin, date, self._moves[row], forecasts.get(trader.model))

    def _rebalance(self, row: int, forecasts: dict[str, CovarianceForecast]) -> None:
        past, closed = self._history.past(row), tuple(self._history.closed(row))
        absent, unpriced = self._unpriced.columns.difference(past.columns), self._unpriced.iloc[row - 1]
        self._closed |= dict.fromkeys(closed)
        self._absent |= dict.fromkeys(absent)
        for trader in self._traders:
            self._delisted |= dict.fromkeys(absent[(trader.account.weights[absent] != 0) & unpriced[absent]])
            trader.rebalance(past, closed, forecasts.get(trader.model))

    def warnings(self) -> tuple[str, ...]:
        notes = []
        if self._absent:
            notes.append(
                "Out of the portfolios, their limits and the benchmark on the dates when they were not "
                f"listed, had too short a history or never moved: {name_some(self._absent)}."
            )
        if self._closed:
            notes.append(
                f"Some rebalances found no date with a price for {name_some(self._closed)}. A position in "
                "them stayed as it was, and the money for a new one waited in cash for their next price."
            )
        if self._delisted:
            notes.append(
                f"After {self._schedule.patience} periods without a price, taken as delisted and valued or "
                f"sold at their last price, which may be too high: {name_some(self._delisted)}."
            )
        tallies = [*self._fits.values(), *(trader.tally for trader in self._traders)]
        return (*notes, *(line for tally in tallies for line in tally.lines()))
