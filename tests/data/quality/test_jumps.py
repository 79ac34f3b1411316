import numpy as np
import pandas as pd
import pytest

from riskcov.data.quality import apply_remedies, check_prices, suggested_remedies
from riskcov.data.returns import log_returns
from riskcov.data.samples import SAMPLES, load_sample
from tests.simulate import frame, simulated_prices


def single(closes):
    return frame(np.array(closes, float)[:, None])


def mended(prices):
    return apply_remedies(prices, suggested_remedies(check_prices(prices), "warning"))


def test_pence_and_pounds_flags_both_steps_and_rescales_only_on_request():
    prices = single([412, 415, 4.13, 4.16, 418])
    findings = check_prices(prices)
    assert [(one.kind, one.date) for one in findings] == [("100x jump", prices.index[row]) for row in (2, 4)]
    assert "2020-01-03" in findings[0].message and "2020-01-07" in findings[1].message
    assert prices["A0"].tolist() == [412, 415, 4.13, 4.16, 418]
    for remedies in ([findings[0].remedy], [one.remedy for one in findings]):
        assert apply_remedies(prices, remedies)["A0"].tolist() == pytest.approx([412, 415, 413, 416, 418])


@pytest.mark.parametrize(
    ("closes", "expected"),
    [
        ([412, 415, 4.13, 4.16], [4.12, 4.15, 4.13, 4.16]),
        ([412, 415, 413, 4.16], [412, 415, 413, 416]),
        ([4.12, 415, 4.13, 416, 4.18, 4.17], [4.12, 4.15, 4.13, 4.16, 4.18, 4.17]),
        ([4.12, 415, 413, 4.16, 418, 417], [412, 415, 413, 416, 418, 417]),
    ],
)
def test_the_latest_unit_is_kept_unless_only_the_last_price_has_it(closes, expected):
    assert mended(single(closes))["A0"].tolist() == pytest.approx(expected)


def test_a_unit_change_in_every_asset_at_once_is_no_market_move():
    clean = simulated_prices(assets=8)
    prices = clean.copy()
    prices.iloc[:100] *= 100
    pd.testing.assert_frame_equal(mended(prices), clean)


def test_a_short_unadjusted_split_is_named_but_not_called_certain():
    prices = single([200, 202, 50.4, 50.9])
    (finding,) = check_prices(prices)
    assert (finding.kind, finding.severity, finding.date) == ("likely split", "warning", prices.index[2])
    assert "4-for-1" in finding.message
    assert suggested_remedies([finding]) == ()
    assert mended(prices)["A0"].tolist() == [50, 50.5, 50.4, 50.9]


@pytest.mark.parametrize(
    ("ratio", "name"), [(1.5, "3-for-2"), (2, "2-for-1"), (20, "20-for-1"), (0.1, "1-for-10")]
)
def test_a_splits_remedy_restores_the_true_prices(ratio, name):
    clean = simulated_prices()
    prices = clean.copy()
    prices.iloc[:150, 2] *= ratio
    (finding,) = check_prices(prices)
    assert name in finding.message
    pd.testing.assert_frame_equal(mended(prices), clean)


def test_a_spin_offs_remedy_leaves_the_markets_move():
    prices = simulated_prices(assets=9)
    prices.iloc[:150, 0] *= 2.45
    (finding,) = check_prices(prices)
    assert "spin-off" in finding.message
    market = log_returns(prices).iloc[149].median()
    assert log_returns(mended(prices)).iloc[149, 0] == pytest.approx(market, abs=1e-5)


@pytest.mark.parametrize(
    ("rows", "factor", "severity"), [(1, 0.5, "error"), (3, 2, "error"), (1, 1.25, "warning")]
)
def test_a_bad_tick_is_one_finding_and_not_two_splits(rows, factor, severity):
    prices = simulated_prices()
    prices.iloc[150 : 150 + rows, 1] *= factor
    (finding,) = check_prices(prices)
    assert (finding.kind, finding.severity, finding.date) == ("bad tick", severity, prices.index[150])
    assert np.argwhere(mended(prices).isna()).tolist() == [[row, 1] for row in range(150, 150 + rows)]


def test_a_crash_of_the_whole_market_is_no_fault():
    prices = simulated_prices(assets=8)
    prices.iloc[150:] *= 0.65
    assert check_prices(prices) == ()


def test_intraday_remedies_touch_only_their_own_bar():
    prices = simulated_prices().set_axis(pd.date_range("2024-03-01", periods=300, freq="h", tz="Asia/Tokyo"))
    prices.iloc[48, 0] *= 3  # at midnight
    assert np.argwhere(mended(prices).isna()).tolist() == [[48, 0]]


@pytest.mark.parametrize("name", SAMPLES)
def test_clean_real_prices_raise_no_alarm(name):
    assert check_prices(load_sample(name)) == ()


def test_faults_planted_in_real_prices_are_found_in_order_of_harm():
    prices = load_sample("us20")
    prices.loc[:"2020-08-28", "AAPL"] *= 4
    prices.loc[:"2018-07-02", "GE"] *= 1.7
    prices.loc["2019-05-20", "KO"] /= 2
    prices.loc["2021-03-01":"2021-03-31", "PG"] /= 100
    assert [(one.kind, *one.assets) for one in check_prices(prices)] == [
        ("100x jump", "PG"),
        ("100x jump", "PG"),
        ("bad tick", "KO"),
        ("likely split", "AAPL"),
        ("likely split", "GE"),
    ]
