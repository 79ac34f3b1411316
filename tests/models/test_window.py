import numpy as np
import pytest

from riskcov.errors import DataError, SettingsError
from riskcov.models.registry import make_model
from riskcov.models.window import make_window
from tests.simulate import simulated_returns

RETURNS = simulated_returns(200, 3)


@pytest.mark.parametrize(
    ("returns", "message"),
    [
        (RETURNS.reset_index(drop=True), "DatetimeIndex"),
        (RETURNS.iloc[:5], "at least 20 returns, and the data has 5"),
        (100 * np.exp(RETURNS.cumsum()), "as prices are"),
        (RETURNS.iloc[::-1], "out of order"),
        (RETURNS.set_axis(["A", "B", "A"], axis=1), "named A"),
        (RETURNS.assign(C="high"), "hold text"),
        (RETURNS.assign(C=0.0), "C never vary"),
        (RETURNS.assign(C=RETURNS["A0"].iloc[-3:]), "Fewer than 10 returns for C"),
        (RETURNS.assign(C=np.r_[0.1, -np.inf, np.zeros(198)]), "C on 2020-01-02 is infinite"),
    ],
)
def test_unusable_returns_are_refused_by_name(returns, message):
    with pytest.raises(DataError, match=message):
        make_window(returns)


def test_twins_short_histories_and_wide_data_are_told():
    assert make_window(RETURNS).warnings == ()
    assert "A0 = B" in make_window(RETURNS.assign(B=RETURNS["A0"])).warnings[0]
    assert "B (30)" in make_window(RETURNS.assign(B=2 * RETURNS["A0"].iloc[-30:])).warnings[0]
    for assets in (30, 12):
        warning = make_window(simulated_returns(20, assets)).warnings[0]
        assert f"only 20 returns for {assets} assets" in warning and "understated" in warning


@pytest.mark.parametrize("name", ["garch", "f0-wp", "f10wp", "", None])
def test_an_unknown_model_name_lists_the_known_ones(name):
    with pytest.raises(SettingsError, match="Choose one of default"):
        make_model(name)
