"""Buttons that download the files of a report. A file is of what the page shows, or it is withheld.

A file is made only when its button is pressed, and in another thread than the page. Something typed just
before the click may not be saved by then. So the click also runs the page, and the file waits for that run.
"""

import logging
import mimetypes
import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from riskcov.reports.report import HTML, Report
from riskcov.ui.messages import hold_back, plain
from riskcov.ui.tab import this_tab

Make = Callable[[], bytes]

_LONGEST_STEM = 60
_SECONDS_FOR_CLICK, _SECONDS_FOR_RUN = 30, 300


class Withheld(Exception):
    """The page no longer shows what a download was asked for."""


@dataclass
class _Click:
    """The next click on a button. Its `answer` makes the file, or is None where that is withheld."""

    arrived: threading.Event = field(default_factory=threading.Event)
    answer: Future[Make | None] = field(default_factory=Future)

    def fetch(self) -> bytes:
        make = self.answer.result(_SECONDS_FOR_RUN) if self.arrived.wait(_SECONDS_FOR_CLICK) else None
        if make is None:
            raise Withheld
        return make()


@dataclass
class _Offer:
    """One button. `make` is that of the present run, if the run has drawn it."""

    make: Make | None = None
    next: _Click = field(default_factory=_Click)
    waiting: list[_Click] = field(default_factory=list)

    def clicked(self) -> None:
        self.next.arrived.set()
        self.waiting.append(self.next)
        self.next = _Click()


def download(label: str, name: str, make: Make, **options: Any) -> None:
    tab, kind = this_tab(), mimetypes.guess_type(name)[0] or "application/octet-stream"
    key = f"download {tab.page} {tab.portfolio_id} {label} {name}"
    offer = tab.downloads.setdefault(key, _Offer())
    offer.make = make
    icon = ":material/download:"
    st.download_button(label, offer.next.fetch, name, kind, key, on_click=offer.clicked, icon=icon, **options)


@contextmanager
def answering_downloads(changed_elsewhere: bool) -> Iterator[None]:
    """Around a run: each click gets the file of the button as this run has drawn it."""
    offers: list[_Offer] = list(this_tab().downloads.values())
    for offer in offers:
        offer.make = None
    _refuse(offers if changed_elsewhere else [], "The saved work had changed since this page was drawn")
    yield
    _refuse([offer for offer in offers if offer.make is None], "The page no longer offers that file")
    for offer in offers:
        while offer.waiting:
            offer.waiting.pop().answer.set_result(offer.make)
        offer.make = None  # it may hold a whole report


def file_name(portfolio: str | None, what: str, as_of: str) -> str:
    """Whose, what and of when, such as Pension-7-trades-2024-06-28.csv for `what` "trades.csv"."""
    whose = re.sub(r"[\W_]+", "-", portfolio or "")[:_LONGEST_STEM].strip("-") or "riskcov"
    stem, _, suffix = what.rpartition(".")
    return f"{whose}-{stem}-{as_of[:10]}.{suffix}"


def name_in(report: Report, what: str) -> str:
    return file_name(report.run["name"], what, report.run["as_of"])


def whole_report(report: Report, kind: str) -> None:
    help = "One file with the charts, which opens without a network."
    download(
        "HTML report", name_in(report, f"{kind}.html"), partial(report.file, HTML), help=help, type="primary"
    )
    help = "Every table, the report and the settings."
    download("All files as zip", name_in(report, f"{kind}.zip"), report.zip, help=help)


def each_file(report: Report, names: list[str]) -> None:
    with st.grid(4, min_column_width=190, gap="xsmall"):
        for name in names:
            download(plain(name), name_in(report, name), partial(report.file, name), width="stretch")


def _refuse(offers: list[_Offer], cause: str) -> None:
    for offer in offers:
        while offer.waiting:
            offer.waiting.pop().answer.set_result(None)
            hold_back(f"{cause}, so nothing was downloaded. Look at what it shows now, and download again.")


def _is_a_fault(record: logging.LogRecord) -> bool:
    """Streamlit would log a traceback for a file that is withheld on purpose."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, Withheld) and not isinstance(getattr(error, "__cause__", None), Withheld)


for _source in ("backend_operation_handler", "media_file_manager"):
    logging.getLogger(f"streamlit.runtime.{_source}").addFilter(_is_a_fault)
