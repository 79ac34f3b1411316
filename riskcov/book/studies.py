"""Comparisons of models, backtests and track records: running them, and finding them in the store."""

from dataclasses import replace

import pandas as pd

from riskcov.book.analysis import Analysis
from riskcov.book.config import portfolio_of
from riskcov.book.exposure import prices_in_base
from riskcov.book.portfolio import Portfolio
from riskcov.book.statement import Statement
from riskcov.book.track_record import make_track_record
from riskcov.data.alignment import require_known
from riskcov.data.labels import date_label
from riskcov.data.returns import log_returns
from riskcov.errors import DataError, StoreError, name_some
from riskcov.evaluation.compare import compare_models
from riskcov.evaluation.results import Backtest, Comparison
from riskcov.evaluation.settings import HOLDINGS, BacktestSettings
from riskcov.evaluation.strategies import BlackLitterman
from riskcov.evaluation.workers import Workers
from riskcov.market.market import Market
from riskcov.market.prices import Prices
from riskcov.market.saved import open_prices
from riskcov.notices import texts
from riskcov.optimiser.expected import ExpectedReturns
from riskcov.progress import Reporter, silent
from riskcov.reports.results import STUDY_RESULTS, Study
from riskcov.settings import BACKTEST, COMPARISON, ModelSettings, Settings
from riskcov.settings.studies import CompareChoices
from riskcov.store import Entry, Store
from riskcov.trading.valuation import ASSUMED_CAPITAL, Valuation


def run_study(
    kind: str, prices: Prices, settings: Settings, progress: Reporter = silent, workers: Workers | None = None
) -> Study:
    """The edge of a study: its `settings` come from a request or a job, and are saved with its result."""
    model = settings.model
    if kind == COMPARISON:
        return Study(prices, settings, _compare(prices, settings.compare, model, progress, workers))
    analysis = Analysis(
        portfolio_of(settings),
        Market(prices, references=settings.data.reference, quoted_in=settings.data.quoted_in),
    )
    if kind == BACKTEST:
        walk = analysis.portfolio.walk.with_model(model)
        return Study(prices, settings, _backtest(analysis, walk, progress, workers))
    record = make_track_record(prices, analysis.valuation, model, analysis.portfolio.questions, progress)
    return Study(prices, settings, record)


def save_study(store: Store, study: Study, prices_id: str, portfolio_id: str | None = None) -> str:
    as_of = date_label(study.prices.table.index[-1])
    return store.runs.save(
        study.kind,
        f"{study.kind.capitalize()} of {', '.join(study.models)} as of {as_of}",
        prices_id=prices_id,
        settings=study.settings.used_by(study.kind),
        summary={
            "as_of": as_of,
            "model": ", ".join(study.models),
            "warnings": study.result.warnings,
            "portfolio": portfolio_id,
        },
        tables=study.result.tables(),
    ).id


def open_study(store: Store, run_id: str) -> Study:
    run = store.runs.load(run_id)
    if run.kind not in STUDY_RESULTS:
        raise StoreError(f"{run.entry.name} is no comparison, backtest or track record. Choose another run.")
    result = STUDY_RESULTS[run.kind](**run.tables, warnings=tuple(run.summary["warnings"]))
    return Study(open_prices(store, run.prices_id), Settings.from_saved(run.settings), result)


def find_study(store: Store, prices_id: str, kind: str, settings: Settings) -> str | None:
    """The newest study of exactly these prices, with all the settings that it depends on unchanged."""

    def matches(run: Entry) -> bool:
        then = Settings.from_saved(run.details["settings"])
        if kind == BACKTEST and "strategies" not in run.details["settings"]["backtest"]:
            # Backtests of store format 1 knew nothing of holdings or shares, and so stand for any.
            held = replace(
                settings.portfolio, groups=then.portfolio.groups, benchmark=then.portfolio.benchmark
            )
            then = replace(then, portfolio=held).changed(trading={"fractional": settings.trading.fractional})
        if not then.portfolio.entered:  # which store format 2 did not record
            then = replace(then, portfolio=replace(then.portfolio, entered=settings.portfolio.entered))
        if not then.trading.cost_bp:  # the payback time then plays no part, and its default has changed
            then = replace(then, trading=replace(then.trading, payback_years=settings.trading.payback_years))
        return then.used_by(kind) == wanted

    wanted = settings.used_by(kind)
    return next((run.id for run in store.runs.list(kind, prices_id) if matches(run)), None)


