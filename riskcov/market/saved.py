"""Prices and forecasts in the store. A forecast is always opened with the prices that it rests on."""

import pandas as pd

from riskcov.data.labels import date_label
from riskcov.data.options import ReadOptions
from riskcov.data.prices.listings import Listings
from riskcov.data.quality import Remedy
from riskcov.data.splits import Split
from riskcov.errors import StoreError
from riskcov.market.forecast import Forecast
from riskcov.market.newer import with_old_additions
from riskcov.market.prices import Prices
from riskcov.notices import Notice
from riskcov.settings import DataSettings, ModelSettings
from riskcov.settings.conversion import from_plain, to_plain
from riskcov.store import Entry, Store


def save_prices(store: Store, prices: Prices) -> str:
    facts: tuple[str, ...] = ("origin", "reading", "failures", "from_returns", "currency", "fields")
    facts += ("download", "download_warnings", "additions", "downloaded_rates")
    listings = prices.listings
    tables = {"closes": listings.closes, "dividends": listings.dividends, "fx": prices.fx}
    return store.prices.save(
        prices.name,
        prices.table,
        source={fact: to_plain(getattr(prices, fact)) for fact in facts}
        | {fact: to_plain(getattr(listings, fact)) for fact in ("splits", "quoted_in", "listed_in")},
        understood=prices.understood,
        remedies=prices.source.remedies,
        warnings=prices.warnings,
        tables={name: table for name, table in tables.items() if not table.empty}
        | ({"raw": prices.raw} if prices.remedies else {}),
    ).id


def open_prices(store: Store, prices_id: str) -> Prices:
    entry, table, others = store.prices.load(prices_id)
    saved, source = entry.details, entry.details["source"]
    origin = from_plain(DataSettings, source["origin"])
    # Before store format 3, prices were either all downloaded or not at all.
    download = source.get("download", to_plain(origin) if origin.tickers else None)
    prices = Prices(
        entry.name,
        others.get("raw", table),
        origin,
        from_plain(ReadOptions, source["reading"]),
        tuple(map(Remedy.from_dict, saved["remedies"])),
        tuple(saved["understood"]),
        tuple(saved["warnings"]),
        tuple(source["failures"]),
        source["from_returns"],
        source["currency"],
        tuple(source["fields"]),
        download and from_plain(DataSettings, download),
        tuple(source.get("download_warnings", ())),
        tuple(from_plain(Notice, notice) for notice in source.get("additions", ())),
        Listings(
            closes=others.get("closes", pd.DataFrame()),
            dividends=others.get("dividends", pd.DataFrame()),
            splits=tuple(from_plain(Split, split) for split in source.get("splits", ())),
            quoted_in=source.get("quoted_in", {}),
            listed_in=source.get("listed_in", {}),
        ),
        others.get("fx", pd.DataFrame()),
        tuple(source.get("downloaded_rates", ())),
    )
    return prices if "additions" in source else with_old_additions(prices)


def save_forecast(store: Store, forecast: Forecast, prices_id: str | None = None) -> str:
    """Save a forecast and its prices, unless `prices_id` says where those already are."""
    as_of = date_label(forecast.as_of)
    return store.runs.save(
        "forecast",
        f"{forecast.model.name} as of {as_of}",
        prices_id=prices_id or save_prices(store, forecast.prices),
        settings={"model": to_plain(forecast.model)},
        summary={
            "as_of": as_of,
            "model": forecast.model.name,
            "period": forecast.period.name,
            "reach": forecast.reach,
        },
        forecast=forecast,
        history=forecast.history,
        state=forecast.state,
        start=forecast.start,
    ).id


def open_forecast(store: Store, run_id: str, prices: Prices | None = None) -> Forecast:
    """`prices` are the run's own, for a caller that has them open already."""
    run = store.runs.load(run_id)
    if run.forecast is None or run.history is None:
        raise StoreError(f"{run.entry.name} is not a forecast. Choose another run.")
    prices, model = prices or open_prices(store, run.prices_id), _model_of(run.entry)
    return Forecast.of(
        run.forecast, prices=prices, model=model, history=run.history, state=run.state, start=run.start
    )


def find_forecast(store: Store, prices_id: str, model: ModelSettings) -> str | None:
    """The newest fit of exactly these prices with exactly these settings."""
    runs = store.runs.list("forecast", prices_id)
    return next((run.id for run in runs if _model_of(run) == model), None)


def is_from_earlier_release(store: Store, run_id: str) -> bool:
    """Such a forecast was saved over its own horizon alone. A new fit reaches further."""
    run = store.runs.find(run_id)
    return run is not None and "reach" not in run.details["summary"]


def previous_forecast(store: Store, run_id: str) -> str | None:
    """The forecast that the changes in this one are measured from."""
    if (run := store.runs.find(run_id)) is None:
        return None
    summary = run.details["summary"]
    return _earlier(store, run.details["prices_id"], _model_of(run), summary["as_of"], summary.get("period"))


def earlier_forecast(store: Store, prices_id: str, model: ModelSettings) -> str | None:
    """The forecast whose fit can be updated to these prices: one of just the same series, as of before."""
    if (entry := store.prices.find(prices_id)) is None:
        return None
    return _earlier(
        store, prices_id, model, date_label(pd.Timestamp(last_date(entry))), None, same_series=True
    )


def is_sample(prices: Entry) -> bool:
    return bool(prices.details["source"]["origin"].get("sample"))


def last_date(prices: Entry) -> str:
    return prices.details["last"]


def covers(store: Store, prices: Entry, other: Entry) -> bool:
    """Whether saved prices have every series of the `other`, from as early. A sample covers only samples."""
    wanted, early = store.prices.assets(other.id), prices.details["first"] <= other.details["first"]
    alike = is_sample(prices) == is_sample(other) and _currency(prices) == _currency(other)
    return alike and early and bool(wanted) and wanted <= store.prices.assets(prices.id)


def _earlier(
    store: Store,
    prices_id: str,
    model: ModelSettings,
    as_of: str,
    period: str | None,
    same_series: bool = False,
) -> str | None:
    """The latest fit with this model from before `as_of`, on these prices as they then were.

    Series may have been added or removed since. If both have happened, most of them must still be there.
    """
    tables, assets = {entry.id: entry for entry in store.prices.list()}, store.prices.assets(prices_id)
    fallback = None
    for run in sorted(store.runs.list("forecast"), key=_as_of, reverse=True):
        now, then = tables.get(prices_id), tables.get(run.details["prices_id"])
        if now is None or then is None:  # deleted or saved since the tables were listed
            continue
        if _as_of(run) >= as_of or (is_sample(then), _currency(then)) != (is_sample(now), _currency(now)):
            continue
        if _model_of(run) != model or (period and run.details["summary"].get("period", period) != period):
            continue
        before = store.prices.assets(then.id)
        if before == assets or (not same_series and before and (before <= assets or assets <= before)):
            return run.id
        if not same_series and 2 * len(before & assets) > len(before):
            fallback = fallback or run.id
    return fallback


def _as_of(run: Entry) -> str:
    return run.details["summary"]["as_of"]


def _currency(prices: Entry) -> str | None:
    return prices.details["source"]["currency"]


def _model_of(run: Entry) -> ModelSettings:
    return from_plain(ModelSettings, run.details["settings"]["model"], checked=False)
