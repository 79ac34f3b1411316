import numpy as np
import pandas as pd
import pytest

from riskcov.data.units import Period, future_dates, infer_period, simple_mean


def bars(days, zone="America/New_York"):
    opens = pd.bdate_range("2026-03-02 09:30", periods=days, normalize=False)
    stamps = [stamp for day in opens for stamp in pd.date_range(day, periods=78, freq="5min")]
    return pd.DatetimeIndex(stamps).tz_localize("America/New_York").tz_convert(zone)


@pytest.mark.parametrize(
    ("dates", "period", "following"),
    [
        (pd.bdate_range(end="2024-03-01", periods=60), Period("day", 252), "2024-03-04"),
        (pd.date_range(end="2024-03-01", periods=60), Period("day", 365), "2024-03-02"),
        (
            pd.bdate_range(end="2024-02-29", periods=60, freq="C", weekmask="Sun Mon Tue Wed Thu"),
            Period("day", 252),
            "2024-03-03",
        ),
        (pd.date_range(end="2024-03-01", periods=60, freq="W-FRI"), Period("week", 52), "2024-03-08"),
        (pd.date_range(end="2024-02-29", periods=60, freq="ME"), Period("month", 12), "2024-03-31"),
        (pd.date_range(end="2024-03-01", periods=60, freq="MS"), Period("month", 12), "2024-04-01"),
        (
            pd.date_range(end="2024-03-01 23:00", periods=480, freq="h"),
            Period("hour", 365 * 24),
            "2024-03-02",
        ),
        (bars(5), Period("5 minutes", 252 * 78), "2026-03-09 09:30-04:00"),
        (bars(10, "UTC"), Period("5 minutes", 252 * 78), "2026-03-16 13:30Z"),
    ],
)
def test_period_and_next_date_follow_the_spacing(dates, period, following):
    assert infer_period(dates) == period
    assert future_dates(dates, period, 200)[0] == pd.Timestamp(following)
    assert len(future_dates(dates, period, 200).unique()) == 200


def test_every_second_trading_day_makes_half_a_year_of_days():
    assert infer_period(pd.bdate_range("2020-01-01", periods=1000)[::2]).per_year == pytest.approx(
        130.5, abs=0.5
    )


def test_log_to_simple_matches_a_simulation():
    simple = np.expm1(np.random.default_rng(0).normal(0, 0.4, 400_000))
    variance = np.array([0.16])
    assert simple_mean(np.zeros(1), variance) == pytest.approx(simple.mean(), abs=2e-3)
