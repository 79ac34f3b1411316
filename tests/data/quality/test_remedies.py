import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from riskcov.data.quality import Remedy, apply_remedies, check_prices, findings_table, summarise
from riskcov.data.quality.findings import Finding, by_kind
from riskcov.errors import DataError, SettingsError
from tests.simulate import frame, simulated_prices

ODD_PRICES = st.sampled_from([np.nan, 0, -1, np.inf, 0.1, 5, 10, 10, 10.1, 10.3, 20, 1000])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=150, deadline=None, derandomize=True)
@given(arrays(float, array_shapes(min_dims=2, max_dims=2, min_side=0, max_side=14), elements=ODD_PRICES))
def test_any_table_is_checked_and_each_remedy_can_be_saved_and_applied(values):
    prices = frame(values)
    findings = check_prices(prices)
    assert len(findings_table(findings)) == len(findings)
    for remedy in [one.remedy for one in findings if one.remedy][:4]:
        assert Remedy.from_dict(json.loads(json.dumps(remedy.to_dict()))) == remedy
        assert Remedy.from_dict(tomllib.loads(tomli_w.dumps(remedy.to_dict()))) == remedy
        try:
            assert not apply_remedies(prices, [remedy]).equals(prices)
        except DataError as error:
            assert "No prices are left" in str(error)
    np.testing.assert_array_equal(prices, values)


def test_a_remedy_written_by_hand_is_read_and_described():
    saved = tomllib.loads('action = "rescale"\nassets = "A0"\nend = 2020-01-02\nfactor = 2')
    remedy = Remedy.from_dict(saved)
    assert remedy.describe() == "Multiply the prices of A0 up to 2020-01-02 by 2."
    prices = frame([[1, 1], [1, 1], [1, 1]])
    prices.attrs["from_returns"] = True
    mended = apply_remedies(prices, [remedy])
    assert mended.to_numpy().tolist() == [[2, 1], [2, 1], [1, 1]]
    assert mended.attrs == prices.attrs
    assert (prices == 1).all(axis=None)


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ({"action": "fill"}, "no remedy 'fill'"),
        ({"action": "rescale", "assets": ["A"]}, "needs a value for factor"),
        ({"action": "rescale", "assets": ["A"], "factor": -1}, "above zero"),
        ({"action": "rescale", "assets": ["A"], "factor": "2"}, "above zero"),
        ({"action": "weekly", "assets": ["A"]}, "takes no assets"),
        ({"action": "blank", "assets": [700]}, "in quotes"),
        ({"action": "blank", "assets": ["A"], "start": "1/2/2020"}, "like 2024-03-28"),
        ({"action": "blank", "asset": "A"}, "not a remedy"),
        ("weekly", "not a remedy"),
    ],
)
def test_a_malformed_remedy_is_refused(saved, message):
    with pytest.raises(SettingsError, match=message):
        Remedy.from_dict(saved)


def test_a_remedy_for_an_unknown_asset_is_refused_but_one_for_a_dropped_asset_is_not():
    prices = simulated_prices(assets=2)
    with pytest.raises(DataError, match="names ZZ"):
        apply_remedies(prices, [Remedy("blank", ("ZZ",))])
    both = [Remedy("drop-assets", ("A0",)), Remedy("drop-gap-dates", ("A0",))]
    pd.testing.assert_frame_equal(apply_remedies(prices, both), prices[["A1"]])


def test_weekly_keeps_each_assets_last_price_of_the_week():
    prices = frame(np.arange(1.0, 17).reshape(8, 2))  # Wednesday to the next Friday
    prices.iloc[2, 1] = np.nan
    weekly = apply_remedies(prices, [Remedy("weekly")])
    assert weekly.to_numpy().tolist() == [[5, 4], [15, 16]]
    assert weekly.index.day_name().tolist() == ["Friday", "Friday"]


def test_a_summary_is_short_however_many_findings_there_are():
    prices = simulated_prices(assets=30)
    prices.iloc[200:, :20] = np.nan
    prices.iloc[:10, 25] = np.nan
    findings = check_prices(prices)
    lines = summarise(findings)
    assert (len(findings), len(lines)) == (21, 6)
    assert lines[-1].text.endswith("A12 and 7 more.") and len(lines[-1].assets) == 15
    first = findings_table(findings).iloc[0]
    assert first[["asset", "date", "remedy"]].tolist() == ["A0", "2020-10-06", "Leave out A0."]


def test_findings_are_grouped_by_kind_with_those_on_held_assets_first():
    pairs = [("split", "A"), ("jump", "B"), ("jump", "C"), ("stale", "D"), ("split", "E")]
    groups = by_kind((Finding(kind, "warning", (asset,), None, "", None) for kind, asset in pairs), ["C"])
    assert [(kind, [one.assets[0] for one in group]) for kind, group in groups.items()] == [
        ("jump", ["C", "B"]),
        ("split", ["A", "E"]),
        ("stale", ["D"]),
    ]
