"""The long jobs that a worker process runs by name, and the requests that ask for them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from riskcov.book import saved
from riskcov.book.studies import Study, backtest_study, compare_study, track_record_study
from riskcov.data.samples import load_sample
from riskcov.errors import SettingsError, name_some
from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import Prices, prepared, yahoo_prices
from riskcov.models.arrays import forecast_to_arrays
from riskcov.progress import Reporter, portion
from riskcov.settings import BACKTEST, COMPARISON, TRACK_RECORD, DataSettings, ModelSettings, Settings
from riskcov.settings.conversion import to_plain
from riskcov.store import Store

Arguments = dict[str, Any]
Task = Callable[[Store, Arguments, Reporter], dict[str, str]]


class JobRequest(NamedTuple):
    """What `JobQueue.submit` takes."""

    task: str
    arguments: Arguments
    label: str


def download_job(settings: Settings) -> JobRequest:
    if not settings.data.tickers:
        raise SettingsError("No tickers are given. Type some, such as AAPL, MSFT.")
    label = f"Download {name_some(settings.data.tickers, 4)}"
    return JobRequest("download", {"settings": {"data": to_plain(settings.data)}}, label)


def download_and_fit_job(source: DataSettings, model: ModelSettings) -> JobRequest:
    _, arguments, label = download_job(Settings(source))
    arguments["settings"]["model"] = to_plain(model)
    return JobRequest("download and fit", arguments, f"{label}, and fit {model.name}")


def fit_job(prices_id: str, settings: Settings, previous: str | None = None) -> JobRequest:
    """With the run `previous`, the fit starts from where that one ended."""
    arguments = {
        "prices_id": prices_id,
        "settings": {"model": to_plain(settings.model)},
        "previous": previous,
    }
    return JobRequest("fit", arguments, f"Fit {settings.model.name}")


def refresh_job(run_id: str) -> JobRequest:
    return JobRequest("refresh", {"run_id": run_id}, "Refresh prices and update the model")


def compare_job(prices_id: str, settings: Settings) -> JobRequest:
    label = f"Compare {name_some(settings.compare.models, 4)}"
    arguments = {"prices_id": prices_id, "settings": settings.used_by(COMPARISON)}
    return JobRequest("compare", arguments, label)


def backtest_job(prices_id: str, settings: Settings, portfolio_id: str = "") -> JobRequest:
    label = f"Backtest {settings.objective.name} on {settings.model.name}"
    arguments = {
        "prices_id": prices_id,
        "settings": settings.used_by(BACKTEST),
        "portfolio": portfolio_id,
    }
    return JobRequest("backtest", arguments, label)


def track_record_job(prices_id: str, settings: Settings, portfolio_id: str = "") -> JobRequest:
    arguments = {
        "prices_id": prices_id,
        "settings": settings.used_by(TRACK_RECORD),
        "portfolio": portfolio_id,
    }
    return JobRequest("track record", arguments, f"Track record of {settings.model.name}")


def warm_up() -> None:
    """A small fit, which loads all that a real one needs."""
    sample = Prices("sample", load_sample("us20").iloc[-100:, :4])
    forecast_to_arrays(fit_forecast(sample, ModelSettings()))


def _download(store: Store, arguments: Arguments, progress: Reporter) -> dict[str, str]:
    source = Settings.from_dict(arguments["settings"]).data
    prices = prepared(yahoo_prices(source, progress, partial=True), source)
    return {"prices_id": saved.save_prices(store, prices)}


def _fit(store: Store, arguments: Arguments, progress: Reporter) -> dict[str, str]:
    prices_id, previous = arguments["prices_id"], arguments.get("previous")
    start = store.runs.state(previous) if previous and store.runs.find(previous) else None
    model = Settings.from_dict(arguments["settings"]).model
    forecast = fit_forecast(saved.open_prices(store, prices_id), model, start, progress)
    return {"prices_id": prices_id, "run_id": saved.save_forecast(store, forecast, prices_id)}


def _download_and_fit(store: Store, arguments: Arguments, progress: Reporter) -> dict[str, str]:
    downloaded = _download(store, arguments, portion(progress, 0, 0.3))
    return _fit(store, arguments | downloaded, portion(progress, 0.3, 1))


def _refresh(store: Store, arguments: Arguments, progress: Reporter) -> dict[str, str]:
    before = saved.open_forecast(store, arguments["run_id"])
    if not before.prices.refreshable:
        raise SettingsError(f"{before.prices.name} did not come from Yahoo. Upload newer prices instead.")
    # Yahoo rescales earlier prices after each dividend, so the whole range is fetched again. Every asset of
    # the earlier fit must load: a morning's figures never rest on fewer assets unasked.
    source = replace(before.prices.source, end=None, currency=before.prices.currency)
    prices = prepared(yahoo_prices(source, portion(progress, 0, 0.3), partial=False, refresh=True), source)
    prices = replace(prices, name=before.prices.name)
    prices_id = saved.save_prices(store, prices)
    forecast = fit_forecast(prices, before.model, before.state, portion(progress, 0.3, 1))
    return {"prices_id": prices_id, "run_id": saved.save_forecast(store, forecast, prices_id)}


def _study_task(run: Callable[..., Study]) -> Task:
    def task(store: Store, arguments: Arguments, progress: Reporter) -> dict[str, str]:
        prices_id = arguments["prices_id"]
        settings = Settings.from_dict(arguments["settings"])
        study = run(saved.open_prices(store, prices_id), settings, progress=progress)
        run_id = saved.save_study(store, study, prices_id, arguments.get("portfolio"))
        return {"prices_id": prices_id, "run_id": run_id}

    return task


TASKS: dict[str, Task] = {
    "download": _download,
    "download and fit": _download_and_fit,
    "fit": _fit,
    "refresh": _refresh,
    "compare": _study_task(compare_study),
    "backtest": _study_task(backtest_study),
    "track record": _study_task(track_record_study),
}
