import pytest

from riskcov.data.units import Period
from riskcov.evaluation.settings import BacktestSettings
from riskcov.evaluation.walk import make_schedule


@pytest.mark.parametrize(
    ("rows", "period", "options", "expected"),
    [
        (4500, Period("day", 252), {}, (4000, 1000, 21)),
        (4500, Period("day", 252), {"periods": 4000}, (500, 500, 21)),
        (300, Period("week", 52), {}, (150, 150, 4)),
        (300, Period("day", 252), {"window": 250}, (250, 250, 21)),
        (30, Period("month", 12), {}, (20, 20, 1)),
    ],
)
def test_what_is_not_given_suits_the_data(rows, period, options, expected):
    schedule = make_schedule(rows, period, BacktestSettings(**options))
    assert (schedule.first, schedule.window, schedule.rebalance_every) == expected
