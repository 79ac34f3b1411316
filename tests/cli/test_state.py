"""`riskcov report --state`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from riskcov import log_returns, make_model, read_prices

REPORT = "report --track-record 0 --out out --state state.npz --prices"


@pytest.fixture
def report(run, prices):
    """Makes yesterday's state. Then gives how each report's fit started, and its note on the state."""

    def report(table=prices, flags=""):
        table.to_csv("prices.csv")
        done = run(f"{REPORT} prices.csv {flags}")
        assert done.status == 0, done.err
        made = json.loads(Path("out/run.json").read_text())
        notes = [note for note in made["warnings"] if "state" in note]
        assert all(note in done.err for note in notes)
        return made["fit"].get("start"), " ".join(notes)

    assert report(prices.iloc[:-1]) == ("cold", "")
    return report


def test_the_next_morning_equals_an_update_in_python(report):
    assert report() == ("warm", "")
    returns = log_returns(read_prices("prices.csv"))
    updated = make_model("default").fit(returns.iloc[:-1]).update(returns).forecast(10)
    np.testing.assert_allclose(
        pd.read_csv("out/covariance.csv", index_col=0), updated.horizon_covariance * 25.2, rtol=1e-6
    )
    with np.load("state.npz", allow_pickle=False) as arrays:
        assert all(arrays[name].dtype != object for name in arrays)


def test_other_assets_or_earlier_dates_lead_to_a_fresh_fit_and_a_note(report, prices):
    for table, cause in [(prices.iloc[:-5], "later dates"), (prices.iloc[:, :3], "other assets")]:
        start, note = report(table)
        assert start == "cold" and cause in note
    assert report(prices.iloc[:, :3]) == ("warm", "")


class Planted:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_a_damaged_file_leads_to_a_fresh_fit_and_is_kept(report):
    path = Path("state.npz")
    whole, arrays = path.read_bytes(), dict(np.load(path))
    middle = len(whole) // 2

    def rewritten(arrays):
        np.savez(path, **arrays)
        return path.read_bytes()

    damaged = [
        b"",
        b"ticker,shares\nA0,1\n",
        whole[:middle],
        whole[:middle] + bytes(255 - byte for byte in whole[middle : middle + 200]) + whole[middle + 200 :],
        rewritten({name: array for name, array in arrays.items() if name != "as_of"}),
        rewritten(arrays | {"as_of": np.array([Planted()])}),
        rewritten(arrays | {"dynamics.axes": arrays["dynamics.axes"][:2]}),
        rewritten(arrays | {"dynamics.axes": 2 * arrays["dynamics.axes"]}),
    ]
    for number, content in enumerate(damaged, 1):
        path.write_bytes(content)
        start, note = report()
        assert start == "cold" and f"state.kept-{number}.npz" in note
        assert Path(f"state.kept-{number}.npz").read_bytes() == content
    assert not Path("unpickled").exists()


def test_a_model_without_a_state_leaves_the_file_alone(report):
    before = Path("state.npz").read_bytes()
    assert "ewma keeps no state" in report(flags="--model ewma")[1]
    assert Path("state.npz").read_bytes() == before


@pytest.mark.parametrize("path", ["prices.csv", "."])
def test_an_input_or_a_folder_is_refused(run, path):
    done = run(f"{REPORT} prices.csv --state {path}")
    assert done.status == 2 and "a file of its own" in done.err
    assert not Path("out").exists()
