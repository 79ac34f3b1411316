"""From a forecast and holdings to target weights and trades, and the frontier beside them."""

from dataclasses import replace

import pandas as pd

from riskcov.book.exposure import seen_by
from riskcov.book.portfolio import Portfolio
from riskcov.market.forecast import Forecast
from riskcov.optimiser.expected import shrunk_history
from riskcov.optimiser.frontier import FrontierView, frontier
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.progress import Reporter
from riskcov.trading.rebalance import Rebalance, rebalance
from riskcov.trading.valuation import Valuation, weights_of


def plan(
    portfolio: Portfolio, forecast: Forecast, held: Valuation, mandate: CompiledMandate, progress: Reporter
) -> Rebalance:
    """`mandate` is the portfolio's own, which gets its expected returns here."""
    forecast, trading = seen_by(held, forecast), portfolio.mandate.trading
    expected = portfolio.mandate.expected_returns(forecast, held, mandate)
    return rebalance(
        forecast,
        held,
        replace(mandate, expected=expected),
        deposit=portfolio.deposit,
        bands=trading.bands,
        skip_inside_band=trading.skip_inside_band,
        progress=progress,
    )


def trace_frontier(forecast: Forecast, result: Rebalance, points: int) -> FrontierView:
    """The frontier within a rebalance's limits. One without expected returns gets shrunk history for it."""
    forecast, risk_free = seen_by(result.before, forecast), result.mandate.objective.risk_free
    expected = result.mandate.expected or shrunk_history(
        forecast.returns, forecast, risk_free, (*result.mandate.references, *result.mandate.overlay)
    )
    mandate, current = replace(result.mandate, expected=expected), result.start.weights
    curve = frontier(forecast, mandate, max(points, 2), current)
    context = mandate.without_aims().context(forecast, current)
    marks = {
        name: (context.volatility(weights.to_numpy()), context.expected_return(weights.to_numpy()))
        for name, weights in weights_of(result.valuations).items()
        if weights.any()
    }
    table = pd.DataFrame.from_dict(marks, orient="index", columns=["volatility", "expected_return"])
    return FrontierView(curve.points, curve.weights, table, expected.description, curve.warnings)
