"""What the HTML reports say, and in which order: the reader's answers first, and the method last."""

from collections import Counter
from collections.abc import Collection
from typing import Any

from riskcov.book.analysis import Analysis
from riskcov.book.provenance import data_basis
from riskcov.book.risk import distribution_of
from riskcov.book.studies import Study
from riskcov.book.what_if import WHAT_IF
from riskcov.data.quality import summarise
from riskcov.data.quality.findings import by_kind
from riskcov.errors import name_some
from riskcov.evaluation.results import Backtest, Comparison
from riskcov.evaluation.verdicts import best_model
from riskcov.market.forecast import Forecast
from riskcov.market.prices import Prices
from riskcov.reports import risk_sections, sections, sentences, study_sections
from riskcov.reports.figures.forecast import most_volatile
from riskcov.reports.figures.risk import distribution_figure
from riskcov.reports.page import Exhibit, Page, Section
from riskcov.reports.readable import risk_headlines
from riskcov.settings import Settings
from riskcov.trading.valuation import weights_of

Run = dict[str, Any]

_FEATURED = 4


def forecast_page(forecast: Forecast, run: Run) -> Page:
    model = sections.forecast_section(
        forecast, forecast.history, most_volatile(forecast, _FEATURED), _about(forecast, run)
    )
    cautions = _cautions(forecast.prices, run)
    return Page(_title("Forecast", run), run["as_of"], cautions, [model, _data(forecast.prices, run)])


def portfolio_page(forecast: Forecast, settings: Settings, analysis: Analysis, run: Run) -> Page:
    prices, risk, rebalance, leading = forecast.prices, analysis.risk, analysis.rebalance, analysis.leading
    held, figures, record = analysis.valuations[leading], risk.summary[leading], analysis.track_record
    chances = distribution_of(forecast, held, settings)
    tail = figures["corrected_var_money"], figures["corrected_es_money"]
    ahead = Exhibit(
        "What may be gained or lost", distribution_figure(chances, *tail, forecast.span, prices.money)
    )
    robust = ", robust" if settings.objective.robust else ""
    objective = (
        f"The objective is {settings.objective.name}{robust}, with costs of {settings.trading.cost_bp:g} bp."
    )
    sizes = weights_of(analysis.valuations).loc[list(forecast.assets)].abs().max(axis=1)
    frontier, owned = (
        analysis.frontier,
        {held.proxies.get(asset, asset) for asset in held.money.index[held.shares != 0]},
    )
    parts = [
        risk_sections.sources_section(risk, list(analysis.valuations), ahead if len(chances) else None),
        risk_sections.exposures_section(risk, leading),
        risk_sections.scenarios_section(analysis.stress, leading, held.value),
        risk_sections.track_record_section(record, run["track_record"], analysis.history),
        risk_sections.what_if_section(risk, settings.risk.what_if, analysis.compliance, prices.currency)
        if WHAT_IF in analysis.valuations
        else None,
        risk_sections.hedges_section(analysis.hedges) if len(analysis.hedges) else None,
        sections.rebalance_section(
            rebalance, [f"{objective} {rebalance.mandate.expected_note}"], prices.money
        ),
        frontier and sections.frontier_section(frontier.points, frontier.marks, frontier.note),
        sections.measures_section(risk),
        _data(prices, run, owned),
        sections.forecast_section(
            forecast, forecast.history, list(sizes.nlargest(_FEATURED).index), _about(forecast, run)
        ),
    ]
    level = f"{100 * settings.risk.confidence:g}%, {forecast.span}"
    own = [warning for warning in run["warnings"] if warning in analysis.warnings]
    return Page(
        _title("Risk and rebalance", run),
        run["as_of"],
        list(dict.fromkeys(own + _cautions(prices, run, owned))),
        [part for part in parts if part],
        risk_headlines(risk.summary, leading, level, prices.currency),
        _summary(forecast, settings, analysis, run),
    )


def study_page(study: Study, run: Run) -> Page:
    result, settings, period = study.result, study.settings, study.prices.period
    if isinstance(result, Comparison):
        title, parts = "Model comparison", study_sections.comparison_sections(result)
        protocol = f"{settings.compare.splits} sliding splits of {period.span(settings.compare.horizon)}."
        summary = {"Verdict": str(best_model(result.scores)[1]), "Protocol": protocol}
    else:
        assert isinstance(result, Backtest)
        title, parts = "Backtest", study_sections.backtest_sections(result, period)
        summary = {"Objective": f"{settings.objective.name}, with costs of {settings.trading.cost_bp:g} bp."}
    parts.append(_data(study.prices, run))
    return Page(_title(title, run), run["as_of"], _cautions(study.prices, run), parts, summary=summary)


def _summary(forecast: Forecast, settings: Settings, analysis: Analysis, run: Run) -> dict[str, str]:
    risk, leading, currency = analysis.risk, analysis.leading, forecast.prices.currency
    exposed = "" if risk.exposures is None else f" {sentences.exposure_sentence(risk, leading)}"
    summary = {
        "Risk": sentences.risk_sentence(risk, leading, settings.risk.confidence, forecast.span, currency),
        "Change": sentences.history_sentence(analysis.history, forecast.period),
        "Sources": sentences.sources_sentence(risk, leading) + exposed,
        "Trades": sentences.trades_sentence(analysis.rebalance, risk, currency),
        "What if": WHAT_IF in analysis.valuations and sentences.what_if_sentence(risk, currency),
        "Left out": ", ".join(analysis.rebalance.before.left_out),
        "Limits": _limits(analysis),
        "Track record": run["track_record"],
    }
    return {label: text for label, text in summary.items() if text}


def _limits(analysis: Analysis) -> str:
    now = sentences.breached(analysis.compliance, "current", "current_detail")
    after = sentences.breached(analysis.rebalance.checks, "on_trades", "detail")
    first = f"The holdings breach {name_some(now, 4)}." if now else "The holdings breach no limit."
    return f"{first} After the trades, " + (
        f"they breach {name_some(after, 4)}." if after else "every limit is met."
    )


def _title(title: str, run: Run) -> str:
    return f"{run['name']}: {title}" if run["name"] else title


def _about(forecast: Forecast, run: Run) -> list[str]:
    state = "" if run["converged"] else " Its fit has NOT converged."
    return [f"The model is {run['model']}, and forecasts the next {forecast.span}.{state}"]


def _data(prices: Prices, run: Run, held: Collection[str] = ()) -> Section:
    return sections.data_section(
        [data_basis(run), *run["understood"]], run["remedies"], by_kind(prices.findings, held)
    )


def _cautions(prices: Prices, run: Run, held: Collection[str] = ()) -> list[str]:
    """The findings have tables of their own, so the top of the page only counts them."""
    tabled, serious = (
        set(summarise(prices.findings)),
        [one for one in prices.findings if one.severity != "note"],
    )
    counts = Counter(finding.severity for finding in serious)
    found = " and ".join(f"{count} {severity}{'s' * (count > 1)}" for severity, count in counts.items())
    owned = dict.fromkeys(asset for finding in serious for asset in finding.assets if asset in held)
    whose = f" Of the holdings, they touch {name_some(owned)}." if owned else ""
    pointer = [f"The checks on the prices gave {found}, listed under Data.{whose}"] if found else []
    return pointer + [warning for warning in run["warnings"] if warning not in tabled]
