"""Newer prices joined to a history, whose true returns are known."""

import numpy as np
import pandas as pd
import pytest

import riskcov
from riskcov.data.options import ReadOptions
from riskcov.data.quality import Remedy
from riskcov.data.tables.sources import Upload
from riskcov.errors import DataError
from riskcov.market.newer import add_newer
from riskcov.market.prices import load_uploads
from tests.simulate import simulated_prices

TRUE = simulated_prices(130, 3)
OLD = TRUE[:120]


def upload(table, name="week.csv"):
    return Upload(name, table.to_csv().encode())


def joined(*newer, old=OLD, remedies=(), **options):
    loaded = load_uploads([upload(old, "old.csv")]).with_remedies(remedies)
    return add_newer(loaded, [upload(table) for table in newer], ReadOptions(**options))


def said(prices, text):
    return any(text in notice.text for notice in prices.loading_notices())


@pytest.mark.parametrize("overlap", [1, 5, 119])
@pytest.mark.parametrize(
    ("factor", "cause"), [(1, None), (0.993, "dividend"), (0.25, "split"), (10, "split")]
)
@pytest.mark.parametrize("decimals", [2, 12])
def test_a_rescaled_history_is_joined_by_its_returns(overlap, factor, cause, decimals):
    now = TRUE * [1, factor, 1]
    prices = joined(now[120 - overlap :].round(decimals), old=OLD.round(decimals))
    np.testing.assert_allclose(prices.table, now, rtol=1e-3 if decimals == 2 else 1e-9)
    assert [f"after a {cause}: A1 by" in one.text for one in prices.loading_notices()] == (
        [True] if cause else []
    )


@pytest.mark.parametrize(("start", "row", "by"), [(115, 117, 1.02), (115, 119, 0.99), (119, 119, 1.2)])
def test_a_conflict_is_refused_by_name_unless_the_newer_prices_are_trusted(start, row, by):
    newer = TRUE.copy()
    newer.iloc[row, 2] *= by
    with pytest.raises(DataError, match=f"week.csv: .*A2 on {TRUE.index[row]:%Y-%m-%d}.*--duplicates"):
        joined(newer[start:])
    prices = joined(newer[start:], duplicates="last")
    np.testing.assert_allclose(prices.table, newer)
    assert said(prices, "replaced conflicting ones: A2")


def test_files_that_do_not_overlap_are_joined_in_order_with_a_warning():
    prices = joined(TRUE[125:], TRUE[120:125])
    np.testing.assert_allclose(prices.table, TRUE)
    assert said(prices, "shares no date")


def test_assets_on_one_side_only_are_named_and_a_whole_new_one_is_added():
    week = TRUE[118:].drop(columns="A0").assign(NEW=5.0 + np.arange(12))
    prices = joined(week, TRUE[["A1"]].rename(columns={"A1": "WHOLE"}))
    assert list(prices.table) == ["A0", "A1", "A2", "WHOLE"]
    np.testing.assert_allclose(prices.table["A0"].dropna(), OLD["A0"])
    assert said(prices, "too few prices to forecast: NEW") and said(prices, "do not cover A0")


def test_a_split_that_was_remedied_agrees_with_a_vendor_who_has_since_adjusted_for_it():
    unadjusted = OLD.copy()
    unadjusted.iloc[:117, 0] *= 2
    remedy = Remedy("rescale", ("A0",), end=f"{TRUE.index[116]:%Y-%m-%d}", factor=0.5)
    np.testing.assert_allclose(joined(TRUE[112:], old=unadjusted, remedies=[remedy]).table, TRUE)


def test_returns_join_returns():
    returns = TRUE.pct_change().dropna()
    prices = joined(returns[115:], old=returns[:120])
    np.testing.assert_allclose(prices.table.pct_change().dropna(), returns, atol=1e-9)
    assert not said(prices, "multiplied")


@pytest.mark.parametrize(
    ("newer", "cause"),
    [
        (TRUE[110::5], "same period"),
        (TRUE[118:].add_prefix("X"), "none of the assets"),
        (TRUE.pct_change()[100:], "holds returns"),
        (TRUE[120:].set_axis(pd.date_range("2020-06-17 10:00", periods=10, freq="h")), "intraday"),
    ],
)
def test_prices_of_another_kind_are_refused(newer, cause):
    with pytest.raises(DataError, match=cause):
        joined(newer)


def test_a_reports_config_repeats_the_join(tmp_path):
    OLD.to_csv(tmp_path / "old.csv")
    (TRUE[116:] / 2).to_csv(tmp_path / "week.csv")
    data = {"prices": [tmp_path / "old.csv"], "newer": [tmp_path / "week.csv"]}
    first = riskcov.report(data=data, model={"name": "ewma"})
    first.write(tmp_path / "out")
    again = riskcov.report(config=tmp_path / "out" / "settings.toml")
    assert again.run["fingerprint"] == first.run["fingerprint"]
    whole = riskcov.report(TRUE / 2, model={"name": "ewma"})
    pd.testing.assert_frame_equal(first.tables["trades"], whole.tables["trades"])
