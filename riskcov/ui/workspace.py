"""One user's work as a page finds it: the prices in use, their forecast, the portfolio and the jobs.

A result is never remembered as "the last one". It is looked up from the data and the settings in use,
so it cannot appear beside any others.
"""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import streamlit as st

from riskcov.book import saved
from riskcov.book.portfolio import Portfolio
from riskcov.data.labels import date_label
from riskcov.errors import StoreError
from riskcov.jobs import Job, JobQueue
from riskcov.jobs.tasks import JobRequest, fit_job
from riskcov.market.forecast import Forecast
from riskcov.market.prices import Prices
from riskcov.settings import Settings
from riskcov.store import Store
from riskcov.ui.choices import Choices

Record = TypeVar("Record")

_JOBS_KEPT = 20


class Workspace:
    """Made afresh for each run of a page. After `use_prices` or `submit`, run the page again."""

    def __init__(self, owner: str) -> None:
        self.store = Store(owner)
        self.queue = JobQueue(self.store)
        self.choices = Choices.of_session(self.store)
        self.portfolio_found = self.choices.open_portfolio()
        # Before any result is looked for: a job that ends in between then still shows as running.
        self.jobs = self.queue.list()
        self.followed: set[str] = set()
        if (job := self.awaited) and job.status == "done":
            self.choose_prices(job.result["prices_id"])

    @property
    def settings(self) -> Settings:
        """With those of the references that the prices in use have. The others wait for other prices."""
        settings = self.choices.settings
        if not settings.data.reference:
            return settings
        columns = set[str]()
        with suppress(StoreError):  # the page says why, if it needs the prices
            columns = set(self.prices.table) if self.prices else columns
        present = tuple(name for name in settings.data.reference if name in columns)
        return replace(
            settings, data=replace(settings.data, reference=present * (len(present) < len(columns)))
        )

    @property
    def portfolio(self) -> Portfolio:
        return self.choices.portfolio

    def for_backtest(self) -> "Workspace":
        """The same work, with the backtest's own settings in place of the live ones."""
        other = copy(self)
        other.choices = self.choices.for_backtest()
        return other

    @cached_property
    def prices_id(self) -> str | None:
        entry = self.store.prices.find(self.choices.get("prices"))
        return entry.id if entry else None

    @cached_property
    def forecast_id(self) -> str | None:
        return self.prices_id and saved.find_forecast(self.store, self.prices_id, self.settings.model)

    @cached_property
    def prices(self) -> Prices | None:
        return self.open(saved.open_prices, self.prices_id)

    @cached_property
    def forecast(self) -> Forecast | None:
        return self.open(saved.open_forecast, self.forecast_id)

    @cached_property
    def previous_id(self) -> str | None:
        """The forecast that changes are measured from."""
        return self.forecast_id and saved.previous_forecast(self.store, self.forecast_id)

    @property
    def previous(self) -> Forecast | None:
        return self.open(saved.open_forecast, self.previous_id)

    @property
    def awaited(self) -> Job | None:
        """The download whose prices come into use when it ends."""
        return next((job for job in self.jobs if job.id == self.choices.get("awaited")), None)

    def open(self, read: Callable[[Store, str], Record], id: str | None) -> Record | None:
        return _opened(id, lambda: read(self.store, id)) if id else None

    def choose_prices(self, prices_id: str, earlier_run: str | None = None) -> None:
        self.choices.update({"prices": prices_id, "earlier_run": earlier_run, "awaited": None})
        for name in ("prices_id", "forecast_id", "previous_id", "prices", "forecast"):
            self.__dict__.pop(name, None)

    def use_prices(self, prices: Prices) -> None:
        """Save prices and work on them. If they carry on from the forecast in use, its fit is updated."""
        earlier_run = None
        with suppress(StoreError):  # a damaged run must not keep new prices out
            if self.forecast and _carries_on(prices, self.forecast):
                earlier_run = self.forecast_id
        self.choose_prices(saved.save_prices(self.store, prices), earlier_run)

    def revise_prices(self, prices: Prices) -> None:
        """Work on another version of the prices in use. The old one is kept only if a run needs it."""
        old = self.prices_id
        self.choose_prices(saved.save_prices(self.store, prices), self.choices.get("earlier_run"))
        awaited = any(job.active and job.arguments.get("prices_id") == old for job in self.jobs)
        if old and old != self.prices_id and not awaited and not self.store.runs.list(prices_id=old):
            self.store.prices.delete(old)

    def fit_request(self) -> JobRequest:
        return fit_job(self.prices_id or "", self.settings, self.choices.get("earlier_run"))

    def job_for(self, request: JobRequest) -> Job | None:
        """The latest job that asked for just this."""
        return next((job for job in self.jobs if (job.task, job.arguments) == request[:2]), None)

    def submit(self, request: JobRequest, *, use_its_prices: bool = False) -> None:
        job = self.queue.submit(*request)
        if use_its_prices:
            self.choices.update({"awaited": job.id})
        for old in [old for old in self.jobs if not old.active][_JOBS_KEPT:]:
            self.queue.delete(old.id)


def _carries_on(prices: Prices, forecast: Forecast) -> bool:
    # As text, since a date with a time zone cannot be compared with one without.
    later = date_label(prices.table.index[-1]) > date_label(forecast.prices.table.index[-1])
    return later and tuple(prices.table.columns) == forecast.assets


@st.cache_resource(max_entries=8, show_spinner=False)
def _opened(id: str, _read: Callable[[], Record]) -> Record:
    """A saved record never changes. Its id comes from the user's own store, and no other user has it."""
    return _read()
