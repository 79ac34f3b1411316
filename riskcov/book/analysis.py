"""All that a report says of one portfolio: its rebalance, and the answers to the questions on its risk."""

from dataclasses import dataclass

import pandas as pd

from riskcov.book.rebalance import FrontierView, trace_frontier
from riskcov.book.risk import assess_risk, history_of_risk, stress_tests
from riskcov.book.what_if import WHAT_IF, compliance, hedges, what_if
from riskcov.errors import InfeasibleError
from riskcov.evaluation.results import TrackRecord
from riskcov.market.forecast import Forecast
from riskcov.progress import Progress, Reporter
from riskcov.risk.report import RiskReport
from riskcov.risk.stress import Stress
from riskcov.settings import Settings
from riskcov.trading.rebalance import Rebalance
from riskcov.trading.valuation import Valuations


@dataclass(frozen=True, eq=False)
class Analysis:
    """`leading` names the valuation that the `history` is of: what is held, or the target if that is cash."""

    rebalance: Rebalance
    valuations: Valuations
    leading: str
    risk: RiskReport
    stress: Stress
    compliance: pd.DataFrame
    hedges: pd.DataFrame
    history: pd.DataFrame
    track_record: TrackRecord | None
    frontier: FrontierView | None
    warnings: tuple[str, ...]


def analyse(
    forecast: Forecast,
    rebalance: Rebalance,
    settings: Settings,
    record: TrackRecord | None,
    progress: Reporter,
) -> Analysis:
    progress(Progress(0.0, "Measuring risk"))
    held, warnings, frontier = rebalance.before, rebalance.warnings, None
    thought = {WHAT_IF: what_if(held, trades, settings)} if (trades := settings.risk.what_if) else {}
    valuations, leading = {**rebalance.valuations, **thought}, "current" if held.shares.any() else "target"
    risk = assess_risk(forecast, valuations, settings, rebalance.mandate.expected)
    stress = stress_tests(forecast, valuations, settings)
    warnings += (thought[WHAT_IF].warnings if thought else ()) + (record.warnings if record else ())
    if settings.expected.source != "none" and settings.risk.frontier_points:
        progress(Progress(0.3, "Tracing the frontier"))
        try:
            frontier = trace_frontier(forecast, rebalance, settings)
            warnings += frontier.warnings
        except InfeasibleError as error:  # the trades stand without it
            warnings += (f"The report has no frontier. {error}",)
    return Analysis(
        rebalance,
        valuations,
        leading,
        risk,
        stress,
        compliance(forecast, {"current": held, **thought}, rebalance.mandate),
        hedges(forecast, held),
        history_of_risk(forecast, valuations[leading]),
        record,
        frontier,
        warnings,
    )
