import io

import numpy as np
import pandas as pd
import pytest

import riskcov
from riskcov.reports import matrices
from tests.simulate import simulated_prices

FACTORED = ("factor_loadings", "factor_covariance", "specific_variance")


def report(model="default", assets=5, **sections):
    prices = simulated_prices(200, assets).rename(columns={"A1": "=1+1", "A2": "NA"})
    prices.iloc[:60, 0] = prices.iloc[100:103, 3] = np.nan
    prices.iloc[:, 4] **= 0.01
    risk = {"frontier_points": 0, "track_record": 0}
    return riskcov.report(prices, model={"name": model}, risk=risk, **sections)


def read(made, name):
    return pd.read_csv(io.BytesIO(made.file(f"{name}.csv")), index_col=0, keep_default_na=False)


@pytest.mark.parametrize(("model", "assets"), [("default", 5), ("default", 40), ("ewma", 5), ("arch", 5)])
def test_the_factor_files_give_the_covariance(model, assets):
    made = report(model, assets)
    loadings, factors, specific = (read(made, name) for name in FACTORED)
    dense = read(made, "covariance")
    rebuilt = loadings @ factors @ loadings.T + np.diag(specific["specific_variance"])
    sizes = np.sqrt(np.outer(*[np.diag(dense)] * 2))
    np.testing.assert_allclose(rebuilt / sizes, dense / sizes, atol=1e-7)
    assert list(loadings.index) == list(specific.index) == list(dense.index)
    assert "'=1+1" in loadings.index
    assert (specific.to_numpy() >= 0).all()
    assert (np.diff(np.diag(factors)) <= 0).all()


def test_blocks_of_rows_make_the_same_files(monkeypatch):
    made = report("ewma")
    names = [f"{name}.csv" for name in ("covariance", "correlation", *FACTORED)]
    whole = [read(made, name[:-4]) for name in names]
    monkeypatch.setattr(matrices, "_BLOCK_CELLS", 11)
    for name, expected in zip(names, whole, strict=True):
        pd.testing.assert_frame_equal(read(made, name[:-4]), expected, rtol=1e-9)


def test_factored_only_leaves_out_the_dense_matrices_even_of_an_earlier_report(tmp_path):
    every, factored = report("ewma"), report("ewma", output={"factored_only": True})
    assert set(every.files) - set(factored.files) == {"covariance.csv", "correlation.csv"}
    every.write(tmp_path)
    factored.write(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == set(factored.files)
