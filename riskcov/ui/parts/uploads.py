"""Uploading files: each is read at once, and read again whenever a reading option changes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import streamlit as st

from riskcov.data.options import OPTIONS, NeedsOption, ReadOptions
from riskcov.data.tables.sources import Upload
from riskcov.errors import RiskcovError, name_some
from riskcov.settings.files import read_table
from riskcov.store import Store
from riskcov.ui import controls
from riskcov.ui.choices import Binding
from riskcov.ui.column_layouts import Layout, as_option, keep_choice, kept_choice, read_layout
from riskcov.ui.messages import explained, held_back, note, plain, refuse
from riskcov.ui.parts.column_choice import choose_columns
from riskcov.ui.workspace import Workspace

_TABLE_OPTIONS = ("decimal", "encoding", "sheet")


@dataclass
class Question:
    """What only the user can say of a file. `answers` gives each one's button; `name` asks for a name too."""

    text: str
    answers: dict[str, str]
    name: str | None = None


@dataclass
class Batch:
    """Files as uploaded, kept for the session because the upload box forgets them on another page.

    The options belong to these files alone: the next upload starts without any. `owner` is the portfolio
    that they are for, `outcome` what they have become, and `basis` the prices that they were added to.
    """

    files: list[Upload]
    owner: str = ""
    overrides: dict[str, str | None] = field(default_factory=dict)
    offers: dict[str, Sequence[str]] = field(default_factory=dict)
    problem: RiskcovError | None = None
    question: Question | None = None
    answer: str | None = None
    name: str = ""
    pending: bool = True
    outcome: str | None = None
    basis: str | None = None
    layout: Layout | None = None

    @property
    def options(self) -> ReadOptions:
        return ReadOptions().overridden(self.overrides)


def upload(
    key: str,
    label: str,
    help: str,
    take: Callable[[Batch], None],
    options: Sequence[str],
    many: bool = False,
    owner: Callable[[], str] = str,
    store: Store | None = None,
) -> None:
    """`take` reads the batch and puts it to use, or sets its question.

    `options` names the overrides on offer. Files for one `owner` are forgotten when another is chosen.
    With a `store`, `key` is the kind of table, and the user may choose its columns and have that kept.
    """
    state, slot, boxes = st.session_state, f"batch {key}", f"boxes {key}"
    batch: Batch | None = state.get(slot)
    if batch and batch.owner not in ("", owner()):
        state[boxes], batch = state.get(boxes, 0) + 1, None  # a new key is the only way to empty the box
    box = f"box {key} {state.get(boxes, 0)}"
    if batch and box not in state and (batch.problem or batch.question):
        batch = None  # the user has walked away from a file that was not taken
    state[slot], keep = batch, partial(_keep, box, slot, owner)
    st.file_uploader(label, key=box, help=help, accept_multiple_files=many, on_change=keep)
    if batch is None:
        return
    if store and batch.pending and "columns" not in batch.overrides:
        batch.overrides["columns"] = kept_choice(store, key, batch.files[0])
    if batch.pending:
        batch.layout = None
        _read(batch, take, owner)
    if batch.problem:
        refuse(batch.problem)
    if batch.question:
        _ask(key, batch, batch.question)
    asked = batch.problem if isinstance(batch.problem, NeedsOption) else None
    if asked and asked.option != "columns":
        _option(key, batch, asked.option, asked.file)
    if store:
        _columns(key, batch, store)
    names = plain(name_some((file.name for file in batch.files), 2))
    with st.expander(f"Reading options for {names}"), st.grid(2, min_column_width=150):
        for name in (name for name in options if name != "columns"):
            if not (asked and name == asked.option) and not (name == "ticker" and len(batch.files) > 1):
                _option(key, batch, name)


def upload_table(workspace: Workspace, path: str, kind: str, label: str, help: str) -> None:
    """Fill the setting `path` from a file of that `kind` of table."""
    setting, notes = workspace.choices.setting(path), f"notes on {path}"

    def take(batch: Batch) -> None:
        table, understood = read_table(kind, batch.files[0], batch.options)
        setting.write(table)
        st.session_state[notes] = setting.read(), understood
        st.rerun()

    upload(path, label, help, take, _TABLE_OPTIONS, owner=lambda: workspace.portfolio.id)
    read, understood = st.session_state.get(notes, (None, ()))
    if read == setting.read():
        note(understood)


def _keep(box: str, slot: str, owner: Callable[[], str]) -> None:
    given = st.session_state[box] or []
    files = [Upload(file.name, file.getvalue()) for file in (given if isinstance(given, list) else [given])]
    st.session_state[slot] = Batch(files, owner()) if files else None


def _read(batch: Batch, take: Callable[[Batch], None], owner: Callable[[], str]) -> None:
    with explained(), st.spinner("Reading", show_time=True):
        batch.pending, batch.problem, batch.question = False, None, None
        try:
            take(batch)
        except RiskcovError as error:
            batch.problem = error.with_traceback(None)
            if isinstance(error, NeedsOption) and error.choices:
                batch.offers[error.option] = error.choices
        finally:
            batch.owner = owner()


def _columns(key: str, batch: Batch, store: Store) -> None:
    wanted = OPTIONS["columns"].flag in str(batch.problem)
    if not st.toggle("Columns: show the file, and choose them", wanted, key=f"raw {key} {wanted}"):
        return
    batch.layout = layout = batch.layout or read_layout(key, batch.files[0], batch.options)
    if layout is None:
        st.caption("The file holds no table to show.")
        return

    def use(marks: dict[str, int]) -> None:
        batch.overrides["columns"], batch.pending = as_option(marks), True
        with held_back():
            keep_choice(store, layout, marks)

    choose_columns(key, layout, bool(batch.overrides.get("columns")), use)


def _ask(key: str, batch: Batch, question: Question) -> None:
    def answer(chosen: str) -> None:
        batch.answer, batch.name, batch.pending = chosen, st.session_state.get(f"name {key}", ""), True

    with st.container(border=True):
        st.markdown(question.text)
        if question.name is not None:
            help = "Used only for a new portfolio."
            st.text_input("Name, if it is new", question.name, key=f"name {key}", help=help, max_chars=80)
        with st.container(horizontal=True):
            for chosen, label in question.answers.items():
                st.button(label, key=f"answer {key} {chosen}", on_click=answer, args=(chosen,))


def _option(key: str, batch: Batch, name: str, file: str = "") -> None:
    option, names = OPTIONS[name], [one.name for one in batch.files]
    if name == "ticker" and len(names) > 1 and file in names:
        _ticker_of(key, batch, names.index(file))
        return

    def write(value: str | None) -> None:
        batch.overrides[name], batch.pending = value, True

    binding = Binding(f"reading {key} {name}", partial(batch.overrides.get, name), write)
    if among := option.choices or batch.offers.get(name):
        controls.optional(binding, option.label, option.help, among, placeholder="Automatic")
    else:
        controls.text(binding, option.label, option.help, placeholder="Automatic")


def _ticker_of(key: str, batch: Batch, index: int) -> None:
    file = batch.files[index]

    def write(ticker: str | None) -> None:
        batch.files[index], batch.pending = replace(file, ticker=ticker), True

    binding = Binding(f"reading {key} ticker {index}", lambda: file.ticker, write)
    controls.text(binding, f"Ticker of {plain(file.name)}", OPTIONS["ticker"].help)
