"""One user's book as a run of a page finds it, with the tab's portfolio, and the ways to change them."""

from copy import copy
from dataclasses import replace
from typing import Any

import streamlit as st

from riskcov.book import config
from riskcov.book.analysis import Analysis
from riskcov.book.book import Book
from riskcov.book.portfolio import Portfolio
from riskcov.book.portfolios import BLANK
from riskcov.errors import ConflictError
from riskcov.jobs import Job, JobQueue
from riskcov.jobs.tasks import DOWNLOADS, JobRequest, fit_job
from riskcov.market.saved import earlier_forecast
from riskcov.settings import SETTINGS, Settings
from riskcov.settings.conversion import to_plain
from riskcov.store import Store
from riskcov.ui.tab import this_tab
from riskcov.ui.widgets import Binding

PORTFOLIO = "portfolio"  # in the address, and among the saved choices as the one last edited

_JOBS_KEPT = 20


class Workspace:
    """Made afresh for each run, and writes nothing until a user acts.

    A control keeps the workspace that it was drawn from, so its edit goes to that portfolio and is set
    against what the user then saw. `missing_id` is that of an address whose portfolio does not exist.
    """

    def __init__(self, owner: str) -> None:
        self.store, self.tab = Store(owner), this_tab()
        self.queue = JobQueue(self.store)
        # Before any result is looked for: a job that ends in between then still shows as running.
        self.stamp, self.jobs = self.store.stamp(), self.queue.list()
        self.book = Book(self.store)
        self.names = self.book.portfolios.names()
        self.portfolio, self.missing_id = self._open_portfolio()
        self.followed: set[str] = set()
        self.is_backtest = False
        # What the parts of a page that do not run again with a panel rest on.
        self.basis = (
            self.stamp.records,
            self.stamp.market,
            self.names,
            self.portfolio.id,
            self.portfolio.statement,
            self.portfolio.mandate.horizon,
        )

    def _open_portfolio(self) -> tuple[Portfolio, str | None]:
        """That of the address, which may give its name, or else this tab's, or the one last edited."""
        names, asked = self.names, st.query_params.get(PORTFOLIO) or self.tab.portfolio_id
        if not asked:
            last = self.book.choices.get(PORTFOLIO)
            asked = last if last in names else next(iter(names), "")
        id = asked if asked in names else next((id for id, name in names.items() if name == asked), asked)
        portfolio = self.book.portfolios.find(id)
        self.choose(id)
        return portfolio or BLANK, None if portfolio or not asked else asked

    def choose(self, portfolio_id: str) -> None:
        """Show that portfolio from the next run on."""
        self.tab.portfolio_id = portfolio_id
        if not portfolio_id:
            st.query_params.pop(PORTFOLIO, None)
        elif st.query_params.get(PORTFOLIO) != portfolio_id:
            st.query_params[PORTFOLIO] = portfolio_id

    def for_backtest(self) -> "Workspace":
        """The same work, with the backtest's own settings in place of the live ones."""
        other = copy(self)
        other.is_backtest = True
        return other

    # Reading

    @property
    def settings(self) -> Settings:
        describe = config.backtest_settings_of if self.is_backtest else config.settings_of
        return describe(self.portfolio, self.book.settings)

    def analysis(self, *, forecast: bool = True) -> Analysis:
        """For a page that has made sure that there are prices."""
        analysis = self.book.analysis(self.portfolio, forecast=forecast)
        assert analysis is not None
        return analysis

    @property
    def subject(self) -> tuple[object, ...]:
        """What a button that is drawn now acts on."""
        return self.portfolio.id, self.portfolio.revision, self.is_backtest, self.book.prices_id

    # Writing

    def save(self, wanted: Portfolio, cause: str = "", *, exact: bool = False) -> None:
        """Change the portfolio, as `Portfolios.save` describes."""
        if self.missing_id:
            raise ConflictError("This tab's portfolio is gone, so nothing was saved. Choose another first.")
        saved = self.book.portfolios.save(self.portfolio, wanted, cause, exact=exact)
        if not self.portfolio.id:
            self.tab.portfolio_id = saved.id
        # A further edit from the same screen builds on this one. An action still has the old revision.
        self.portfolio = replace(wanted, id=saved.id, name=saved.name, revision=self.portfolio.revision)
        self.store.choices.update({PORTFOLIO: saved.id})
        self.tab.stamp = self.store.stamp()

    def open_saved(self, portfolio: Portfolio) -> None:
        """Turn to a portfolio that the user has just made or restored."""
        self.store.choices.update({PORTFOLIO: portfolio.id})
        self.choose(portfolio.id)

    def change(self, **sections: Any) -> None:
        self.adopt(self.settings.changed(**sections))

    def adopt(self, settings: Settings) -> None:
        """Save what differs between these settings and the ones that are shown."""
        if self.is_backtest:
            self.save(config.with_backtest_settings(self.portfolio, settings))
            return
        seen, wanted = self.settings, config.with_settings(self.portfolio, settings)
        if settings.model.horizon != seen.model.horizon:  # the one key of the model that is not shared
            wanted = wanted.with_horizon(settings.model.horizon)
        if wanted != self.portfolio:
            self.save(wanted)
        self.share(seen, replace(settings, model=replace(settings.model, horizon=seen.model.horizon)))

    def share(self, seen: Settings, wanted: Settings) -> None:
        """Save the settings that differ among those which all portfolios share."""
        self.book.save_settings(seen, wanted)
        self.book, self.tab.stamp = Book(self.store), self.store.stamp()

    def setting(self, key: str) -> Binding:
        """The binding of a declared setting, such as "limits.max_weight"."""
        setting = SETTINGS[key]
        return Binding(
            key,
            lambda: to_plain(self.settings.value_of(setting)),
            lambda value: self.change(**{setting.section: {setting.name: value}}),
            self.owner,
        )

    @property
    def owner(self) -> tuple[str, bool]:
        return self.portfolio.id, self.is_backtest

    def view(self, name: str, default: Any = None, *, saved: bool = True) -> Binding:
        """The binding of a choice of what to show. If it is `saved`, a new tab starts from it."""
        views = self.tab.views

        def read() -> Any:
            value = views.get(name, self.book.choices.get(name) if saved else None)
            return default if value is None else value

        def write(value: Any) -> None:
            views[name] = value
            if saved:
                self.store.choices.update({name: value})

        return Binding(name, read, write)

    # Jobs

    @property
    def download(self) -> Job | None:
        """The latest job that is to put prices in use, unless it ended before those in use were saved."""
        job, prices = next((job for job in self.jobs if job.task in DOWNLOADS), None), self.book.prices_entry
        return None if job and job.finished and prices and job.finished < prices.created else job

    def fit_request(self) -> JobRequest:
        """It updates an earlier fit where there is one."""
        prices_id, model = self.book.prices_id or "", self.book.settings.model
        return fit_job(prices_id, model, earlier_forecast(self.store, prices_id, model))

    def job_for(self, request: JobRequest) -> Job | None:
        """The latest job that asked for just this."""
        return next((job for job in self.jobs if (job.task, job.arguments) == request[:2]), None)

    def submit(self, request: JobRequest) -> None:
        self.queue.submit(*request)
        for old in [old for old in self.jobs if not old.active][_JOBS_KEPT:]:
            self.queue.delete(old.id)

    def fit_if_needed(self) -> None:
        """Start a fit of what is in use now, unless there already is a forecast of it."""
        self.book = Book(self.store)
        if self.book.forecast_id is None:
            self.submit(self.fit_request())
