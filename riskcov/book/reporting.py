"""An analysis as a report. A section that cannot be made says why, and the others stand."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from riskcov.book.analysis import Analysis, refusal_of
from riskcov.book.exposure import of_series
from riskcov.book.track_record import verdict_on
from riskcov.evaluation.results import TrackRecord
from riskcov.notices import Notice, as_warnings, ranked, texts
from riskcov.progress import Progress, Reporter, silent
from riskcov.reports.composition import forecast_report
from riskcov.reports.report import Report
from riskcov.reports.results import Results, Told
from riskcov.settings import Settings
from riskcov.trading.valuation import CURRENT, TARGET


def portfolio_report(
    analysis: Analysis,
    settings: Settings,
    record: TrackRecord | None = None,
    progress: Reporter = silent,
    *,
    understood: Sequence[str] = (),
    inputs: Sequence[Path] = (),
    notes: Sequence[str] = (),
) -> Report:
    """`settings` are written into the report as its config, and decide no figure.

    `understood` says how the files of tables were read, and `inputs` are files that the report must not
    replace. `notes` join the warnings.
    """
    progress(Progress(0.0, "Measuring risk"))
    leading = None if analysis.valuation_blocker else analysis.leading
    results = None if leading is None else _results(analysis, leading, record, progress)
    further = [*as_warnings(notes), *(results.notices if results else ())]
    asked = () if analysis.valuation_blocker else analysis.question_notices
    everything = (*analysis.market.notices(), *analysis.own_notices(None), *asked, *further)
    told = Told(
        ranked((*analysis.notices, *further)),
        texts(everything),
        analysis.assets(orders=True),
        (*analysis.portfolio.statement.understood, *understood),
    )
    return forecast_report(analysis.forecast, settings, results, told, inputs)


def _results(analysis: Analysis, leading: str, record: TrackRecord | None, progress: Reporter) -> Results:
    names, portfolio = analysis.names, analysis.portfolio
    missing = {key: str(why) for key, why in analysis.answerable.refusals if key == "risk.what_if"}
    stress = analysis.stress_of(names)
    notices = [*stress.notices, *as_warnings(record.warnings if record else ())]
    frontier = None
    if blocker := analysis.blocker:
        missing["rebalance"] = blocker.text
    elif portfolio.mandate.expected.source != "none" and portfolio.questions.frontier_points:
        progress(Progress(0.3, "Tracing the frontier"))
        if refusal := refusal_of(lambda: analysis.frontier):
            notices.append(Notice("warning", f"The report has no frontier. {refusal}"))
        else:
            frontier = analysis.frontier
            notices += as_warnings(frontier.warnings)
    if refusal := refusal_of(lambda: analysis.compliance):
        missing["compliance"] = str(refusal)
    return Results(
        valuations=analysis.valuations(names),
        leading=leading,
        forecast=of_series(analysis.valuation, analysis.forecast),
        positions=analysis.positions,
        currencies=analysis.currencies_of(names),
        risk=analysis.risk,
        stress=stress,
        history=analysis.history_of(leading),
        distribution=partial(analysis.distribution_of, leading),
        hedges=analysis.hedges_of(CURRENT),
        compliance=None if refusal else analysis.compliance,
        rebalance=analysis.rebalance if TARGET in names else None,
        payoff=analysis.payoff if TARGET in names else None,
        frontier=frontier,
        track_record=record,
        verdict=str(verdict_on(record, analysis.forecast, portfolio.questions.confidence))
        if record
        else None,
        missing=missing,
        notices=tuple(notices),
    )
