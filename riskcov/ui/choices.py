"""What a user has chosen. A tab starts from the store's copy, and writes every change back to it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from riskcov.book.editing import save_changes
from riskcov.book.portfolio import OWN_SECTIONS, Changes, Portfolio, backtest_changes, changes_between
from riskcov.errors import ConflictError, StoreError
from riskcov.settings import Settings
from riskcov.settings.conversion import to_plain
from riskcov.store import Store
from riskcov.ui.messages import held_back

PORTFOLIO = "portfolio"  # in the address, and among the saved choices as the one last used
_SETTINGS = "settings"


@dataclass(frozen=True)
class Binding:
    """One choice, as a control sees it. Values are those of JSON. `owner` is the portfolio that has it."""

    key: str
    read: Callable[[], Any]
    write: Callable[[Any], None]
    owner: str = ""


@dataclass
class _Tab:
    """`saved` is the portfolio as this tab last read it, and `portfolio` has the `unsaved` changes too."""

    values: dict[str, Any]
    shared: Settings = field(default_factory=Settings)
    saved: Portfolio = field(default_factory=Portfolio.blank)
    portfolio: Portfolio = field(default_factory=Portfolio.blank)
    unsaved: Changes = field(default_factory=dict)


class Choices:
    """`settings` is all that results depend on. Other choices, such as the open tab, go by a key."""

    def __init__(self, store: Store, tab: _Tab | None = None) -> None:
        self._store, self._tab = store, tab or _Tab(store.choices.all())
        for name, keys in self._tab.values.get(_SETTINGS, {}).items() if tab is None else ():
            with held_back():  # one section that cannot be read does not cost the others
                self._tab.shared = self._tab.shared.changed(**{name: keys})

    @classmethod
    def of_session(cls, store: Store) -> "Choices":
        key = f"choices of {store.owner}"
        if key not in st.session_state:
            st.session_state[key] = cls(store)
        return st.session_state[key]

    @property
    def portfolio(self) -> Portfolio:
        return self._tab.portfolio

    @property
    def settings(self) -> Settings:
        return self.portfolio.settings(self._tab.shared)

    def for_backtest(self) -> "BacktestChoices":
        return BacktestChoices(self._store, self._tab)

    def open_portfolio(self) -> bool:
        """Read afresh the portfolio of the address, or else this tab's. False if it no longer exists."""
        names, asked = self._store.portfolios.names(), st.query_params.get(PORTFOLIO) or self.portfolio.id
        if not asked:
            last = self._store.choices.get(PORTFOLIO)
            asked = last if last in names else next(iter(names), "")
        id = asked if asked in names else next((id for id, name in names.items() if name == asked), None)
        if entry := self._store.portfolios.find(id):
            self.choose(Portfolio(entry))
        return entry is not None or not asked

    def choose(self, portfolio: Portfolio) -> None:
        tab = self._tab
        if portfolio.id != tab.saved.id:
            tab.unsaved = {}
            self.update({PORTFOLIO: portfolio.id})
        if portfolio.entry != tab.saved.entry:  # else its settings need not be checked again
            tab.saved = portfolio
        tab.portfolio = tab.saved.changed(tab.unsaved) if tab.unsaved else tab.saved
        if not portfolio.id:
            st.query_params.pop(PORTFOLIO, None)
        elif st.query_params.get(PORTFOLIO) != portfolio.id:
            st.query_params[PORTFOLIO] = portfolio.id

    def edit(self, changes: Changes, cause: str = "", seen: Portfolio | None = None) -> None:
        """Change the portfolio. A `cause` puts the change in the history of its holdings."""
        tab = self._tab
        try:
            saved = save_changes(self._store, seen or tab.saved, tab.unsaved | changes, cause)
        except ConflictError:
            tab.unsaved = {}
            if entry := self._store.portfolios.find(tab.saved.id):
                self.choose(Portfolio(entry))
            raise
        except StoreError:
            if not cause:  # on a full disk, a setting still holds for this tab
                tab.unsaved |= changes
                self.choose(tab.saved)
            raise
        tab.unsaved = {}
        self.choose(saved)

    def get(self, key: str, default: Any = None) -> Any:
        value = self._tab.values.get(key)
        return default if value is None else value

    def update(self, values: Mapping[str, Any]) -> None:
        self._tab.values.update(values)
        with held_back():  # on a full disk, they still hold for this tab
            self._store.choices.update(values)

    def change(self, **sections: Mapping[str, Any]) -> None:
        self.adopt(self.settings.changed(**sections))

    def adopt(self, settings: Settings) -> None:
        """Saves only what differs, so that an old tab does not undo what another has set."""
        before = self.settings
        shared = {name: now for name, now in vars(settings).items() if name not in OWN_SECTIONS}
        self._tab.shared = replace(self._tab.shared, **shared)
        if changed := {name: to_plain(now) for name, now in shared.items() if now != getattr(before, name)}:
            with held_back():
                self._store.choices.update({_SETTINGS: self._store.choices.get(_SETTINGS, {}) | changed})
        if changes := changes_between(before, settings):
            self.edit(changes)

    def setting(self, path: str) -> Binding:
        """The binding of a setting such as "limits.max_weight"."""
        section, key = path.split(".")
        return Binding(
            path,
            lambda: to_plain(getattr(getattr(self.settings, section), key)),
            lambda value: self.change(**{section: {key: value}}),
            self.portfolio.id,
        )

    def view(self, key: str, default: Any = None) -> Binding:
        """The binding of a choice that changes only what is shown."""
        return Binding(key, lambda: self.get(key, default), lambda value: self.update({key: value}))

    def aside(self) -> Binding:
        """Expected returns that are not in use, kept until they are wanted again."""
        return self._content("set_aside")

    def _content(self, key: str) -> Binding:
        return Binding(
            key, lambda: self.portfolio.content.get(key, {}), lambda value: self.edit({key: value})
        )


class BacktestChoices(Choices):
    """The same controls on the backtest's own settings. The first change makes its copy of the mandate."""

    @property
    def settings(self) -> Settings:
        return self.portfolio.backtest_settings(self._tab.shared)

    def adopt(self, settings: Settings) -> None:
        self.edit(backtest_changes(self.settings, settings))

    def aside(self) -> Binding:
        return self._content("backtest_set_aside")
