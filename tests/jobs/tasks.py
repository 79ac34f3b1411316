"""Tasks for real workers, which end when and how a test wants."""

import os
import subprocess
import sys
import time
from pathlib import Path

from riskcov.errors import DataError
from riskcov.progress import Progress
from tests.simulate import simulated_prices
from tests.waiting import wait_for

kept = []  # what a careless task might leave in its process


def warm_up():
    kept.append("warm")


def remember(store, arguments, progress):
    print("printed by", arguments["note"])
    kept.append(arguments["note"])
    return {"pid": os.getpid(), "kept": kept}


def hoard(store, arguments, progress):
    kept.append(b"x" * arguments["bytes"])


def save(store, arguments, progress):
    for step in range(4):
        progress(Progress((step + 1) / 4, "Fitting", bound=step - 3.0, device="cpu" if step == 0 else None))
    return {"id": store.prices.save("from the worker", simulated_prices()).id}


def hold(store, arguments, progress):
    """Start a child, report both process ids, and wait for the file `gate`."""
    child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
    progress(Progress(0.5, f"{os.getpid()} {child.pid}"))
    wait_for(Path(arguments["gate"]).exists)
    return "through"


def clock(store, arguments, progress):
    start = time.time()
    wait_for(Path(arguments["gate"]).exists)
    return [start, time.time()]


def fail(store, arguments, progress):
    if arguments["how"] == "exit":
        os._exit(3)
    errors = {"refusal": DataError("Too few rows."), "memory": MemoryError(), "bug": KeyError("inner detail")}
    raise errors[arguments["how"]]


def fill_disk(store, arguments, progress):
    import resource

    if not Path(arguments["gate"]).exists():
        resource.setrlimit(resource.RLIMIT_FSIZE, (arguments["room"], arguments["room"]))
    progress(Progress(0.9, "Saving"))
    return store.prices.save("large", simulated_prices(rows=3000, assets=10)).id


TASKS = {task.__name__: task for task in (remember, hoard, save, hold, clock, fail, fill_disk)}