def _compare(
    prices: Prices, choices: CompareChoices, model: ModelSettings, progress: Reporter, workers: Workers | None
) -> Comparison:
    returns = log_returns(prices.table)
    result = compare_models(returns, choices.with_model(model), workers=workers, progress=progress)
    if model.options and model.name not in choices.models:
        unused = (
            f"model.options was not used: it belongs to {model.name} (model.name), which is not compared."
        )
        return replace(result, warnings=(unused, *result.warnings))
    return result


def _backtest(
    analysis: Analysis, walk: BacktestSettings, progress: Reporter, workers: Workers | None
) -> Backtest:
    from riskcov.evaluation.backtest import run_backtest  # loads arch, which no page needs

    portfolio, references = analysis.portfolio, analysis.market.references
    held, notes = _own_holdings(analysis)
    terms = held or _without_holdings(analysis)
    derivatives = [asset for asset in terms.derivatives if asset not in references]
    left = [*derivatives, *terms.unquoted]
    table = prices_in_base(analysis.market.prices, terms)
    table = table.drop(columns=[*left, *terms.foreign_cash], errors="ignore")
    if left:
        notes += (
            "The backtest leaves out derivatives, and series without a rate to the base currency: "
            f"{name_some(left)}.",
        )
    mandate, assets = portfolio.mandate, list(table.columns)
    require_known(references, assets, "the references")
    source, own, implied = mandate.expected_source, None, None
    if source == "own":
        own = ExpectedReturns(pd.Series(mandate.own_returns(assets)), source, "")
    elif source == "black-litterman":
        rate = mandate.objective.risk_free
        implied = BlackLitterman(mandate.views, mandate.market_weights(assets), rate, references)
    result = run_backtest(
        table,
        replace(mandate.compile(assets, references), expected=own),
        walk,
        expected=implied,
        holdings=_securities(held) if held else None,
        capital=held.value if held else portfolio.statement.capital or ASSUMED_CAPITAL,
        workers=workers,
        progress=progress,
    )
    return replace(result, warnings=texts(mandate.notices(assets, references)) + notes + result.warnings)


def _securities(held: Valuation) -> pd.Series:
    """The weights by series. What derivatives and foreign cash are worth counts as cash."""
    weights = held.weights.drop([*held.derivatives, *held.foreign_cash, *held.unquoted])
    return weights.rename(held.proxies).groupby(level=0).sum()


def _without_holdings(analysis: Analysis) -> Valuation:
    """Cash, with the portfolio's currency and multipliers."""
    statement = analysis.portfolio.statement
    bare = Statement(base_currency=statement.base_currency, multipliers=statement.multipliers)
    return Analysis(Portfolio(bare), analysis.market).valuation


def _own_holdings(analysis: Analysis) -> tuple[Valuation | None, tuple[str, ...]]:
    """Unless they were asked for by name, a backtest goes on without them, and says so."""
    asked = HOLDINGS in analysis.portfolio.walk.strategies
    if not asked and not analysis.portfolio.statement.is_given:
        return None, ()
    if not asked and (blocker := analysis.valuation_blocker):
        return None, (f"The backtest leaves out your holdings. {blocker.text}",)
    held = analysis.valuation
    if asked and not held.shares.any():
        raise DataError("Nothing but cash is held. Give the holdings, or choose other strategies.")
    return held, texts(analysis.own_notices(None, orders=False))
