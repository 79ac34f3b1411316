"""The room that saved work takes, and which of it is old."""

from collections.abc import Sequence
from dataclasses import dataclass

from riskcov.book.saved import previous_forecast
from riskcov.store import Entry, Store
from riskcov.store.jobs import JobRecords


@dataclass(frozen=True)
class OldWork:
    """`prices` are those that would be left without a run, and that are not in use."""

    runs: Sequence[Entry]
    prices: Sequence[Entry]


def space_used(store: Store) -> dict[str, int]:
    """Bytes, by kind of record."""
    kinds = {"runs": store.runs.list(), "prices": store.prices.list()}
    return {kind: sum(entry.size for entry in entries) for kind, entries in kinds.items()}


def old_work(store: Store, prices_id: str | None, forecast_id: str | None) -> OldWork:
    """Every run but those that the pages rest on, and that jobs under way start from.

    The pages rest on the forecast in use, the one before it, and on the prices in use the latest comparison
    and each portfolio's latest backtest and track record.
    """
    runs, jobs = store.runs.list(), JobRecords(store.database, store.owner).list()
    needed = {
        value for job in jobs if job.active for value in job.arguments.values() if isinstance(value, str)
    }
    latest = {
        (run.details["kind"], run.details["summary"].get("portfolio")): run.id
        for run in reversed(runs)
        if run.details["prices_id"] == prices_id
    }
    current = forecast_id or next((run.id for run in runs if run.details["kind"] == "forecast"), None)
    kept = {*needed, *latest.values(), current, current and previous_forecast(store, current)}
    old = [run for run in runs if run.id not in kept]
    emptied = {run.details["prices_id"] for run in old} - {prices_id, *needed}
    emptied -= {run.details["prices_id"] for run in runs if run.id in kept}
    return OldWork(old, [entry for entry in store.prices.list() if entry.id in emptied])


def clear(store: Store, old: OldWork, with_prices: bool) -> None:
    for run in old.runs:
        if store.runs.find(run.id):
            store.runs.delete(run.id)
    for entry in old.prices if with_prices else ():
        if store.prices.find(entry.id) and not store.runs.list(prices_id=entry.id):
            store.prices.delete(entry.id)
