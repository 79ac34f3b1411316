"""From a forecast and holdings to target weights and trades, and the frontier beside them."""

from dataclasses import dataclass, replace

import pandas as pd

from riskcov.book.mandate import expected_returns, idle_inputs, make_mandate
from riskcov.book.valuation import value_portfolio
from riskcov.data.holdings import Holdings
from riskcov.market.forecast import Forecast
from riskcov.optimiser.expected import shrunk_history
from riskcov.optimiser.frontier import frontier
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.objective import Objective
from riskcov.progress import Reporter, silent
from riskcov.settings import Settings
from riskcov.trading.rebalance import Rebalance, rebalance
from riskcov.trading.valuation import weights_of


@dataclass(frozen=True, eq=False)
class FrontierView:
    """`marks` places the portfolios on the axes of `points`. `note` names the expected returns."""

    points: pd.DataFrame
    weights: pd.DataFrame
    marks: pd.DataFrame
    note: str
    warnings: tuple[str, ...]


def rebalance_portfolio(
    forecast: Forecast,
    settings: Settings,
    progress: Reporter = silent,
    holdings: Holdings | None = None,
    mandate: CompiledMandate | None = None,
) -> Rebalance:
    """`holdings` and `mandate` are for a caller that has made them from the settings before the fit."""
    before, trading = value_portfolio(forecast, settings, holdings), settings.trading
    mandate = mandate or make_mandate(settings, before.assets, before.proxies)
    forecast = forecast.with_proxies(before.proxies)
    result = rebalance(
        forecast,
        before,
        replace(mandate, expected=expected_returns(settings, forecast, before)),
        deposit=settings.portfolio.deposit,
        bands=trading.bands,
        skip_inside_band=trading.skip_inside_band,
        progress=progress,
    )
    return replace(result, warnings=result.warnings + idle_inputs(settings, before.assets))


def trace_frontier(forecast: Forecast, result: Rebalance, settings: Settings) -> FrontierView:
    """The frontier within a rebalance's limits. One without expected returns gets shrunk history for it."""
    forecast = forecast.with_proxies(result.before.proxies)
    expected = result.mandate.expected or shrunk_history(
        forecast.returns, forecast, settings.objective.risk_free, result.mandate.references
    )
    mandate = replace(result.mandate, expected=expected)
    current = replace(result.before, cash=result.before.cash + result.deposit).weights
    curve = frontier(forecast, mandate, max(settings.risk.frontier_points, 2), current)
    context = replace(mandate, objective=Objective(risk_free=settings.objective.risk_free)).context(
        forecast, current
    )
    marks = {
        name: (context.volatility(weights.to_numpy()), context.expected_return(weights.to_numpy()))
        for name, weights in weights_of(result.valuations).items()
        if weights.any()
    }
    table = pd.DataFrame.from_dict(marks, orient="index", columns=["volatility", "expected_return"])
    return FrontierView(curve.points, curve.weights, table, expected.description, curve.warnings)
