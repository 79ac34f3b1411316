"""What makes a widget safe: it acts only for what it was drawn for, and only when the user moves it.

Streamlit knows a widget by its key, and a browser reports a value for every key that it has seen: after a
change of page, a rename or a restart too. So a key here is never used again once its widget has left the
screen, or once what it stands for has changed. Whatever arrives for an old key then reaches nothing.
"""

import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from riskcov.ui.messages import held_back
from riskcov.ui.tab import this_tab


@dataclass(frozen=True)
class Binding:
    """One choice, as a control sees it. Values are those of JSON. `owner` says whose choice it is."""

    name: str
    read: Callable[[], Any]
    write: Callable[[Any], None]
    owner: object = ""


@dataclass
class Drawn:
    """A widget on the screen. It was given the value `first`, and should now hold `value`."""

    key: str
    subject: object
    first: Any = None
    value: Any = None
    write: Callable[[Any], None] | None = None
    heard_from: bool = False


def control(binding: Binding, shown: Any, subject: object = None, *, clearable: bool = False) -> Drawn:
    """The key and the default for a control that is to show `shown`. `subject` is all else that it rests on.

    Streamlit lets a control be emptied only if it has no default. A `clearable` one is therefore sent its
    value on each run, until an edit proves that the browser has it.
    """
    drawn = _on_screen(binding.name, (binding.owner, subject))
    if drawn is None or st.session_state[drawn.key] != shown:
        drawn = _new(binding.name, (binding.owner, subject))
        drawn.first = shown
    if clearable and shown is not None and not drawn.heard_from:
        st.session_state[drawn.key] = shown
    drawn.heard_from |= shown != drawn.first
    drawn.value, drawn.write = shown, binding.write
    return drawn


def save_edits() -> None:
    """Save each control that the user has moved. Call it before anything is read for a run.

    It takes the place of Streamlit's callbacks, which are lost when a second click interrupts their run.
    """
    state, widgets = st.session_state, this_tab().widgets
    for name, drawn in list(widgets.items()):
        if drawn.key not in state:
            del widgets[name]
        elif drawn.write is not None and (value := state[drawn.key]) != drawn.value:
            with held_back():
                drawn.write(value)
            drawn.value = value


def action(name: str, subject: object, act: Callable[[], object]) -> dict[str, Any]:
    """The options for a button that does `act` once, however often it is clicked before it is drawn again."""
    widgets = this_tab().widgets
    drawn = _on_screen(name, subject) or _new(name, subject)

    def click() -> None:
        save_edits()  # what was typed before the click comes first
        if widgets.get(name) is drawn:
            with held_back():
                act()
            del widgets[name]

    return {"key": drawn.key, "on_click": click}


def _on_screen(name: str, subject: object) -> Drawn | None:
    tab = this_tab()
    drawn = tab.widgets.get(name)
    return drawn if drawn and drawn.subject == (tab.page, subject) and drawn.key in st.session_state else None


def _new(name: str, subject: object) -> Drawn:
    tab = this_tab()
    tab.widgets[name] = Drawn(f"{name} {uuid.uuid4().hex[:8]}", (tab.page, subject))
    return tab.widgets[name]
