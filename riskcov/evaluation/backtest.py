"""Walk forward through prices: forecast, rebalance, let the weights drift, and judge the risk foretold.

Forecasts do not depend on holdings, so they are made in parallel. Trades do, and follow in date order.
"""

from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from riskcov.data.alignment import require_known
from riskcov.data.labels import date_label
from riskcov.data.returns import log_returns
from riskcov.data.spans import SpannedReturns
from riskcov.data.units import Period
from riskcov.errors import name_some
from riskcov.evaluation.account import Account
from riskcov.evaluation.broker import Broker
from riskcov.evaluation.performance import path_of, summary_of
from riskcov.evaluation.results import Backtest
from riskcov.evaluation.settings import HOLDINGS, USUAL_STRATEGIES, BacktestSettings
from riskcov.evaluation.simulator import Simulator, Trader
from riskcov.evaluation.strategies import BlackLitterman, EqualWeights, FixedWeights, Optimised, Strategy
from riskcov.evaluation.var_tests import BASEL_PERIODS, judge_var
from riskcov.evaluation.walk import History, Maker, make_schedule, walk_forecasts
from riskcov.evaluation.workers import Workers
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.progress import Progress, Reporter, silent


def run_backtest(
    prices: pd.DataFrame,
    mandate: CompiledMandate | None = None,
    settings: BacktestSettings | None = None,
    *,
    expected: BlackLitterman | None = None,
    holdings: pd.Series | None = None,
    capital: float = 100_000.0,
    workers: Workers | None = None,
    progress: Reporter = silent,
) -> Backtest:
    """The strategies side by side. `holdings` are the user's own weights, by price series.

    The `capital` matters only to lots, a least order and a least commission.
    """
    mandate, settings, workers = (
        mandate or CompiledMandate(),
        settings or BacktestSettings(),
        workers or Workers(),
    )
    returns = log_returns(prices)
    calendar = SpannedReturns.of(returns).calendar
    period, dates = calendar.period, returns.index[calendar.rows]
    history = History(returns, np.r_[0, calendar.rows + 1], make_schedule(len(dates), period, settings))
    rebalances = history.rebalances()
    interest = period.per_period(mandate.objective.risk_free)
    rules = _rules(settings, mandate, expected, holdings, list(returns.columns))
    sized = mandate.orders.is_strict or mandate.cost.min_fee
    if isinstance(lots := mandate.orders.lot_size, dict):
        require_known(list(lots), list(returns.columns), "the lot sizes")
    broker = Broker(prices.sort_index().ffill(), capital, mandate) if sized else None
    traders = [
        Trader(Account(name, returns.columns, mandate.cost, interest, settings.var_level), *rule, broker)
        for name, rule in rules.items()
    ]
    names = list(dict.fromkeys(trader.model for trader in traders))
    models: list[Maker] = [partial(settings.make, name) for name in names]
    for name in filter(settings.options.get, names):
        settings.make(name)  # refuses wrong options before any work starts
    simulator = Simulator(prices, history, traders, names)
    rows = range(history.schedule.first, len(dates))
    progress(Progress(0.0, f"Starting a walk of {period.span(len(rows))}"))
    with closing(walk_forecasts(history, rebalances, models, workers, mandate.objective.robust)) as forecasts:
        for done, (row, outlooks) in enumerate(zip(rows, forecasts, strict=True), start=1):
            simulator.step(row, dict(zip(names, outlooks, strict=True)), row in rebalances)
            progress(Progress(done / len(rows), f"Walked to {date_label(dates[row])}"))
    for trader in traders:
        trader.require_invested()
    accounts = [trader.account for trader in traders]
    warnings = dict.fromkeys(warning for trader in traders for warning in trader.strategy.warnings)
    return _tabulate(accounts, period, settings.var_level, (*warnings, *simulator.warnings()))


def _rules(
    settings: BacktestSettings,
    mandate: CompiledMandate,
    expected: BlackLitterman | None,
    holdings: pd.Series | None,
    assets: list[str],
) -> dict[str, tuple[Strategy, str, bool]]:
    """By name: the strategy, the model whose forecasts it goes by, and whether it trades only once."""
    rules: dict[str, tuple[Strategy, str, bool]] = {}
    for name in settings.strategies or USUAL_STRATEGIES:
        if name in ("model", "baseline"):
            model = getattr(settings, name)
            rules[model] = Optimised(mandate, expected, assets), model, False
        elif name in ("equal-weights", "buy-and-hold"):
            rules[name.replace("-", " ")] = EqualWeights(mandate.references), settings.model, "hold" in name
        elif name != HOLDINGS:
            other = replace(mandate, objective=mandate.objective.named(name))
            rules[name] = Optimised(other, expected, assets), settings.model, False
        elif holdings is not None and holdings.any():
            rules["your holdings"] = FixedWeights(holdings), settings.model, False
    return rules


def _tabulate(accounts: list[Account], period: Period, level: float, warnings: tuple[str, ...]) -> Backtest:
    paths = {account: path_of(account, period) for account in accounts}
    tests = pd.DataFrame(
        {"strategy": account.name, **judge_var(path["gross_return"], path["var"], level)}
        for account, path in paths.items()
    )
    if ruined := [account.name for account in accounts if account.ruined]:
        warnings += (f"All the money was lost, and trading stopped, for {name_some(ruined)}.",)
    if (fewest := tests["periods"].min()) < BASEL_PERIODS:
        warnings += (
            f"The VaR tests rest on only {period.span(fewest)}. They need {BASEL_PERIODS} to say much.",
        )
    return Backtest(
        summary=pd.DataFrame(summary_of(account, path, period) for account, path in paths.items()),
        path=pd.concat(paths.values(), ignore_index=True),
        var_tests=tests,
        weights=pd.concat([trade for account in accounts for trade in account.trades], ignore_index=True),
        warnings=warnings,
    )
