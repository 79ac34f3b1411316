"""The long jobs that a worker process runs by name, and the requests that ask for them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from riskcov.book.book import Book
from riskcov.book.studies import run_study, save_study
from riskcov.data.samples import load_sample
from riskcov.errors import SettingsError, name_some
from riskcov.market import saved
from riskcov.market.exchange import with_downloaded_rates
from riskcov.market.forecast import fit_forecast
from riskcov.market.growth import in_place_of, with_download
from riskcov.market.prices import Prices, prepared, yahoo_prices
from riskcov.models.arrays import forecast_to_arrays
from riskcov.progress import Reporter, portion
from riskcov.settings import BACKTEST, COMPARISON, TRACK_RECORD, DataSettings, ModelSettings, Settings
from riskcov.settings.conversion import to_plain
from riskcov.store import Store

Arguments = dict[str, Any]
Task = Callable[[Store, Arguments, Reporter], dict[str, str]]

DOWNLOADS = ("download", "download and fit", "refresh", "rates")  # the tasks that put new prices in use


class JobRequest(NamedTuple):
    """What `JobQueue.submit` takes."""

    task: str
    arguments: Arguments
    label: str


def download_job(
    source: DataSettings, model: ModelSettings | None = None, *, alone: bool = False
) -> JobRequest:
    """Add the tickers to the shared prices, or use them `alone`. A `model` is fitted first."""
    if not source.tickers:
        raise SettingsError("No tickers are given. Type some, such as AAPL, MSFT.")
    arguments = {"settings": to_plain({"data": source, "model": model}), "alone": alone}
    label = f"Download {name_some(source.tickers, 4)}"
    if model is None:
        return JobRequest("download", arguments, label)
    return JobRequest("download and fit", arguments, f"{label}, and fit {model.name}")


def refresh_job() -> JobRequest:
    return JobRequest("refresh", {}, "Refresh prices and update the model")


def rates_job(currencies: Sequence[str]) -> JobRequest:
    label = f"Download the rates of {name_some(currencies, 4)}, and fit"
    return JobRequest("rates", {"currencies": list(currencies)}, label)


def fit_job(prices_id: str, model: ModelSettings, previous: str | None = None) -> JobRequest:
    """With the run `previous`, the fit starts from where that one ended."""
    arguments = {"prices_id": prices_id, "settings": {"model": to_plain(model)}, "previous": previous}
    return JobRequest("fit", arguments, f"Fit {model.name}")


def study_job(kind: str, prices_id: str, settings: Settings, portfolio_id: str = "") -> JobRequest:
    arguments = {"prices_id": prices_id, "settings": settings.used_by(kind)}
    if kind == COMPARISON:
        return JobRequest("compare", arguments, f"Compare {name_some(settings.compare.models, 4)}")
    model = settings.model.name
    label = (
        f"Backtest {settings.objective.name} on {model}" if kind == BACKTEST else f"Track record of {model}"
    )
    return JobRequest(kind, arguments | {"portfolio": portfolio_id}, label)


def warm_up() -> None:
    """A small fit, which loads all that a real one needs."""
    sample = Prices("sample", load_sample("us20").iloc[-100:, :4])
    forecast_to_arrays(fit_forecast(sample, ModelSettings()))


def _fit(store: Store, arguments: Arguments, progress: Reporter) -> dict[str, str]:
    model = Settings.from_dict(arguments["settings"]).model
    return _fit_saved(store, arguments["prices_id"], model, arguments.get("previous"), progress)


def _fit_saved(
    store: Store, prices_id: str, model: ModelSettings, previous: str | None, progress: Reporter
) -> dict[str, str]:
    start = store.runs.state(previous) if previous and store.runs.find(previous) else None
    forecast = fit_forecast(saved.open_prices(store, prices_id), model, start, progress)
    return {"prices_id": prices_id, "run_id": saved.save_forecast(store, forecast, prices_id)}


def _download(store: Store, arguments: Arguments, progress: Reporter, *, fit: bool = False) -> dict[str, str]:
    settings = Settings.from_dict(arguments["settings"])

    def fetch(book: Book, progress: Reporter) -> Prices:
        if arguments.get("alone") or (own := book.own_prices_id) is None:
            fresh = prepared(yahoo_prices(settings.data, progress, partial=True), settings.data)
            return in_place_of(earlier, fresh) if (earlier := book.own_prices) else fresh
        return with_download(saved.open_prices(store, own), settings.data.tickers, progress)

    return _advance(store, fetch, (lambda _: settings.model) if fit else None, progress)


def _refresh(store: Store, _: Arguments, progress: Reporter) -> dict[str, str]:
    def fetch(book: Book, progress: Reporter) -> Prices:
        prices = saved.open_prices(store, own) if (own := book.own_prices_id) else None
        if prices is None or not prices.tickers:
            raise SettingsError("None of the shared prices came from Yahoo. Upload newer prices instead.")
        return with_download(prices, (), progress, refresh=True)

    return _advance(store, fetch, lambda book: book.settings.model, progress)


def _rates(store: Store, arguments: Arguments, progress: Reporter) -> dict[str, str]:
    def fetch(book: Book, progress: Reporter) -> Prices:
        if book.prices is None:
            raise SettingsError("There are no prices to add the rates to. Load some first.")
        return with_downloaded_rates(book.prices, arguments["currencies"], progress)

    return _advance(store, fetch, lambda book: book.settings.model, progress)


def _advance(
    store: Store,
    fetch: Callable[[Book, Reporter], Prices],
    model_of: Callable[[Book], ModelSettings] | None,
    progress: Reporter,
) -> dict[str, str]:
    """Fetch prices, fit any model, and only then put both in use, so that no client is left without figures.

    If the shared prices have changed meanwhile, it starts again from those, so that neither change is lost.
    """
    while True:
        book = Book(store)
        prices_id = saved.save_prices(store, fetch(book, portion(progress, 0, 0.3) if model_of else progress))
        result = {"prices_id": prices_id}
        if model_of is not None:
            model = model_of(book)
            previous = saved.earlier_forecast(store, prices_id, model)
            result = _fit_saved(store, prices_id, model, previous, portion(progress, 0.3, 1))
        if book.advance_prices(prices_id):
            return result


def _study(kind: str, store: Store, arguments: Arguments, progress: Reporter) -> dict[str, str]:
    prices_id, settings = arguments["prices_id"], Settings.from_dict(arguments["settings"])
    study = run_study(kind, saved.open_prices(store, prices_id), settings, progress)
    return {"prices_id": prices_id, "run_id": save_study(store, study, prices_id, arguments.get("portfolio"))}


TASKS: dict[str, Task] = {
    "download": _download,
    "download and fit": partial(_download, fit=True),
    "fit": _fit,
    "refresh": _refresh,
    "rates": _rates,
    "compare": partial(_study, COMPARISON),
    BACKTEST: partial(_study, BACKTEST),
    TRACK_RECORD: partial(_study, TRACK_RECORD),
}
