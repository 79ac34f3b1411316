import numpy as np
import pandas as pd
import pytest
from scipy import stats

import riskcov
from riskcov.data.samples import load_sample
from riskcov.errors import DataError
from riskcov.evaluation.track_record import Positions, track_record
from riskcov.evaluation.verdicts import best_model, var_verdict
from tests.markets import EVERY_DAY, WEEKDAYS, market
from tests.risk.forecasts import DAY

NONE = pd.Series(dtype=float)


def record(prices, name="ledoit-wolf", count=250, level=0.99, cash=0.0, **shares):
    positions = Positions(pd.Series(shares or dict.fromkeys(prices, 1.0), dtype=float), NONE, cash)
    return track_record(prices, positions, riskcov.make_model(name), count, level)


def mixed():
    """Stocks with holidays, a young one, a weekly fund and a coin."""
    prices = market("ABCD", WEEKDAYS[-370:])
    prices.iloc[::17, 0] = prices.iloc[:150, 1] = np.nan
    prices["D"] = prices["D"].where(prices.index.day_of_week == 4)
    return prices.join(market("X", EVERY_DAY[-515:], seed=1), how="outer").assign(
        E=market("E", WEEKDAYS[-370:], seed=2)["E"]
    )


@pytest.mark.parametrize("name", ["default", "ewma"])
def test_later_prices_change_no_earlier_point(name):
    prices, cut = mixed(), WEEKDAYS[-40]
    shaken = prices.copy()
    later = shaken.index > cut
    shaken.loc[later] *= np.exp(0.1 * np.random.default_rng(0).standard_normal(shaken.loc[later].shape))
    whole, changed, short = (
        record(one, name, count, A=30, B=10, C=-5, D=5, X=8).path.set_index("date")
        for one, count in ((prices, 100), (shaken, 100), (prices.loc[:cut], 61))
    )
    assert len(short) == 61
    for other in (changed, short):
        pd.testing.assert_frame_equal(whole.loc[:cut], other.loc[:cut], rtol=1e-5)
    next_day = WEEKDAYS[-39]  # its VaR is known before its price
    assert changed.loc[next_day, "var"] == pytest.approx(whole.loc[next_day, "var"], rel=1e-5)
    assert changed["var"].iloc[-5:].mean() > 1.5 * whole["var"].iloc[-5:].mean()


def test_returns_are_those_of_the_shares_and_the_var_is_the_known_one():
    prices = market("AB")
    path = record(prices, count=1000, level=0.95, cash=500.0, A=10, B=20).path.set_index("date")
    money = prices * [10, 20]
    value = money.sum(axis=1) + 500
    np.testing.assert_allclose(path["return"], value.pct_change().iloc[-1000:])
    weights = money.div(value, axis=0).shift().iloc[-1000:]
    truth = 1.645 * 0.01 * np.sqrt(weights["A"] ** 2 + weights["B"] ** 2 + weights["A"] * weights["B"])
    assert (path["var"] / truth).mean() == pytest.approx(1, abs=0.06)
    assert path["exceeded"].mean() == pytest.approx(0.05, abs=0.015)


def test_between_fits_the_default_model_follows_march_2020_as_a_fresh_fit_does():
    returns = riskcov.log_returns(load_sample("us20").loc[:"2020-03-17"])
    fitted, equal = riskcov.make_model().fit(returns.iloc[:-60]), np.full(20, 0.05)
    followed = np.sqrt(fitted.follow(returns.iloc[-60:]).mean.portfolio_variances(equal))
    for step, fresh, closeness in ((0, fitted, 1e-4), (-1, fitted.update(returns.iloc[:-1]), 0.2)):
        assert followed[step] == pytest.approx(
            fresh.forecast(1).step(0).variance(equal) ** 0.5, rel=closeness
        )
    assert followed[-1] > 4 * followed[0]


def test_a_move_over_a_gap_is_no_breach_and_a_holding_that_is_much_absent_is_named():
    prices = market("AB", WEEKDAYS[-300:])
    prices.iloc[-60:-20, 1] = np.nan
    prices.iloc[-20:, 1] *= 0.5
    result = record(prices, count=100)
    assert result.path["return"].min() > -0.05
    assert result.warnings[0].endswith("B (41%).")


def test_too_short_a_history_is_refused():
    with pytest.raises(DataError, match="more than 60 returns, and the prices have 49"):
        record(market("AB", WEEKDAYS[-50:]))


@pytest.mark.parametrize(
    ("breaches", "days", "headline"),
    [
        (0, 250, "has held"),
        (4, 250, "has held"),  # Basel's zones change at 5 and at 10
        (5, 250, "may be too low"),
        (9, 250, "may be too low"),
        (10, 250, "has been too low"),
        (3, 1000, "has been cautious"),
        (0, 3, "Too short"),
        (1, 20, "Too short"),
        (4, 20, "has been too low"),
    ],
)
def test_the_verdict_on_a_count(breaches, days, headline):
    verdict = var_verdict(breaches, days, 0.99, DAY)
    assert headline in verdict.headline
    assert f"in {days:,} days, where {days / 100:.1f} breaches" in verdict.detail


def scores(**models):
    rows = [(name, split, score) for name, own in models.items() for split, score in enumerate(own)]
    return pd.DataFrame(rows, columns=["model", "split", "log_likelihood"])


@pytest.mark.parametrize("lead", [0.5, 1.2, 1.3, 3.0])
def test_a_lead_is_more_than_noise_where_a_paired_t_test_says_so(lead):
    base = np.array([50.0, 20, 70, 40, 10])
    better = base + lead + np.array([-1, 1, -1, 1, 0])
    best, verdict = best_model(scores(ewma=base, dcc=better, worst=base - 9))
    assert best == "dcc"
    assert "the next, ewma" in verdict.detail
    assert ("more than noise" in verdict.detail) == (stats.ttest_rel(better, base).pvalue < 0.05)


def test_missing_a_hard_split_does_not_win_and_one_split_proves_nothing():
    assert best_model(scores(ewma=[5, 5, -90], dcc=[4, 4]))[0] == "ewma"
    assert "One split" in best_model(scores(ewma=[5], dcc=[4]))[1].detail
    assert best_model(scores())[0] is None


def test_a_move_across_a_holiday_counts_when_prices_resume_against_the_var_of_both_days():
    prices = market("AB", WEEKDAYS[-300:])
    holiday, after = prices.index[-11], prices.index[-10]
    prices.loc[holiday:, "A"] *= 0.8
    whole = record(prices.loc[:holiday], A=1).path.set_index("date")
    prices.loc[holiday, "A"] = np.nan
    path = record(prices, A=1).path.set_index("date")
    assert holiday not in path.index and path.loc[after, "exceeded"]
    assert path.loc[after, "return"] == pytest.approx(prices.loc[after, "A"] / prices["A"].iloc[-12] - 1)
    assert path.loc[after, "var"] == pytest.approx(2**0.5 * whole.loc[holiday, "var"], rel=0.02)
