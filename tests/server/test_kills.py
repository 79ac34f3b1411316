"""A real worker and a real server are killed in the middle of a real fit."""

import os

import psutil
import pytest

from riskcov.book.portfolios import Portfolios
from riskcov.jobs import JobQueue
from riskcov.jobs.tasks import fit_job
from riskcov.market import saved
from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import sample_prices
from riskcov.settings import Settings
from riskcov.store import Store
from riskcov.store.jobs import JobRecords
from tests.ui.visiting import add_portfolio
from tests.waiting import has_ended, wait_for

QUICK = Settings().changed(model={"name": "ewma"})
SLOW = Settings().changed(model={"name": "f2-wp", "options": {"preset": "paper"}})  # takes minutes


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_nothing_is_lost_when_the_worker_and_then_the_server_are_killed(start, monkeypatch):
    monkeypatch.setenv("RISKCOV_WORKERS", "1")
    store = Store()
    forecast = fit_forecast(sample_prices("us20"), QUICK.model)
    prices_id = saved.save_prices(store, forecast.prices)
    run_id = saved.save_forecast(store, forecast, prices_id)
    portfolio = add_portfolio(store, "Core", portfolio={"holdings": {"AAPL": 10}})
    settings = store.settings.save("Daily", QUICK.to_dict())
    store.choices.update({"run": run_id})

    # Only the records are touched from here, so that the server alone moves the queue, with no tab open.
    records = JobRecords(store.database, store.owner)
    requests = [fit_job(prices_id, one.model) for one in (SLOW, SLOW.changed(model={"seed": 1}), QUICK)]
    first, second, waiting = (records.add(*request) for request in requests)

    def worker_in_mid_fit(job):
        wait_for(lambda: JobQueue(store).progress(job.id).bound or not records.find(job.id).active)
        assert records.find(job.id).status == "running", records.find(job.id).error
        assert JobQueue(store).progress(job.id).device
        (worker,) = psutil.Process(server.pid).children()
        return worker

    server = start()
    worker_in_mid_fit(first).kill()
    worker = worker_in_mid_fit(second)
    assert "was killed" in records.find(first.id).error
    server.kill()
    server.wait()
    wait_for(lambda: has_ended(worker))

    server = start()
    wait_for(lambda: not records.find(waiting.id).active)
    assert [job.status for job in records.list()] == ["done", "failed", "failed"]
    assert "interrupted" in records.find(second.id).error

    store = Store()
    reopened = saved.open_forecast(store, store.choices.get("run"))
    assert (reopened.covariances == forecast.covariances).all()
    assert reopened.prices.table.equals(forecast.prices.table)
    assert Portfolios(store).find(portfolio.id).statement.amounts == {"AAPL": 10}
    assert Settings.from_dict(store.settings.load(settings.id)) == QUICK
    assert [run.id for run in store.runs.list()] == [records.find(waiting.id).result["run_id"], run_id]
