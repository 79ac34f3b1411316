"""Uploading files: each is read at once, and read again whenever a reading option changes."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import streamlit as st

from riskcov.data.options import OPTIONS, NeedsOption, ReadOptions
from riskcov.data.tables.sources import Upload
from riskcov.errors import RiskcovError, name_some
from riskcov.settings import SETTINGS
from riskcov.settings.files import read_table
from riskcov.store import Store
from riskcov.ui import controls
from riskcov.ui.column_layouts import Layout, as_option, keep_choice, kept_choice, read_layout
from riskcov.ui.messages import explained, explanation, held_back, note, plain, refuse
from riskcov.ui.parts.column_choice import choose_columns as offer_columns
from riskcov.ui.widgets import Binding
from riskcov.ui.workspace import Workspace

_TABLE_OPTIONS = ("decimal", "encoding", "sheet")


@dataclass
class Question:
    """What only the user can say of a file. `answers` gives each one's button; `name` asks for a name too."""

    topic: str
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
    owner: object = None
    overrides: dict[str, str | None] = field(default_factory=dict)
    offers: dict[str, Sequence[str]] = field(default_factory=dict)
    problem: Exception | None = None
    question: Question | None = None
    answers: dict[str, str] = field(default_factory=dict)
    name: str = ""
    pending: bool = True
    outcome: str | None = None
    basis: str | None = None
    layout: Layout | None = None

    @property
    def options(self) -> ReadOptions:
        return ReadOptions().overridden(self.overrides)

    def ask(self, question: Question) -> str | None:
        """The answer, if it has been given. The question stays on the screen until the files are taken."""
        self.question = question
        return self.answers.get(question.topic)


def upload(
    workspace: Workspace,
    key: str,
    label: str,
    help: str,
    take: Callable[[Batch], None],
    options: Sequence[str],
    *,
    many: bool = False,
    own: bool = False,
    choose_columns: bool = False,
) -> None:
    """`take` reads the batch and puts it to use, or asks its question.

    `options` names the overrides on offer. Files that are one portfolio's `own` are forgotten when another is
    chosen. With `choose_columns`, `key` is the kind of table, and the user's choice of its columns is kept.
    """

    def owner() -> object:
        return (workspace.tab.portfolio_id, workspace.is_backtest) if own else None

    store = workspace.store if choose_columns else None
    state, slot, boxes = st.session_state, f"batch {key}", f"boxes {key}"
    batch: Batch | None = state.get(slot)
    if batch and batch.owner != owner():
        state[boxes], batch = uuid.uuid4().hex, None  # a new key is the only way to empty the box
    box = f"box {key} {state.setdefault(boxes, uuid.uuid4().hex)}"
    if batch and box not in state and (batch.problem or batch.question):
        batch = None  # the user has walked away from a file that was not taken
    state[slot], keep = batch, partial(_keep, box, slot, owner())
    st.file_uploader(label, key=box, help=help, accept_multiple_files=many, on_change=keep)
    if batch is None:
        return
    if store and batch.pending and "columns" not in batch.overrides:
        batch.overrides["columns"] = kept_choice(store, key, batch.files[0])
    if batch.pending:
        batch.layout = None
        _read(batch, take, owner)
    if batch.problem:
        refuse(explanation(batch.problem))
    if batch.question:
        _ask(workspace, key, batch, batch.question)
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


def upload_table(workspace: Workspace, key: str, label: str, help: str) -> None:
    """Fill a setting from a file of its kind of table."""
    setting, kind, notes = workspace.setting(key), str(SETTINGS[key].table), f"notes on {key}"

    def take(batch: Batch) -> None:
        table, understood = read_table(kind, batch.files[0], batch.options)
        setting.write(table)
        st.session_state[notes] = setting.read(), understood
        st.rerun()

    upload(workspace, key, label, help, take, _TABLE_OPTIONS, own=True)
    read, understood = st.session_state.get(notes, (None, ()))
    if read == setting.read():
        note(understood)


def _keep(box: str, slot: str, owner: object) -> None:
    given = st.session_state[box] or []
    files = [Upload(file.name, file.getvalue()) for file in (given if isinstance(given, list) else [given])]
    st.session_state[slot] = Batch(files, owner) if files else None


def _read(batch: Batch, take: Callable[[Batch], None], owner: Callable[[], object]) -> None:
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

    offer_columns(key, layout, bool(batch.overrides.get("columns")), use)


def _ask(workspace: Workspace, key: str, batch: Batch, question: Question) -> None:
    def answer(chosen: str) -> None:
        batch.answers[question.topic], batch.pending = chosen, True
        batch.name = st.session_state.get(f"name {key}", batch.name)

    with st.container(border=True):
        st.markdown(question.text)
        if question.name is not None:
            help = "Used only for a new portfolio."
            st.text_input("Name, if it is new", question.name, key=f"name {key}", help=help, max_chars=80)
        with st.container(horizontal=True):
            for chosen, label in question.answers.items():
                controls.button(workspace, label, partial(answer, chosen), about=(key, id(batch)))


def _option(key: str, batch: Batch, name: str, file: str = "") -> None:
    option, names = OPTIONS[name], [one.name for one in batch.files]
    if name == "ticker" and len(names) > 1 and file in names:
        _ticker_of(key, batch, names.index(file))
        return

    def write(value: str | None) -> None:
        batch.overrides[name], batch.pending = value, True

    binding = Binding(f"reading {key} {name}", partial(batch.overrides.get, name), write, id(batch))
    if among := option.choices or batch.offers.get(name):
        controls.optional(binding, option.label, option.help, among, placeholder="Automatic")
    else:
        controls.text(binding, option.label, option.help, placeholder="Automatic")


def _ticker_of(key: str, batch: Batch, index: int) -> None:
    file = batch.files[index]

    def write(ticker: str | None) -> None:
        batch.files[index], batch.pending = replace(file, ticker=ticker), True

    binding = Binding(f"reading {key} ticker {index}", lambda: file.ticker, write, id(batch))
    controls.text(binding, f"Ticker of {plain(file.name)}", OPTIONS["ticker"].help)
