import pytest
import streamlit as st

from riskcov.store import Store


@pytest.fixture(autouse=True)
def _no_workers(monkeypatch):
    """Jobs wait until a test calls `work_queue`. The browser tests have real workers."""
    monkeypatch.setattr("riskcov.jobs.queue.advance", lambda *_: set())


@pytest.fixture
def store():
    return Store()


@pytest.fixture
def typing(monkeypatch):
    """AppTest cannot edit a table, so this changes what the editors hand back: `typing(rows)`."""
    editor = st.data_editor

    def type_rows(rows):
        def edited(table, **options):
            editor(table, **options)
            return type(table)(rows, columns=table.columns)

        monkeypatch.setattr(st, "data_editor", editor if rows is None else edited)

    return type_rows
