import numpy as np
import pandas as pd
import pytest
from scipy import stats

from riskcov.evaluation.var_tests import judge_var


def judge(exceeded, periods=250):
    returns = pd.Series(0.0, range(periods))
    returns[list(exceeded)] = -0.03
    return judge_var(returns, pd.Series(0.02, returns.index), 0.99)


@pytest.mark.parametrize(("count", "zone"), [(0, "green"), (4, "green"), (5, "yellow"), (10, "red")])
def test_kupiec_equals_its_closed_form_and_the_zones_are_basels(count, zone):
    row = judge(range(0, 20 * count, 20))
    ratio = 2 * (stats.binom.logpmf(count, 250, count / 250) - stats.binom.logpmf(count, 250, 0.01))
    assert (row["exceedances"], row["rate"], row["traffic_light"]) == (count, count / 250, zone)
    assert row["kupiec_p"] == pytest.approx(stats.chi2.sf(ratio, 1))


def test_christoffersen_rejects_a_cluster_that_kupiec_accepts():
    clustered, spread = judge([100, 101, 102]), judge([50, 100, 150])
    assert clustered["kupiec_p"] == spread["kupiec_p"] > 0.5
    assert clustered["christoffersen_p"] < 0.01 < 0.5 < spread["christoffersen_p"]
    assert clustered["independence_p"] < 0.01


def test_periods_without_a_var_are_not_judged():
    row = judge_var(pd.Series([-1.0, 0.0]), pd.Series([np.nan, 0.02]), 0.99)
    assert (row["periods"], row["exceedances"]) == (1, 0) and np.isnan(row["kupiec_p"])
