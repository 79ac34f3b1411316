"""A visitor to the real pages under AppTest, and saved work for them to find."""

import base64
import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from streamlit.testing.v1 import AppTest

from riskcov.book.book import Book
from riskcov.book.config import portfolio_of, settings_of
from riskcov.book.portfolio import Portfolio
from riskcov.book.portfolios import BLANK, FIRST_NAME, Portfolios
from riskcov.data.tables.sources import Upload
from riskcov.errors import RiskcovError
from riskcov.jobs.tasks import TASKS
from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import load_uploads
from riskcov.market.saved import save_forecast, save_prices
from riskcov.progress import silent
from riskcov.settings import Settings
from riskcov.store import Store
from riskcov.store.jobs import SlotRecords
from riskcov.ui.messages import UNEXPECTED
from riskcov.ui.tab import TAB
from tests.simulate import simulated_prices

APP = Path(__file__).parents[2] / "app.py"
MARKUP, FORMULA = "<b>$x$</b>", "=1+1"
ASSETS = ["AAA", "BBB", MARKUP, FORMULA]
HOLDINGS = {"AAA": 100.0, MARKUP: 300.0, "CASH": 2500.0}
EWMA = {"name": "ewma"}
WISHART = {"name": "f2-wp", "options": {"steps": 10, "draws": 20}}

_CONTROLS = (
    "selectbox",
    "multiselect",
    "number_input",
    "text_input",
    "date_input",
    "toggle",
    "select_slider",
    "radio",
)
_MARKDOWN = ("title", "subheader", "markdown", "caption", "error", "warning", "info", "success")


def prices(rows=200):
    return simulated_prices(220, len(ASSETS)).set_axis(ASSETS, axis=1).iloc[:rows]


@cache
def _fit(model, rows):
    loaded = load_uploads([Upload("prices.csv", prices(rows).to_csv().encode())])
    return fit_forecast(loaded, Settings().changed(model=json.loads(model)).model)


def save_work(store, model=EWMA, rows=200, **sections):
    """Save prices and a forecast, and put them in use with these settings. Returns the forecast."""
    forecast = _fit(json.dumps(model), rows)
    prices_id = save_prices(store, forecast.prices)
    save_forecast(store, forecast, prices_id)
    use_settings(store, prices_id, Settings().changed(model=model, **sections))
    return forecast


def use_settings(store, prices_id, settings, name=FIRST_NAME):
    """Put prices and a model in use, and the rest of the settings in the portfolio of that name."""
    wanted = portfolio_of(settings)
    if wanted != Portfolio():
        seen = saved_portfolio(store, name)
        Portfolios(store).save(replace(seen, name=name), wanted, "Typed before" * wanted.statement.is_given)
    store.choices.update({"prices": prices_id, "settings": {"model": settings.to_dict()["model"]}})


def add_portfolio(store, name, **sections):
    return Portfolios(store).create(name, portfolio_of(Settings().changed(**sections)), "Typed before")


def saved_portfolio(store, name=FIRST_NAME):
    return next((portfolio for portfolio in Portfolios(store).all() if portfolio.name == name), BLANK)


def saved_settings(store, name=FIRST_NAME):
    return settings_of(saved_portfolio(store, name), Book(store).settings)


def everything_saved(store):
    """Every row of the database, and the name of every file."""
    with store.database.reading() as connection:
        return list(connection.iterdump()), sorted(store.database.files.glob("*"))


def work_queue(store):
    """Do in this process what the workers would."""
    slot = SlotRecords(store.database, 0)
    while job := slot.claim():
        try:
            slot.finish(job.id, result=TASKS[job.task](Store(job.owner), job.arguments, silent))
        except RiskcovError as error:
            slot.finish(job.id, error=str(error))


def unescaped(markdown):
    return re.sub(r"\\(.)", r"\1", markdown)


def numbers(array):
    """An array of a chart, which plotly may have packed."""
    return np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"]) if "bdata" in array else array


class Visitor:
    """A new tab that opens a page by its direct link. Every run must end without a fault."""

    def __init__(self, page, user=None, faultless=True, portfolio=None):
        self.app = AppTest.from_file(APP, default_timeout=180)
        self.app.user = user or {}
        self._faultless, self._unfolded = faultless, []
        self._start = {"portfolio": portfolio} if portfolio else {}
        self.go(page)

    def run(self):
        for key in self._unfolded:
            self.app.session_state[key] = True
        self.app.run()
        assert not self.app.exception
        assert not (self._faultless and UNEXPECTED in self.errors)
        return self

    def go(self, page):
        self.app.switch_page(f"pages/{page}.py")
        self.app.query_params.update(self._start)
        self._start = {}
        return self.run()

    def tab(self, key, name):
        self.app.session_state[TAB].views[key] = name
        return self.run()

    def unfold(self, key):
        self._unfolded.append(key)
        return self.run()

    def press(self, label, index=0):
        [button for button in self.app.button if unescaped(button.label).strip("*") == label][index].click()
        return self.run()

    def control(self, label):
        (found,) = [control for control in self.controls if unescaped(control.label) == label]
        return found

    def set(self, label, value):
        self.control(label).set_value(value)
        return self.run()

    def upload(self, box=-1, **files):
        given = [(f"{name}.csv", text.encode(), "text/csv") for name, text in files.items()]
        box = self.app.file_uploader[box]
        box.set_value(given if box.accept_multiple_files else given[0])
        return self.run()

    def download(self, label):
        """The file that a button gives. AppTest clicks, and this asks for the file as a browser would."""
        (button,) = [button for button in self.app.download_button if unescaped(button.label) == label]
        click = self.app.session_state[TAB].downloads[button.key].next
        button.click()
        self.run()
        return click.fetch()

    def table(self, column):
        """The first table that has this column."""
        worded = [table.value.map(unescaped) for table in self.app.table]
        return next(
            table for table in (*(one.value for one in self.app.dataframe), *worded) if column in table
        )

    @property
    def title(self):
        return self.app.title[0].value

    @property
    def controls(self):
        return [control for kind in _CONTROLS for control in getattr(self.app, kind)]

    @property
    def markdown(self):
        """All that the browser will read as Markdown."""
        texts = [element.value for kind in _MARKDOWN for element in getattr(self.app, kind)]
        labelled = (*self.controls, *self.app.button, *self.app.expander, *self.app.status, *self.app.metric)
        texts += [cell for table in self.app.table for cell in table.value.to_numpy().ravel()]
        return "\n".join(texts + [element.label for element in labelled])

    @property
    def text(self):
        return unescaped(self.markdown)

    @property
    def errors(self):
        return [unescaped(error.value) for error in self.app.error]

    @property
    def figures(self):
        return {metric.label: unescaped(metric.value) for metric in self.app.metric}

    @property
    def charts(self):
        return [json.loads(chart.proto.spec)["data"] for chart in self.app.get("plotly_chart")]

    @property
    def links(self):
        return [link.proto.page for link in self.app.get("page_link")]

    @property
    def downloads(self):
        return [unescaped(button.label) for button in self.app.download_button]
