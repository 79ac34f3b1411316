"""The room that saved work takes, and which of it is old."""

from collections.abc import Sequence
from dataclasses import dataclass

from riskcov.book.book import Book
from riskcov.market import saved
from riskcov.store import Entry, Store
from riskcov.store.jobs import JobRecords


@dataclass(frozen=True)
class OldWork:
    """`prices` are those that would be left without a run, and whose series are all in newer ones."""

    runs: Sequence[Entry]
    prices: Sequence[Entry]


def space_used(store: Store) -> dict[str, int]:
    """Bytes, by kind of record."""
    deleted = [*store.runs.deleted(), *store.prices.deleted()]
    kinds = {"runs": store.runs.list(), "prices": store.prices.list(), "deleted work": deleted}
    return {kind: sum(entry.size for entry in entries) for kind, entries in kinds.items() if entries}


def old_work(book: Book) -> OldWork:
    """All but what the pages rest on, and the newest of everything.

    Prices stay if they are in use, or if no newer ones have all their series. On those, the latest run of
    each kind and portfolio stays. So do the forecast in use, the newest of all, the one before each that
    stays, and whatever a job under way starts from.
    """
    store = book.store
    runs, tables = store.runs.list(), store.prices.list()
    jobs = [job for job in JobRecords(store.database, store.owner).list() if job.active]
    needed = {value for job in jobs for value in job.arguments.values() if isinstance(value, str)}
    current = {book.prices_id, book.own_prices_id, *(entry.id for entry in _newest_prices(store, tables))}
    latest = {
        (run.details["prices_id"], run.details["kind"], run.details["summary"].get("portfolio")): run.id
        for run in reversed(runs)
        if run.details["prices_id"] in current
    }
    forecasts = [run.id for run in runs if run.details["kind"] == "forecast"]
    kept = {*needed, *latest.values(), book.forecast_id, *forecasts[:1]}
    kept |= {saved.previous_forecast(store, id) for id in forecasts if id in kept}
    kept |= {saved.earlier_forecast(store, id, book.settings.model) for id in current if id}
    old = [run for run in runs if run.id not in kept]
    resting = {run.details["prices_id"] for run in runs if run.id in kept}
    return OldWork(old, [entry for entry in tables if entry.id not in current | needed | resting])


def clear(store: Store, named: OldWork, with_prices: bool) -> None:
    """Delete what was `named` to the user, as far as it is still old. It can be restored like any other."""
    still = old_work(Book(store))
    for run in named.runs:
        if run in still.runs:
            store.runs.delete(run.id)
    for entry in named.prices if with_prices else ():
        if entry in still.prices and not store.runs.list(prices_id=entry.id):
            store.prices.delete(entry.id)


def _newest_prices(store: Store, tables: Sequence[Entry]) -> list[Entry]:
    """Those that no later table covers."""
    newest: list[Entry] = []
    for entry in sorted(tables, key=lambda one: (saved.last_date(one), one.created), reverse=True):
        if not any(saved.covers(store, later, entry) for later in newest):
            newest.append(entry)
    return newest
