"""The scripts behind the published tables, on a small file."""

import pytest

from benchmarks import payback, table1, walk_forward
from riskcov.data.returns import log_returns
from riskcov.evaluation.compare import compare_models
from riskcov.evaluation.settings import CompareSettings
from riskcov.evaluation.workers import Workers
from tests.simulate import simulated_prices

PRICES = simulated_prices(120, 3)


@pytest.fixture
def file(tmp_path):
    PRICES.to_csv(tmp_path / "prices.csv")
    return str(tmp_path / "prices.csv")


def test_table1_prints_the_comparison_and_resumes_from_its_cache(file, tmp_path, capsys):
    arguments = [file, "--cache", str(tmp_path), "--models", "arch,ewma", "--splits", "2", "--workers", "1"]
    table1.main(arguments)
    first = capsys.readouterr()
    row = compare_models(log_returns(PRICES), CompareSettings(("ewma",), 2), workers=Workers(1)).summary.iloc[
        0
    ]
    assert f"{row['mean']:.2f} ± {row['std']:.2f}" in first.out and "against arch" in first.out
    table1.main([*arguments, "--redo", "ewma"])
    second = capsys.readouterr()
    assert second.out == first.out
    assert "arch took" in first.err and "arch took" not in second.err and "ewma took" in second.err


def test_walk_forward_prints_a_row_for_each_strategy(file, capsys):
    walk_forward.main([file, "--model", "ewma", "--periods", "5", "--workers", "1"])
    rows = [line.split(" | ")[0][2:] for line in capsys.readouterr().out.splitlines() if "%" in line]
    assert rows == ["Strategy", "ewma", "ledoit-wolf", "equal weights", "buy and hold"]


def test_payback_prints_less_turnover_for_a_shorter_payback_time(tmp_path, capsys):
    simulated_prices(200, 8).to_csv(tmp_path / "eight.csv")
    payback.main([str(tmp_path / "eight.csv"), "--months", "1", "12"])
    name, *cells = capsys.readouterr().out.splitlines()[2].strip("| ").split(" | ")
    _, short, long = (float(cell.split()[1].strip("()")) for cell in cells)
    assert name == "eight" and short < long
