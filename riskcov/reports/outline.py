"""What the HTML reports say, and in which order: the reader's answers first, and the method last."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from riskcov.data.quality.findings import by_kind
from riskcov.errors import counted, name_some
from riskcov.evaluation.results import Backtest, Comparison
from riskcov.evaluation.verdicts import best_model
from riskcov.market.forecast import Forecast
from riskcov.market.prices import Prices
from riskcov.reports import holdings_sections, risk_sections, sections, sentences, study_sections
from riskcov.reports.figures.forecast import most_volatile
from riskcov.reports.figures.risk import distribution_figure
from riskcov.reports.page import Exhibit, Page, Section
from riskcov.reports.provenance import data_basis
from riskcov.reports.readable import duration, risk_headlines
from riskcov.reports.results import Results, Study, Told
from riskcov.risk.horizons import near_term
from riskcov.settings import Settings
from riskcov.trading.valuation import WHAT_IF, weights_of

Run = dict[str, Any]

_FEATURED = 4


def forecast_page(forecast: Forecast, told: Told, run: Run) -> Page:
    model = sections.forecast_section(
        forecast, forecast.history, most_volatile(forecast, _FEATURED), _about(forecast, run)
    )
    prices = forecast.prices
    return Page(
        _title("Forecast", run), run["as_of"], _cautions(prices, told), [model, _data(prices, told, run)]
    )


def portfolio_page(forecast: Forecast, settings: Settings, results: Results, told: Told, run: Run) -> Page:
    prices, risk, leading = forecast.prices, results.risk, results.leading
    held, figures, chances = results.valuations[leading], risk.summary[leading], results.distribution()
    tail = figures["corrected_var_money"], figures["corrected_es_money"]
    ahead = Exhibit(
        "What may be gained or lost", distribution_figure(chances, *tail, forecast.span, held.in_currency)
    )
    sizes = weights_of(results.valuations).loc[list(forecast.assets)].abs().max(axis=1)
    owned = {held.proxies.get(asset, asset) for asset in held.money.index[held.shares != 0]}
    scenarios = risk_sections.scenarios_section(results.stress, leading, held.value)
    unasked = [notice.text for notice in told.notices if notice.setting in ("risk.shocks", "risk.scenarios")]
    frontier, near = results.frontier, forecast.period.span(near_term(forecast))
    parts = [
        risk_sections.sources_section(risk, list(results.valuations), ahead if len(chances) else None),
        holdings_sections.holdings_section(results.positions, results.held),
        holdings_sections.currencies_section(results.currencies, results.held),
        risk_sections.exposures_section(risk, leading),
        replace(scenarios, notes=[*unasked, *scenarios.notes]),
        risk_sections.track_record_section(results.track_record, run["track_record"], results.history, near),
        _what_if(results, settings),
        risk_sections.hedges_section(results.hedges, forecast.span) if len(results.hedges) else None,
        _rebalance(results, settings, run),
        frontier and sections.frontier_section(frontier.points, frontier.marks, frontier.note),
        sections.measures_section(risk),
        _data(prices, told, run, owned),
        sections.forecast_section(
            forecast, forecast.history, list(sizes.nlargest(_FEATURED).index), _about(forecast, run)
        ),
    ]
    level = f"{100 * settings.risk.confidence:g}%, {forecast.span}"
    return Page(
        _title("Risk and rebalance", run),
        run["as_of"],
        _cautions(prices, told, owned),
        [part for part in parts if part],
        risk_headlines(risk, leading, level, held.currency),
        _summary(forecast, settings, results, run),
    )


def _what_if(results: Results, settings: Settings) -> Section | None:
    if why := results.missing.get("risk.what_if"):
        return Section("What if", [f"The what-if cannot be shown. {why}"], [])
    if WHAT_IF not in results.valuations:
        return None
    return risk_sections.what_if_section(
        results.risk, settings.risk.what_if, results.compliance, results.held.currency
    )


def _rebalance(results: Results, settings: Settings, run: Run) -> Section:
    if (rebalance := results.rebalance) is None:
        return Section("Rebalance", [f"There are no orders. {results.missing['rebalance']}"], [])
    robust = ", robust" if settings.objective.robust else ""
    objective = f"The objective is {settings.objective.name}{robust}, {_costs(settings)}."
    return sections.rebalance_section(
        rebalance,
        run["verdict"],
        [f"{objective} {rebalance.mandate.expected_note}"],
        results.held.in_currency,
    )


def _costs(settings: Settings) -> str:
    trading = settings.trading
    payback = f" and a payback time of {duration(trading.payback_years)}" if trading.cost_bp else ""
    return f"with costs of {trading.cost_bp:g} bp{payback}"


def study_page(study: Study, told: Told, run: Run) -> Page:
    result, settings, period = study.result, study.settings, study.prices.period
    if isinstance(result, Comparison):
        title, parts = "Model comparison", study_sections.comparison_sections(result)
        protocol = (
            f"{counted(settings.compare.splits, 'sliding split')} of {period.span(settings.compare.horizon)}."
        )
        summary = {"Verdict": str(best_model(result.scores)[1]), "Protocol": protocol}
    else:
        assert isinstance(result, Backtest)
        title, parts = "Backtest", study_sections.backtest_sections(result, period)
        summary = {"Objective": f"{settings.objective.name}, {_costs(settings)}."}
    parts.append(_data(study.prices, told, run))
    return Page(_title(title, run), run["as_of"], _cautions(study.prices, told), parts, summary=summary)


def _summary(forecast: Forecast, settings: Settings, results: Results, run: Run) -> dict[str, str]:
    risk, leading, currency = results.risk, results.leading, results.held.currency
    exposed = "" if risk.exposures is None else f" {sentences.exposure_sentence(risk, leading)}"
    summary = {
        "Risk": sentences.risk_sentence(risk, leading, settings.risk.confidence, forecast.span, currency),
        "Change": sentences.history_sentence(results.history, forecast),
        "Sources": sentences.sources_sentence(risk, leading) + exposed,
        "Verdict": run["verdict"],
        "Trades": _trades(results),
        "What if": WHAT_IF in results.valuations and sentences.what_if_sentence(risk, currency),
        "Left out": ", ".join(results.held.left_out),
        "Limits": _limits(results),
        "Track record": run["track_record"],
    }
    return {label: text for label, text in summary.items() if text}


def _trades(results: Results) -> str | None:
    if (rebalance := results.rebalance) is None:
        return "There are no orders. The first of the cautions says why."
    if rebalance.trades.empty:  # the verdict has said so
        return None
    return sentences.trades_sentence(rebalance, results.risk, results.held.currency)


def _limits(results: Results) -> str:
    if results.compliance is None:
        return f"They cannot be checked. {results.missing['compliance']}"
    now = sentences.breached(results.compliance, "current", "current_detail")
    first = f"The holdings breach {name_some(now, 4)}." if now else "The holdings breach no limit."
    if results.rebalance is None:
        return first
    after = sentences.breached(results.rebalance.checks, "on_trades", "detail")
    return f"{first} After the trades, " + (
        f"they breach {name_some(after, 4)}." if after else "every limit is met."
    )


def _title(title: str, run: Run) -> str:
    return f"{run['name']}: {title}" if run["name"] else title


def _about(forecast: Forecast, run: Run) -> list[str]:
    state = "" if run["converged"] else " Its fit has NOT converged."
    return [f"The model is {run['model']}, and the horizon is {forecast.span}.{state}"]


def _data(prices: Prices, told: Told, run: Run, held: Collection[str] = ()) -> Section:
    own = [finding for finding in prices.findings if finding.concerns(told.assets)]
    notes = [data_basis(run), *run["understood"]]
    if others := len(prices.findings) - len(own):
        notes.append(
            f"findings.csv also has {counted(others, 'finding')} on series that are not in this portfolio."
        )
    return sections.data_section(notes, run["remedies"], by_kind(own, held))


def _cautions(prices: Prices, told: Told, held: Collection[str] = ()) -> list[str]:
    """The most serious first. The findings have tables of their own, so they are only counted here."""
    serious = [one for one in prices.findings if one.severity != "note" and one.concerns(told.assets)]
    counts = Counter(finding.severity for finding in serious)
    found = " and ".join(counted(count, severity) for severity, count in counts.items())
    owned = dict.fromkeys(asset for finding in serious for asset in finding.assets if asset in held)
    whose = f" Of the holdings, they touch {name_some(owned)}." if owned else ""
    pointer = f"The checks on the prices gave {found}, listed under Data.{whose}"
    return list(dict.fromkeys(pointer if one.setting == "data.fix" else one.text for one in told.notices))
