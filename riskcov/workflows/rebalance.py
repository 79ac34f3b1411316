"""From a forecast and holdings to target weights and trades, and the frontier beside them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from riskcov.portfolio.expected import NO_RETURNS, shrunk_history
from riskcov.portfolio.frontier import frontier
from riskcov.portfolio.limits import DoNotTrade
from riskcov.portfolio.mandate import Mandate
from riskcov.portfolio.rebalance import Rebalance, rebalance
from riskcov.progress import Reporter, silent
from riskcov.workflows.book import Book, Stake, load_stake
from riskcov.workflows.forecast import Forecast
from riskcov.workflows.mandate import expected_returns, idle_inputs, make_mandate
from riskcov.workflows.settings import Settings

_NO_SHARES = "The data holds returns and no prices, so trades are given in money and not in shares."


@dataclass(frozen=True, eq=False)
class Plan:
    """`trades` is the list to show: that of `rebalance`, less shares and prices where there are none."""

    rebalance: Rebalance
    mandate: Mandate
    stake: Stake
    trades: pd.DataFrame
    warnings: tuple[str, ...]

    @property
    def book(self) -> Book:
        result = self.rebalance
        weights = {"current": result.weights["current_weight"], "target": result.weights["target_weight"]}
        return Book(pd.DataFrame(weights), {"current": result.value_before, "target": result.value_after})

    @property
    def expected_note(self) -> str:
        expected = self.mandate.expected
        if expected is None:
            return NO_RETURNS
        unused = "" if self.mandate.objective.needs_returns else " They play no part in this objective."
        return expected.description + unused


@dataclass(frozen=True, eq=False)
class FrontierView:
    """`marks` places the portfolios on the axes of `points`. `note` names the expected returns."""

    points: pd.DataFrame
    weights: pd.DataFrame
    marks: pd.DataFrame
    note: str
    warnings: tuple[str, ...]


def plan_rebalance(
    forecast: Forecast, settings: Settings, progress: Reporter = silent, stake: Stake | None = None
) -> Plan:
    """`stake` is for a caller that has already loaded the holdings."""
    stake, trading = stake or load_stake(forecast.prices, settings), settings.trading
    mandate = make_mandate(settings, forecast.assets, expected_returns(settings, forecast))
    result = rebalance(
        forecast,
        forecast.observed,
        stake.holdings,
        mandate,
        deposit=stake.deposit,
        capital=stake.capital,
        fractional=trading.fractional or forecast.prices.from_returns,
        bands=trading.bands,
        skip_inside_band=trading.skip_inside_band,
        progress=progress,
    )
    trades, warnings = (
        result.trades,
        stake.warnings + idle_inputs(settings, forecast.assets) + result.warnings,
    )
    if forecast.prices.from_returns:
        trades = trades.assign(**dict.fromkeys(("shares", "price", "shares_before", "shares_after"), np.nan))
        warnings += (_NO_SHARES,)
    return Plan(result, mandate, stake, trades, warnings)


def plan_frontier(forecast: Forecast, plan: Plan, settings: Settings) -> FrontierView:
    """The frontier within the plan's limits. A plan without expected returns gets shrunk history for it."""
    expected = plan.mandate.expected or shrunk_history(forecast.returns, forecast)
    held = plan.stake.valued(forecast.observed)
    frozen = (DoNotTrade(held.stale),) if held.stale else ()
    mandate = replace(plan.mandate, expected=expected, limits=plan.mandate.limits + frozen)
    current = replace(held, cash=held.cash + plan.stake.deposit).weights
    curve = frontier(forecast, mandate, max(settings.risk.frontier_points, 2), current)
    context = replace(mandate, objective=replace(mandate.objective, robust=False)).context(forecast, current)
    marks = {
        name: (context.volatility(weights.to_numpy()), context.expected_return(weights.to_numpy()))
        for name, weights in plan.book.weights.items()
        if weights.any()
    }
    table = pd.DataFrame.from_dict(marks, orient="index", columns=["volatility", "expected_return"])
    return FrontierView(curve.points, curve.weights, table, expected.description, curve.warnings)
