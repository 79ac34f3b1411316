import numpy as np
import pandas as pd
import pytest

from riskcov.store import Store

DATES = pd.date_range("2024-03-29 09:30", periods=3, freq="2D", tz="Europe/London", name="Date")
PAIRS = pd.MultiIndex.from_product([["ewma"], [1, 2, 3]], names=["model", "split"])
FRAMES = {
    "numbers": pd.DataFrame([[1.5, np.nan], [np.inf, -0.0], [1e-300, 3.0]], DATES, ["NA", "0700"]),
    "mixed": pd.DataFrame(
        {
            "text": ["<b>$x$</b>", None, "=1+1 日本"],
            "count": [1, 2, 2**62],
            "flag": [True, False, True],
            "small": np.array([1, 2, 3], np.float32),
            "date": pd.to_datetime(["2024-01-02", None, "2024-01-04"]),
            "zoned": DATES,
            "span": pd.to_timedelta([1, 2, 3], unit="D"),
            "zone": pd.Categorical(["red", None, "green"], ["green", "red"], ordered=True),
            "optional": pd.array([1, None, 3], "Int64"),
            "maybe": pd.array([True, None, False], "boolean"),
            "anything": pd.Series([1, "a", None], dtype=object),
        }
    ),
    "levels": pd.DataFrame(np.arange(9.0).reshape(3, 3), PAIRS, PAIRS),
    "repeated labels": pd.DataFrame([[1, "a"], [2, "b"]], ["x", "x"], ["same", "same"]),
    "no rows": pd.DataFrame({"asset": pd.Series([], dtype=str), "weight": pd.Series([], dtype=float)}),
    "no columns": pd.DataFrame(index=DATES),
    "../a name/like a path": pd.DataFrame({"a": [1.0]}),
}


def reopened(tables):
    entry = Store().prices.save("p", pd.DataFrame({"A": 1.0}, DATES), tables=tables)
    return Store().prices.load(entry.id)[2]


@pytest.mark.parametrize("name", FRAMES)
def test_a_table_comes_back_as_it_was(name):
    tables = reopened({name: FRAMES[name]})
    assert list(tables) == [name]
    pd.testing.assert_frame_equal(tables[name], FRAMES[name], check_exact=True, check_freq=False)


def test_many_tables_stay_apart_and_in_order():
    tables = {f"table {n}": pd.DataFrame({"n": [n]}) for n in range(12, 0, -1)}
    saved = reopened(tables)
    assert [(name, frame["n"].item()) for name, frame in saved.items()] == [
        (f"table {n}", n) for n in range(12, 0, -1)
    ]
