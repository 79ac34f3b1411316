import pandas as pd
import pytest

from riskcov.data.yahoo import batch, request


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    monkeypatch.setattr(batch, "BACK_OFF_SECONDS", (0.001, 0.002, 0.004))


@pytest.fixture(autouse=True)
def set_clock(monkeypatch):
    """Sets the time in UTC. It starts on Saturday 6 July 2024."""

    def set_to(time):
        monkeypatch.setattr(request, "now", lambda: pd.Timestamp(time, tz="UTC"))

    set_to("2024-07-06 12:00")
    return set_to


@pytest.fixture
def week():
    """Closes for Monday 1 to Friday 5 July 2024."""
    return pd.Series([100.0, 101.0, 102.0, 103.0, 104.0], pd.bdate_range("2024-07-01", periods=5))
