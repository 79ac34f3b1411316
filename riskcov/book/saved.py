"""Prices, forecasts and studies in the store. A run is always opened with the prices that it rests on."""

import hashlib
import json
from dataclasses import replace

from riskcov.book.studies import RESULTS, Study
from riskcov.data.labels import date_label
from riskcov.data.options import ReadOptions
from riskcov.data.quality import Remedy
from riskcov.errors import StoreError
from riskcov.market.forecast import Forecast
from riskcov.market.prices import Prices
from riskcov.settings import BACKTEST, DataSettings, ModelSettings, Settings
from riskcov.settings.conversion import from_plain, to_plain
from riskcov.store import Entry, Store


def save_prices(store: Store, prices: Prices) -> str:
    facts = ("origin", "reading", "failures", "from_returns", "currency", "fields")
    return store.prices.save(
        prices.name,
        prices.table,
        source={fact: to_plain(getattr(prices, fact)) for fact in facts},
        understood=prices.understood,
        remedies=prices.source.remedies,
        warnings=prices.warnings,
        tables={"raw": prices.raw} if prices.remedies else {},
    ).id


def open_prices(store: Store, prices_id: str) -> Prices:
    entry, table, others = store.prices.load(prices_id)
    saved, source = entry.details, entry.details["source"]
    return Prices(
        entry.name,
        others.get("raw", table),
        from_plain(DataSettings, source["origin"]),
        from_plain(ReadOptions, source["reading"]),
        tuple(map(Remedy.from_dict, saved["remedies"])),
        tuple(saved["understood"]),
        tuple(saved["warnings"]),
        tuple(source["failures"]),
        source["from_returns"],
        source["currency"],
        tuple(source["fields"]),
    )


def save_forecast(store: Store, forecast: Forecast, prices_id: str | None = None) -> str:
    """Save a forecast and its prices, unless `prices_id` says where those already are."""
    as_of = date_label(forecast.as_of)
    return store.runs.save(
        "forecast",
        f"{forecast.model.name} as of {as_of}",
        prices_id=prices_id or save_prices(store, forecast.prices),
        settings={"model": to_plain(forecast.model)},
        summary={"as_of": as_of, "model": forecast.model.name, "universe": _universe(forecast)},
        forecast=forecast,
        history=forecast.history,
        state=forecast.state,
    ).id


def open_forecast(store: Store, run_id: str) -> Forecast:
    run = store.runs.load(run_id)
    if run.forecast is None or run.history is None:
        raise StoreError(f"{run.entry.name} is not a forecast. Choose another run.")
    model = Settings.from_dict(run.settings).model
    prices = open_prices(store, run.prices_id)
    return Forecast.of(run.forecast, prices=prices, model=model, history=run.history, state=run.state)


def find_forecast(store: Store, prices_id: str, model: ModelSettings) -> str | None:
    """The newest fit of exactly these prices with exactly these settings."""
    runs = store.runs.list("forecast", prices_id)
    return next((run.id for run in runs if _settings_of(run).model == model), None)


def previous_forecast(store: Store, run_id: str) -> str | None:
    """The latest fit of the same assets with the same model that is as of an earlier date."""
    if (run := store.runs.find(run_id)) is None:
        return None
    earlier = [
        other
        for other in store.runs.list("forecast")
        if _as_of(other) < _as_of(run)
        and other.details["summary"]["universe"] == run.details["summary"]["universe"]
        and _settings_of(other).model == _settings_of(run).model
    ]
    return max(earlier, key=_as_of).id if earlier else None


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
    if run.kind not in RESULTS:
        raise StoreError(f"{run.entry.name} is no comparison, backtest or track record. Choose another run.")
    result = RESULTS[run.kind](**run.tables, warnings=tuple(run.summary["warnings"]))
    return Study(open_prices(store, run.prices_id), Settings.from_dict(run.settings), result)


def find_study(store: Store, prices_id: str, kind: str, settings: Settings) -> str | None:
    """The newest study of exactly these prices, with all the settings that it depends on unchanged."""

    def matches(run: Entry) -> bool:
        then = _settings_of(run)
        if kind == BACKTEST and "strategies" not in run.details["settings"]["backtest"]:
            # Backtests of store format 1 knew nothing of holdings or shares, and so stand for any.
            held = replace(
                settings.portfolio, groups=then.portfolio.groups, benchmark=then.portfolio.benchmark
            )
            then = replace(then, portfolio=held).changed(trading={"fractional": settings.trading.fractional})
        return then.used_by(kind) == wanted

    wanted = settings.used_by(kind)
    return next((run.id for run in store.runs.list(kind, prices_id) if matches(run)), None)


def _as_of(run: Entry) -> str:
    return run.details["summary"]["as_of"]


def _settings_of(run: Entry) -> Settings:
    return Settings.from_dict(run.details["settings"])


def _universe(forecast: Forecast) -> str:
    """What stays the same from one morning to the next, whatever the day's file is called."""
    facts = [sorted(forecast.assets), forecast.period.name, forecast.prices.currency]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()
