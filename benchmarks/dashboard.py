"""How soon the dashboard's controls answer with a large forecast loaded, against an empty Streamlit rerun.

    python -m benchmarks.dashboard [--prices FILE] [--model NAME] [--repeats N]

Chromium moves each control on a real server, and in turn the one control of an app that has nothing else.
`answer` is timed on the wire, from the request to the last byte of the rerun. `solve` is the same figure,
risk or rebalance computed without Streamlit. `ratio` is the answer, less the solve, over the empty app's
answer; the script exits 1 if one is above 5. `drawn` runs on to the browser's next frame, without a GPU.
"""

import argparse
import select
import socket
import socketserver
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from timeit import timeit
from typing import NamedTuple

import psutil
from playwright.sync_api import Browser, sync_playwright

from riskcov.book.analysis import Analysis
from riskcov.book.config import with_settings
from riskcov.market.forecast import Forecast, fit_forecast
from riskcov.market.prices import frame_prices, load_uploads
from riskcov.market.saved import save_forecast, save_prices
from riskcov.models.threads import limit_threads
from riskcov.reports.figures.forecast import pair_figure, volatility_figure
from riskcov.reports.figures.heatmap import correlation_figure
from riskcov.settings import Settings
from riskcov.store import Store
from tests.analysing import analysis_of
from tests.browser.driving import Server, Tab, launch
from tests.simulate import simulated_prices
from tests.ui.visiting import use_settings

TARGET = 5
_WARM_UP, _REST_SECONDS = 2, 0.6
_EMPTY_APP = "import streamlit as st\nst.number_input('Number', value=0)\n"
_EMPTY_OPTIONS = (  # as the dashboard has them
    "--server.address=127.0.0.1",
    "--server.headless=true",
    "--server.fileWatcherType=none",
    "--browser.gatherUsageStats=false",
    "--runner.postScriptGC=false",
)
_STOPWATCH = """
window.setInterval = () => 0;  // the page's own timer would add its messages to those that are timed
const send = WebSocket.prototype.send;
const note = () => requestAnimationFrame(() => setTimeout(() => { window.drawn = performance.now(); }));
WebSocket.prototype.send = function (data) {
    window.asked ??= performance.now();
    this.addEventListener("message", note);
    return send.call(this, data);
};
"""

Move = Callable[[Tab, int], object]


class Control(NamedTuple):
    """`move` and `solve` take the number of the repeat, so that no result comes from a cache."""

    page: str
    name: str
    move: Move
    solve: Callable[[int], object]


class EmptyServer(Server):
    def command(self) -> list[str]:
        script = self.log.with_name("empty.py")
        script.write_text(_EMPTY_APP)
        run = [sys.executable, "-u", "-m", "streamlit", "run", str(script)]
        return [*run, f"--server.port={self.port}", *_EMPTY_OPTIONS]


class TimedTab(Tab):
    """A tab that reaches its server through a relay, which notes when bytes pass."""

    def __init__(self, browser: Browser, server: Server) -> None:
        self._passed: list[float] = []
        relay = socketserver.ThreadingTCPServer(("127.0.0.1", 0), lambda near, *_: self._relay(near, server))
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        super().__init__(browser, f"http://127.0.0.1:{relay.server_address[1]}")
        self.page.add_init_script(_STOPWATCH)

    def seconds(self, move: Move, repeat: int) -> tuple[float, float]:
        """Until the answer is complete, and until it is drawn."""
        self._passed.clear()
        self.page.evaluate("window.asked = window.drawn = null")
        move(self, repeat)
        time.sleep(_REST_SECONDS)  # asking the browser anything sooner would slow what is being timed
        self.page.wait_for_function("window.drawn !== null", polling=200)
        self.settle()
        time.sleep(_REST_SECONDS)
        return self._passed[-1] - self._passed[0], self.page.evaluate("window.drawn - window.asked") / 1000

    def _relay(self, near: socket.socket, server: Server) -> None:
        with socket.create_connection(("127.0.0.1", server.port)) as far, suppress(ConnectionError):
            for end in (near, far):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while prices := (ready := select.select([near, far], [], [])[0][0]).recv(1 << 20):
                self._passed.append(time.perf_counter())
                (far if ready is near else near).sendall(prices)


