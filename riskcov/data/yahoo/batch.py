"""Many symbols at once, with bounded retries and a quick end when Yahoo is out of reach."""

import queue
import random
import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace

from riskcov.data.yahoo.failures import Failure
from riskcov.data.yahoo.fetch import TIMEOUT_SECONDS, fetch, load_yfinance
from riskcov.data.yahoo.quotes import Quotes
from riskcov.data.yahoo.request import Span

THREADS = 8
BACK_OFF_SECONDS = (1.0, 2.0, 4.0)
# yfinance waits out each of two cookie hosts, and then carries on without a cookie.
FIRST_REPLY_SECONDS = 3.0 * TIMEOUT_SECONDS
NEXT_REPLY_SECONDS = 30.0


def fetch_all(spans: Mapping[str, Span]) -> Iterator[tuple[str, Quotes | Failure]]:
    """Each symbol's result as it arrives. After a run of passing failures the rest are not asked for."""
    if not spans:
        return
    load_yfinance()  # here, so that the import does not count as waiting for Yahoo
    batch = _Batch(spans)
    waiting, failed_in_a_row = dict.fromkeys(spans), 0
    last_failure = Failure("", "unreachable")
    try:
        while waiting and failed_in_a_row < THREADS:
            if (arrival := batch.next_result()) is None:
                last_failure = Failure("", "unreachable")
                break
            symbol, result = arrival
            del waiting[symbol]
            if isinstance(result, Failure) and result.passing:
                failed_in_a_row, last_failure = failed_in_a_row + 1, result
            else:
                failed_in_a_row = 0
            yield arrival
    finally:
        batch.stopped.set()
    yield from ((symbol, replace(last_failure, ticker=symbol)) for symbol in waiting)


class _Batch:
    """Daemon threads, not an executor: a request that hangs must not keep the process alive."""

    def __init__(self, spans: Mapping[str, Span]) -> None:
        self.stopped = threading.Event()
        self._todo: queue.SimpleQueue[tuple[str, Span]] = queue.SimpleQueue()
        self._done: queue.SimpleQueue[tuple[str, Quotes | Failure]] = queue.SimpleQueue()
        self._answered = False
        self._deadline = time.monotonic() + FIRST_REPLY_SECONDS
        for task in spans.items():
            self._todo.put(task)
        for _ in range(min(THREADS, len(spans))):
            threading.Thread(target=self._work, daemon=True).start()

    def next_result(self) -> tuple[str, Quotes | Failure] | None:
        """None once Yahoo has been silent for too long."""
        while True:
            try:
                return self._done.get(timeout=max(self._deadline - time.monotonic(), 0))
            except queue.Empty:
                if time.monotonic() >= self._deadline:
                    return None

    def _work(self) -> None:
        while not self.stopped.is_set():
            try:
                symbol, span = self._todo.get_nowait()
            except queue.Empty:
                return
            self._done.put((symbol, self._fetch_with_retries(symbol, span)))

    def _fetch_with_retries(self, symbol: str, span: Span) -> Quotes | Failure:
        result = self._attempt(symbol, span)
        for pause in BACK_OFF_SECONDS:
            # With no sign of Yahoo at all, waiting would only delay the news.
            retry = isinstance(result, Failure) and result.passing and self._answered
            if not retry or self.stopped.wait(pause * random.uniform(0.75, 1.25)):
                break
            result = self._attempt(symbol, span)
        return result

    def _attempt(self, symbol: str, span: Span) -> Quotes | Failure:
        result = fetch(symbol, span)
        if isinstance(result, Quotes) or result.answered:
            self._answered = True
            self._deadline = time.monotonic() + NEXT_REPLY_SECONDS
        return result
