"""What a user has chosen. A tab starts from the store's copy, and writes every change back to it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from riskcov.store import Store
from riskcov.ui.messages import held_back
from riskcov.workflows.settings import Settings
from riskcov.workflows.settings.conversion import to_plain

_SETTINGS = "settings"


@dataclass(frozen=True)
class Binding:
    """One choice, as a control sees it. Values are those of JSON."""

    key: str
    read: Callable[[], Any]
    write: Callable[[Any], None]


class Choices:
    """`settings` is all that results depend on. Other choices, such as the open tab, go by a key."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._values = store.choices.all()
        self.settings = Settings()
        for name, keys in self._values.get(_SETTINGS, {}).items():
            with held_back():  # one section that cannot be read does not cost the others
                self.settings = self.settings.changed(**{name: keys})

    @classmethod
    def of_session(cls, store: Store) -> "Choices":
        key = f"choices of {store.owner}"
        if key not in st.session_state:
            st.session_state[key] = cls(store)
        return st.session_state[key]

    def get(self, key: str, default: Any = None) -> Any:
        value = self._values.get(key)
        return default if value is None else value

    def update(self, values: Mapping[str, Any]) -> None:
        self._values.update(values)
        with held_back():  # on a full disk, they still hold for this tab
            self._store.choices.update(values)

    def change(self, **sections: Mapping[str, Any]) -> None:
        self.adopt(self.settings.changed(**sections))

    def adopt(self, settings: Settings) -> None:
        """Saves only the sections that differ, so that an old tab does not undo what another has set."""
        before, self.settings = vars(self.settings), settings
        changed = {name: to_plain(now) for name, now in vars(settings).items() if now != before[name]}
        with held_back():
            self._store.choices.update({_SETTINGS: self._store.choices.get(_SETTINGS, {}) | changed})

    def setting(self, path: str) -> Binding:
        """The binding of a setting such as "limits.max_weight"."""
        section, key = path.split(".")
        return Binding(
            path,
            lambda: to_plain(getattr(getattr(self.settings, section), key)),
            lambda value: self.change(**{section: {key: value}}),
        )

    def view(self, key: str, default: Any = None) -> Binding:
        """The binding of a choice that changes only what is shown."""
        return Binding(key, lambda: self.get(key, default), lambda value: self.update({key: value}))
