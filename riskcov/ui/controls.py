"""Controls that show a saved choice and save each change. A change that is refused snaps back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import streamlit as st

from riskcov.ui.choices import Binding
from riskcov.ui.messages import held_back

ANY_DAY: dict[str, Any] = {
    "min_value": date(1900, 1, 1),
    "max_value": date(2100, 1, 1),
    "format": "YYYY-MM-DD",
}


def number(binding: Binding, label: str, help: str, **options: Any) -> None:
    """Left empty, a setting goes back to its default."""
    _draw(st.number_input, binding, binding.read(), label, help, value=None, **options)


def percent(
    binding: Binding, label: str, help: str, least: float = 0, most: float = 100, **options: Any
) -> None:
    """A fraction, typed in percent."""
    fraction = binding.read()
    shown = None if fraction is None else round(100.0 * fraction, 8)
    limits = {"min_value": float(least), "max_value": float(most), "step": 1.0, "format": "%g", "value": None}
    stored = _converting(binding, lambda typed: round(typed / 100, 10))
    _draw(st.number_input, stored, shown, f"{label} (%)", help, **limits | options)


def slider(binding: Binding, label: str, help: str, names: Mapping[int, str]) -> int:
    value = binding.read() if binding.read() in names else next(iter(names))
    _draw(st.select_slider, binding, value, label, help, options=list(names), format_func=names.get)
    return value


def select(
    binding: Binding, label: str, help: str, among: Sequence[Any] | Mapping[Any, str], **options: Any
) -> Any:
    """One of a list, or of the keys of a mapping to labels. A choice that is not there gives the first."""
    value = binding.read() if binding.read() in among else next(iter(among))
    if isinstance(among, Mapping):
        options["format_func"] = among.get
    _draw(st.selectbox, binding, value, label, help, options=list(among), **options)
    return value


def optional(binding: Binding, label: str, help: str, among: Sequence[str], **options: Any) -> str | None:
    value = binding.read() if binding.read() in among else None
    _draw(st.selectbox, binding, value, label, help, options=list(among), index=None, **options)
    return value


def one_of(binding: Binding, label: str, help: str, among: Mapping[str, str], **options: Any) -> str | None:
    """Radio buttons, of which none is chosen at first."""
    value = binding.read()
    _draw(
        st.radio,
        binding,
        value,
        label,
        help,
        options=list(among),
        format_func=among.get,
        index=None,
        **options,
    )
    return value


def several(binding: Binding, label: str, help: str, among: Sequence[str], **options: Any) -> list[str]:
    """Some of a list. Choices that are not in it are passed over."""
    known = set(among)
    values = [value for value in binding.read() or () if value in known]
    _draw(st.multiselect, binding, values, label, help, options=among, select_all=False, **options)
    return values


def toggle(binding: Binding, label: str, help: str, **options: Any) -> None:
    _draw(st.toggle, binding, bool(binding.read()), label, help, **options)


def text(binding: Binding, label: str, help: str, **options: Any) -> str:
    value = binding.read() or ""
    _draw(
        st.text_input,
        _converting(binding, lambda typed: typed.strip() or None),
        value,
        label,
        help,
        **options,
    )
    return value


def day(binding: Binding, label: str, help: str) -> None:
    shown = date.fromisoformat(saved) if (saved := binding.read()) else None
    _draw(st.date_input, _converting(binding, date.isoformat), shown, label, help, value=None, **ANY_DAY)


def tabs(binding: Binding, panels: Mapping[str, Callable[[], None]]) -> None:
    """Tabs of which only the open one is computed."""
    chosen = binding.read() if binding.read() in panels else next(iter(panels))
    drawn = st.tabs(list(panels), key=binding.key, on_change=_link(binding, chosen))
    with drawn[list(panels).index(chosen)]:
        panels[chosen]()


def _draw(
    widget: Callable[..., Any], binding: Binding, shown: Any, label: str, help: str, **options: Any
) -> None:
    on_change = _link(binding, shown)
    widget(label, key=binding.key, help=help, on_change=on_change, persist_state="session", **options)


def _link(binding: Binding, shown: Any) -> Callable[[], None]:
    """Make the widget show `shown`, and return the callback that saves it."""
    state, key = st.session_state, binding.key
    if key not in state or state[key] != shown:  # setting it on every run would wipe what is being typed
        state[key] = shown

    def save() -> None:
        with held_back():
            binding.write(state[key])

    return save


def _converting(binding: Binding, convert: Callable[[Any], Any]) -> Binding:
    return replace(binding, write=lambda value: binding.write(None if value is None else convert(value)))
