"""How long a user waits from pressing Fit, or Update, to a saved forecast; and the worker's memory.

    python benchmarks/waiting.py [--jobs 200]

The jobs go through the dashboard's own queue, store and warm worker, on the us20 sample.
"""

import argparse
import statistics
import tempfile
import time
from datetime import UTC, datetime

import psutil

from riskcov.data.samples import load_sample
from riskcov.jobs import JobQueue
from riskcov.jobs.dispatch import TASKS_MODULE
from riskcov.jobs.pool import POOL
from riskcov.jobs.tasks import JobRequest, fit_job
from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import Prices
from riskcov.market.saved import save_prices
from riskcov.settings import Settings
from riskcov.store import Store


def waited(queue: JobQueue, request: JobRequest) -> tuple[float, str]:
    """Seconds until the job is recorded as done, and the run that it saved."""
    time.sleep(0.3)
    pressed, job = datetime.now(UTC), queue.submit(*request)
    while job.active:
        time.sleep(0.7)  # as often as a page looks
        job = queue.find(job.id) or job
    assert job.finished and job.status == "done", job.error
    return (job.finished - pressed).total_seconds(), job.result["run_id"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=200)
    table, settings = load_sample("us20"), Settings()
    today = Prices("today", table)
    with tempfile.TemporaryDirectory() as home:
        store = Store(home=home)
        queue = JobQueue(store)
        POOL.keep_warm(store.home, TASKS_MODULE)
        before, now = (save_prices(store, prices) for prices in (Prices("before", table.iloc[:-1]), today))
        _, earlier = waited(queue, fit_job(before, settings.model))
        fit_forecast(today, settings.model)
        (worker,) = psutil.Process().children()
        warm, fits, updates, memory = [], [], [], []
        for _ in range(parser.parse_args().jobs // 2):
            started = time.perf_counter()
            fit_forecast(today, settings.model)
            warm.append(time.perf_counter() - started)
            fits.append(waited(queue, fit_job(now, settings.model))[0])
            updates.append(waited(queue, fit_job(now, settings.model, earlier))[0])
            memory.append(worker.memory_info().rss / 1e6)
        POOL.close()
    base = statistics.median(warm)
    print(f"The fit in a warm process: {base:.2f} s")
    for name, times, target in (("Fit", fits, 1.5), ("Update", updates, 0.5)):
        seconds = statistics.median(times)
        print(f"{name} to a saved forecast: {seconds:.2f} s, {seconds / base:.2f} times (target {target})")
    tenths = ", ".join(f"{size:.0f}" for size in memory[:: max(len(memory) // 10, 1)])
    print(f"The worker's MB, from the first job to the last: {tenths}, {memory[-1]:.0f}")


if __name__ == "__main__":
    main()
