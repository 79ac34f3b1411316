import subprocess
import sys

import pytest

import riskcov
from tests.simulate import simulated_prices

HEAVY = {"torch", "gpytorch", "cvxpy", "streamlit", "yfinance", "plotly", "sklearn"}


def loaded_by(code):
    script = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    return set(done.stderr.split())


def test_import_loads_not_even_pandas():
    assert not loaded_by("import riskcov") & (HEAVY | {"pandas"})


@pytest.mark.parametrize("arguments", [["--help"], ["prices", "prices.csv"]])
def test_small_commands_load_nothing_heavy(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulated_prices(30, 2).to_csv("prices.csv")
    modules = loaded_by(f"from riskcov.cli import main; sys.exit(main({arguments}))")
    assert "riskcov.cli.parser" in modules
    assert not modules & HEAVY


def test_a_report_loads_neither_the_compiler_nor_what_only_other_models_need(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulated_prices(150, 3).to_csv("prices.csv")
    arguments = ["report", "--prices", "prices.csv", "--out", "out"]
    modules = loaded_by(f"from riskcov.cli import main; sys.exit(main({arguments}))")
    assert "torch" in modules
    assert not modules & {"torch._dynamo", "sympy", "gpytorch", "arch", "sklearn", "streamlit", "yfinance"}


def test_what_the_dashboard_imports_loads_no_model_library():
    modules = loaded_by("import riskcov.jobs.tasks, riskcov.book.reporting, riskcov.book.overview")
    assert not modules & {"torch", "gpytorch", "arch", "cvxpy", "yfinance"}


def test_the_public_names_and_no_others():
    public = "CovarianceEstimator RiskcovError backtest compare log_returns make_model read_prices report"
    assert riskcov.__all__ == public.split()
    assert [getattr(riskcov, name).__name__ for name in riskcov.__all__] == public.split()
    with pytest.raises(AttributeError, match="no attribute 'fit'"):
        riskcov.fit  # noqa: B018
