"""Controls that show a saved choice and save each edit, and buttons that act once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import streamlit as st

from riskcov.settings import SETTINGS
from riskcov.ui import widgets
from riskcov.ui.messages import plain
from riskcov.ui.widgets import Binding
from riskcov.ui.workspace import Workspace

ANY_DAY: dict[str, Any] = {
    "min_value": date(1900, 1, 1),
    "max_value": date(2100, 1, 1),
    "format": "YYYY-MM-DD",
}


def setting(workspace: Workspace, key: str, among: Any = None, **options: Any) -> Any:
    """The control that suits a setting's declaration. `among` is what a list or a choice offers."""
    declared = SETTINGS[key]
    binding, label, help = (
        options.pop("binding", workspace.setting(key)),
        declared.label,
        plain(declared.help),
    )
    if declared.unset:
        options.setdefault("placeholder", declared.unset.removesuffix("%"))
    if bool in declared.types:
        return toggle(binding, label, help, **options)
    if int in declared.types:
        return number(binding, label, help, **{"step": 1} | options)
    if float in declared.types and declared.is_fraction:
        return percent(binding, label, help, **options)
    if float in declared.types:
        return number(binding, label, help, **{"step": 1.0, "format": "%.10g"} | options)
    if tuple in declared.types:
        return several(binding, label, help, among, **options)
    return select(binding, label, help, among, **options) if among else text(binding, label, help, **options)


def number(binding: Binding, label: str, help: str, **options: Any) -> None:
    """Left empty, a setting goes back to its default. Its range is checked where it is declared."""
    drawn = widgets.control(binding, binding.read(), clearable=True)
    st.number_input(label, key=drawn.key, help=help, value=None, **options)


def percent(binding: Binding, label: str, help: str, **options: Any) -> None:
    """A fraction, typed in percent."""
    fraction = binding.read()
    shown = None if fraction is None else round(100.0 * fraction, 8)
    typed = replace(_converting(binding, lambda typed: round(typed / 100, 10)), read=lambda: shown)
    number(typed, f"{label} (%)", help, **{"step": 1.0, "format": "%.10g"} | options)


def slider(binding: Binding, label: str, help: str, names: Mapping[int, str]) -> int:
    value = binding.read() if binding.read() in names else next(iter(names))
    drawn = widgets.control(binding, value, dict(names))
    st.select_slider(label, list(names), drawn.first, lambda step: names[step], key=drawn.key, help=help)
    return value


def select(
    binding: Binding, label: str, help: str, among: Sequence[Any] | Mapping[Any, str], **options: Any
) -> Any:
    """One of a list, or of the keys of a mapping to labels. A choice that is not there gives the first."""
    value = binding.read() if binding.read() in among else next(iter(among))
    if isinstance(among, Mapping):
        options["format_func"] = among.get
    drawn = widgets.control(binding, value, among)
    st.selectbox(label, list(among), list(among).index(drawn.first), key=drawn.key, help=help, **options)
    return value


def optional(binding: Binding, label: str, help: str, among: Sequence[str], **options: Any) -> str | None:
    value = binding.read() if binding.read() in among else None
    drawn = widgets.control(binding, value, among, clearable=True)
    st.selectbox(label, list(among), None, key=drawn.key, help=help, **options)
    return value


def one_of(binding: Binding, label: str, help: str, among: Mapping[str, str], **options: Any) -> str | None:
    """Radio buttons, of which none is chosen at first."""
    drawn = widgets.control(binding, value := binding.read(), among)
    index = None if drawn.first is None else list(among).index(drawn.first)
    st.radio(label, list(among), index, lambda key: among[key], key=drawn.key, help=help, **options)
    return value


def several(binding: Binding, label: str, help: str, among: Sequence[str], **options: Any) -> list[str]:
    """Some of a list. Choices that are not in it are passed over."""
    known = set(among)
    values = [value for value in binding.read() or () if value in known]
    drawn = widgets.control(binding, values, among)
    st.multiselect(label, among, drawn.first, key=drawn.key, help=help, select_all=False, **options)
    return values


def toggle(binding: Binding, label: str, help: str, **options: Any) -> bool:
    drawn = widgets.control(binding, value := bool(binding.read()))
    st.toggle(label, drawn.first, key=drawn.key, help=help, **options)
    return value


def text(binding: Binding, label: str, help: str, **options: Any) -> str:
    value = binding.read() or ""
    drawn = widgets.control(_converting(binding, lambda typed: typed.strip() or None), value)
    st.text_input(label, drawn.first, key=drawn.key, help=help, **options)
    return value


def day(binding: Binding, label: str, help: str) -> None:
    shown = date.fromisoformat(saved) if (saved := binding.read()) else None
    drawn = widgets.control(_converting(binding, date.isoformat), shown, clearable=True)
    st.date_input(label, None, key=drawn.key, help=help, **ANY_DAY)


def tabs(workspace: Workspace, name: str, panels: Mapping[str, Callable[[], None]]) -> None:
    """Tabs of which only the open one is computed. Which one that is, is not saved."""
    binding, names = workspace.view(name, saved=False), list(panels)
    chosen = binding.read() if binding.read() in panels else names[0]
    drawn = widgets.control(binding, chosen, names)
    with st.tabs(names, default=drawn.first, key=drawn.key, on_change="rerun")[names.index(chosen)]:
        panels[chosen]()


def button(
    workspace: Workspace,
    label: str,
    act: Callable[[], object],
    *,
    about: object = None,
    then: str | None = None,
    submits: bool = False,
    lasting: bool = False,
    **options: Any,
) -> None:
    """It does `act` once, for the portfolio and prices that it was drawn for, and goes to the page `then`.

    `about` tells it from others with the same label. One that `submits` ends a form. A `lasting` one reads
    the settings only when it acts, and so still works after an edit that came just before the click.
    """

    def act_and_go() -> None:
        act()
        workspace.tab.next_page = then or workspace.tab.next_page

    draw = st.form_submit_button if submits else st.button
    subject = (workspace.owner, workspace.book.prices_id) if lasting else workspace.subject
    draw(label, **widgets.action(f"{label} {about}", subject, act_and_go), **options)


def _converting(binding: Binding, convert: Callable[[Any], Any]) -> Binding:
    return replace(binding, write=lambda value: binding.write(None if value is None else convert(value)))
