"""Every test, and every process that it starts, has a temporary store, one thread and no network."""

import os

import network_guard
import pytest


def pytest_configure():
    # Set before NumPy and torch load: parallel test processes would otherwise fight over the cores.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    paths = [os.path.dirname(network_guard.__file__), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    network_guard.install()


@pytest.fixture(scope="session", autouse=True)
def _home_for_shared_fixtures(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RISKCOV_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(autouse=True)
def riskcov_home(tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("RISKCOV_HOME", str(home))
    return home


@pytest.fixture
def yahoo(tmp_path_factory, monkeypatch):
    """A Yahoo with no symbols yet. Without this fixture Yahoo is unreachable."""
    from tests.fake_yahoo import FakeYahoo  # loads NumPy

    fake = FakeYahoo(tmp_path_factory.mktemp("yahoo"))
    for variable, value in fake.environment().items():
        monkeypatch.setenv(variable, value)
    yield fake
    fake.silent = False


@pytest.fixture
def typing(monkeypatch):
    """AppTest cannot edit a table, so this changes what the editors hand back: `typing(rows)`.

    With a `column`, only the editors that have it change.
    """
    import streamlit as st  # loads NumPy

    editor = st.data_editor

    def type_rows(rows, column=None):
        def edited(table, **options):
            shown = editor(table, **options)
            return type(table)(rows, columns=table.columns) if column in (None, *table.columns) else shown

        monkeypatch.setattr(st, "data_editor", editor if rows is None else edited)

    return type_rows
