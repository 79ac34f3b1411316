from types import SimpleNamespace

import pytest

from riskcov.cli import main
from tests.simulate import simulated_prices


@pytest.fixture(autouse=True)
def prices(tmp_path, monkeypatch):
    """An empty working folder but for prices.csv."""
    monkeypatch.chdir(tmp_path)
    frame = simulated_prices(130, 4).round(2)
    frame.to_csv("prices.csv")
    return frame


@pytest.fixture
def run(capsys):
    def run(line, *more):
        status = main([*line.split(), *more])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
