"""One owner's saved work: the market that is in use, and the portfolios on it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from typing import Any, TypeVar

from riskcov.book.analysis import Analysis
from riskcov.book.caching import Cache
from riskcov.book.config import SHARED_SECTIONS
from riskcov.book.events import after_splits
from riskcov.book.portfolio import Portfolio
from riskcov.book.portfolios import Portfolios
from riskcov.book.statement import Window
from riskcov.errors import ConflictError, RiskcovError, StoreError
from riskcov.market import saved
from riskcov.market.forecast import Forecast
from riskcov.market.market import Market
from riskcov.market.prices import Prices
from riskcov.settings import Settings
from riskcov.settings.conversion import to_plain
from riskcov.store import Entry, Store
from riskcov.store.jobs import JobRecords

Record = TypeVar("Record")

_PRICES, _SETTINGS = "prices", "settings"
# A saved record never changes. Its id comes from the owner's own store, and no other owner has it.
_records, _markets = Cache(8), Cache(8)


class Book:
    """It reads what is in use once, so that all its answers agree. Make another to see later changes.

    A forecast is never remembered as "the last one". It is looked up from the prices and the model in use,
    so it cannot appear beside any others. `problems` are those of saved settings that could not be read.
    """

    def __init__(self, store: Store) -> None:
        self.store, self.portfolios = store, Portfolios(store)
        self.choices, self.problems = store.choices.all(), list[str]()
        self.chosen_settings = Settings()
        for name, keys in self.choices.get(_SETTINGS, {}).items():
            try:
                self.chosen_settings = replace(
                    self.chosen_settings, **{name: getattr(Settings.from_saved({name: keys}), name)}
                )
            except RiskcovError as error:  # one section that cannot be read does not cost the others
                self.problems.append(str(error))

    @cached_property
    def settings(self) -> Settings:
        """The shared ones. Those that name a series which the prices lack wait for other prices."""
        settings, data = self.chosen_settings, self.chosen_settings.data
        if not (data.reference or data.quoted_in):
            return settings
        columns = self.store.prices.assets(self.prices_id) if self.prices_id else frozenset()
        present = tuple(name for name in data.reference if name in columns)
        is_sample = self.prices_entry is not None and saved.is_sample(self.prices_entry)
        quoted_in = {name: unit for name, unit in data.quoted_in.items() if name in columns and not is_sample}
        return replace(
            settings,
            data=replace(data, reference=present * (len(present) < len(columns)), quoted_in=quoted_in),
        )

    def save_settings(self, seen: Settings, wanted: Settings) -> None:
        """Save the shared settings that differ, so that an old tab does not undo what another has set."""
        changes: dict[str, dict[str, Any]] = {}
        for name in SHARED_SECTIONS:
            old, new = vars(getattr(seen, name)), vars(getattr(wanted, name))
            if differing := {key: to_plain(value) for key, value in new.items() if value != old[key]}:
                changes[name] = differing
        while changes:
            book = Book(self.store)
            present, result = book.choices.get(_SETTINGS), book.chosen_settings.changed(**changes).to_dict()
            sections = (present or {}) | {name: result[name] for name in changes}
            if self.store.choices.replace(_SETTINGS, present, sections):
                return

    # The market

    @cached_property
    def prices_entry(self) -> Entry | None:
        return self.store.prices.find(self.choices.get(_PRICES))

    @property
    def prices_id(self) -> str | None:
        return self.prices_entry.id if self.prices_entry else None

    @cached_property
    def forecast_id(self) -> str | None:
        return self.prices_id and saved.find_forecast(self.store, self.prices_id, self.settings.model)

    @cached_property
    def previous_id(self) -> str | None:
        """The forecast that changes are measured from."""
        return self.forecast_id and saved.previous_forecast(self.store, self.forecast_id)

    @property
    def prices(self) -> Prices | None:
        return self.open(saved.open_prices, self.prices_id)

    @property
    def forecast(self) -> Forecast | None:
        return self.open(partial(saved.open_forecast, prices=self.prices), self.forecast_id)

    def market(self, *, forecast: bool = True) -> Market | None:
        """None if no prices are in use. Without the `forecast`, a damaged run does not stand in the way."""
        if (prices := self.prices) is None:
            return None
        references, quoted_in = self.settings.data.reference, self.settings.data.quoted_in
        ids = (self.forecast_id, self.previous_id) if forecast else (None, None)

        def make() -> Market:
            previous = partial(self.open, saved.open_forecast, ids[1])
            return Market(prices, self.forecast if forecast else None, references, previous, quoted_in)

        return _markets.get((self.prices_id, *ids, references, tuple(quoted_in.items())), make)

    def analysis(self, portfolio: Portfolio, *, forecast: bool = True) -> Analysis | None:
        market = self.market(forecast=forecast)
        return Analysis(portfolio, market) if market else None

    def open(self, read: Callable[[Store, str], Record], id: str | None) -> Record | None:
        return _records.get(id, lambda: read(self.store, id)) if id else None

    # Changing the prices

    @property
    def own_prices_id(self) -> str | None:
        """The prices that downloads and files add to: those in use, or the newest that a sample displaced."""
        if self.prices_entry is None or not saved.is_sample(self.prices_entry):
            return self.prices_id
        return next((entry.id for entry in self.store.prices.list() if not saved.is_sample(entry)), None)

    @property
    def own_prices(self) -> Prices | None:
        with suppress(StoreError):  # damaged prices must not keep new ones out
            return self.open(saved.open_prices, self.own_prices_id)
        return None

    def better_prices(self) -> Entry | None:
        """The owner's own prices if a sample is in use, or else saved ones that reach a later date."""
        if (used := self.prices_entry) is None:
            return None
        if saved.is_sample(used):
            return self.store.prices.find(self.own_prices_id)
        later = [
            entry for entry in self.store.prices.list() if saved.last_date(entry) > saved.last_date(used)
        ]
        covering = (entry for entry in later if saved.covers(self.store, entry, used))
        return max(covering, key=saved.last_date, default=None)

    def choose_prices(self, prices_id: str) -> None:
        """Put saved prices in use, for every portfolio and every tab."""
        self.store.choices.update({_PRICES: prices_id})

    def advance_prices(self, prices_id: str) -> bool:
        """The same, unless others have come into use since this book was opened. Says whether it was done."""
        if advanced := self.store.choices.replace(_PRICES, self.choices.get(_PRICES), prices_id):
            Book(self.store).bring_holdings_up_to_date()
        return advanced

    # The dates of holdings

    @property
    def window(self) -> Window:
        """In which quantities that are entered now may have held."""
        own, today = self.store.prices.find(self.own_prices_id), date.today().isoformat()
        return min(saved.last_date(own)[:10], today) if own else "", today

    def bring_holdings_up_to_date(self) -> None:
        """Adjust every portfolio's quantities for the known splits, each with an entry in its history."""
        if self.prices_entry is None or saved.is_sample(self.prices_entry):
            return
        for seen in self.portfolios.all():
            # One that is changed meanwhile, or cannot be valued, is adjusted whenever it is looked at.
            with suppress(RiskcovError):
                dated = replace(seen, statement=seen.statement.with_first_prices(self.window[0]))
                has_splits = self.prices and self.prices.listings.splits
                analysis = self.analysis(dated, forecast=False) if has_splits else None
                adjusted, cause = after_splits(analysis) if analysis else (dated, "")
                if adjusted != seen:
                    self.portfolios.save(seen, adjusted, cause, exact=True)

    def use_prices(self, prices: Prices) -> str:
        """Save prices that were made from those in use, and put them in their place. Returns their id."""
        prices_id = saved.save_prices(self.store, prices)
        if not self.advance_prices(prices_id):
            raise ConflictError(
                "The shared prices changed after this page was drawn, so yours were saved but not put in "
                "use. Make the change again, or open them under Saved work."
            )
        return prices_id

    def revise_prices(self, prices: Prices) -> str:
        """Use another reading of the same data. The one that it replaces stays only if a run needs it."""
        old, prices_id = self.prices_id, self.use_prices(prices)
        jobs = JobRecords(self.store.database, self.store.owner).list()
        if old and old != prices_id and not any(job.active for job in jobs):
            self.store.prices.discard(old)
        return prices_id
