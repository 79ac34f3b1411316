import pandas as pd

from riskcov.data.quality import apply_remedies, check_prices
from tests.simulate import simulated_prices


def test_a_frozen_price_is_blanked_on_request():
    prices = simulated_prices()
    prices.iloc[100:110, 3] = prices.iloc[99, 3]
    (finding,) = check_prices(prices)
    assert (finding.kind, finding.assets, finding.date) == ("stale price", ("A3",), prices.index[100])
    assert apply_remedies(prices, [finding.remedy]).count().tolist() == [300, 300, 300, 290, 300]


def test_a_price_carried_forward_to_the_end_turns_out_to_be_a_delisting():
    prices = simulated_prices()
    prices.iloc[100:, 3] = prices.iloc[99, 3]
    (finding,) = check_prices(prices)
    assert [one.kind for one in check_prices(apply_remedies(prices, [finding.remedy]))] == ["delisting"]


def test_weekly_values_filled_into_daily_rows_are_stale():
    prices = simulated_prices()
    prices["A0"] = prices["A0"].iloc[::5].reindex(prices.index).ffill()
    (finding,) = check_prices(prices)
    assert "60 such runs" in finding.message and "takes the repeats as missing" in finding.message


def test_a_coarsely_quoted_price_may_repeat():
    prices = simulated_prices(rows=2000)
    prices["A0"] = (prices["A0"] / 200).round(2)
    assert (prices["A0"].diff() == 0).rolling(5).sum().max() == 5
    assert check_prices(prices) == ()


def test_a_constant_asset_is_an_error():
    (finding,) = check_prices(simulated_prices().assign(A1=1.0))
    assert (finding.kind, finding.severity, finding.assets) == ("constant price", "error", ("A1",))


def test_filled_weekends_are_one_finding():
    clean = simulated_prices()
    prices = clean.asfreq("D").ffill()
    (finding,) = check_prices(prices)
    pd.testing.assert_frame_equal(apply_remedies(prices, [finding.remedy]), clean, check_freq=False)