def controls(forecast: Forecast, settings: Settings) -> list[Control]:
    paths = (forecast, forecast.history)
    assets, analysis = forecast.assets, analysis_of(forecast, settings)

    def risk_with(**changes: dict[str, float]) -> None:
        _ = Analysis(with_settings(analysis.portfolio, settings.changed(**changes)), analysis.market).risk

    def step(tab: Tab, repeat: int) -> None:
        tab.main.get_by_role("slider").press("ArrowLeft" if repeat % 2 else "ArrowRight")

    def line(tab: Tab, repeat: int) -> None:
        if repeat % 2:
            tab.choose("Assets", assets[-repeat])
        else:
            tab.page.keyboard.press("Escape")
            tab.main.get_by_role("button", name="Remove").last.click()

    def pair(tab: Tab, repeat: int) -> None:
        tab.choose("With", assets[repeat + 2])

    def confidence(tab: Tab, repeat: int) -> None:
        tab.type("Confidence (%)", f"{98 - repeat / 10:g}")

    def risk(repeat: int) -> None:
        risk_with(risk={"confidence": (980 - repeat) / 1000})

    def cap(tab: Tab, repeat: int) -> None:
        tab.type("Maximum weight (%)", f"{4 + repeat / 10:g}")

    def rebalance(repeat: int) -> None:
        risk_with(limits={"max_weight": (40 + repeat) / 1000})

    return [
        Control("forecast", "Heat map step", step, lambda _: correlation_figure(forecast, 0)),
        Control("forecast", "Volatility assets", line, lambda _: volatility_figure(*paths, assets[:3])),
        Control("forecast", "Pair", pair, lambda _: pair_figure(*paths, *assets[:2])),
        Control("risk", "Confidence", confidence, risk),
        Control("rebalance", "Maximum weight", cap, rebalance),
    ]


def prepare(store: Store, table: Path | None, model: str) -> tuple[Forecast, Settings]:
    """Put a forecast in use, with a holding in every asset."""
    prices = load_uploads([table]) if table else frame_prices(simulated_prices(1000, 500))
    holdings = dict.fromkeys(prices.table.iloc[-1].dropna().index, 100.0)
    settings = Settings().changed(model={"name": model}, portfolio={"holdings": holdings})
    forecast, prices_id = fit_forecast(prices, settings.model), save_prices(store, prices)
    save_forecast(store, forecast, prices_id)
    use_settings(store, prices_id, settings)
    return forecast, settings


def measure(tab: TimedTab, empty: TimedTab, control: Control, repeats: int) -> list[float]:
    """Medians of answer, drawn, solve, empty answer, empty drawn, and answer less solve, taken in turns."""
    tab.open(control.page)
    rounds = []
    for repeat in range(_WARM_UP + repeats):
        moved = tab.seconds(control.move, repeat)
        solve = timeit(partial(control.solve, repeat), number=1)
        nothing = empty.seconds(lambda tab, _: tab.field("Number").press("ArrowUp"), repeat)
        rounds.append((*moved, solve, *nothing, moved[0] - solve))
    return [statistics.median(times) for times in zip(*rounds[_WARM_UP:], strict=True)]


def set_a_core_apart(drivers: list[psutil.Process]) -> None:
    """Where the system can, give the browser its own core, so that its drawing slows no server."""
    this = psutil.Process()
    if hasattr(this, "cpu_affinity") and len(cores := this.cpu_affinity()) > 1:
        for process in drivers:
            process.cpu_affinity(cores[:1])
        this.cpu_affinity(cores[1:])
        limit_threads(len(cores) - 1)  # as the server will have, or the solves would not compare


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--prices", type=Path, help="a price file; without one, 500 simulated assets")
    parser.add_argument("--model", default="default")
    parser.add_argument("--repeats", type=int, default=9)
    arguments = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        forecast, settings = prepare(Store(home=folder / "store"), arguments.prices, arguments.model)
        playwright = stack.enter_context(sync_playwright())
        set_a_core_apart(psutil.Process().children())
        browser = stack.enter_context(launch(playwright))
        tab = TimedTab(browser, stack.enter_context(Server(folder / "store", folder / "server.log")))
        empty = TimedTab(browser, stack.enter_context(EmptyServer(folder, folder / "empty.log")))
        empty.page.goto(empty.url)
        print(f"{len(forecast.assets)} assets, {arguments.model}: medians of {arguments.repeats}, in ms")
        print(f"{'control':<20}  answer   solve   empty   ratio   drawn   empty")
        ratios = []
        for control in controls(forecast, settings):
            answer, drawn, solve, rerun, redrawn, beyond = (
                1000 * t for t in measure(tab, empty, control, arguments.repeats)
            )
            ratios.append(beyond / rerun)
            figures = f"{answer:8.0f}{solve:8.0f}{rerun:8.1f}{ratios[-1]:8.1f}{drawn:8.0f}{redrawn:8.0f}"
            print(f"{control.name:<20}{figures}", flush=True)
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
