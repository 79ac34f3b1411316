import numpy as np
import pandas as pd
import pytest
from scipy import stats

from riskcov.errors import DataError, ModelError, SettingsError
from riskcov.evaluation.compare import compare_models, sliding_splits
from riskcov.evaluation.results import Comparison
from riskcov.evaluation.settings import BacktestSettings, CompareSettings
from riskcov.evaluation.workers import Workers
from riskcov.models.baselines.ewma import Ewma
from riskcov.models.registry import make_model
from tests.simulate import simulated_returns

RETURNS = simulated_returns(300, 4)


def compare(returns=RETURNS, models=("ewma", "ledoit-wolf"), **options):
    return compare_models(
        returns, CompareSettings(models, splits=4, horizon=5), workers=Workers(1), **options
    )


def test_splits_are_of_one_size_and_their_test_sets_tile_the_end_of_the_data():
    splits = sliding_splits(RETURNS, 10, 10)
    assert pd.concat(split.test for split in splits).equals(RETURNS.iloc[-100:])
    for number, split in enumerate(splits):
        assert split.train.equals(RETURNS.iloc[10 * number : 200 + 10 * number])


def test_the_summary_equals_the_protocol_done_by_hand():
    def by_hand(name):
        fits = [
            make_model(name).fit(RETURNS.iloc[first : 280 + first]).forecast(5) for first in (0, 5, 10, 15)
        ]
        steps = zip(np.concatenate([fit.covariances for fit in fits]), RETURNS.to_numpy()[280:], strict=True)
        return np.array([stats.multivariate_normal(cov=matrix).logpdf(y) for matrix, y in steps])

    scores = {name: by_hand(name) for name in ("ewma", "ledoit-wolf")}
    worst, best = sorted(scores, key=lambda name: scores[name].mean())
    result = compare()
    assert list(result.summary.columns[:4]) == ["model", "mean", "std", "p_value"]
    summary, lead = result.summary.set_index("model"), scores[worst] - scores[best]
    expected = {
        "mean": scores[worst].mean(),
        "std": scores[worst].std(ddof=1),
        "p_value": stats.wilcoxon(scores[worst], scores[best]).pvalue,
        "standard_error": stats.sem(scores[worst].reshape(4, 5).mean(axis=1)),
        "lead": lead.mean(),
        "lead_error": stats.sem(lead.reshape(4, 5).mean(axis=1)),
        "mixture": scores[worst].mean(),
    }
    assert summary.loc[worst, list(expected)].to_dict() == pytest.approx(expected)
    assert set(summary["reference"]) == {best} and np.isnan(summary.loc[best, "p_value"])
    assert list(result.scores["date"][:20]) == list(RETURNS.index[280:])
    assert (result.scores["origin"] < result.scores["date"]).all()
    assert Comparison(**result.tables(), warnings=result.warnings).summary.equals(result.summary)


@pytest.mark.parametrize("error", [ModelError("Too wild."), np.linalg.LinAlgError("Too wild.")])
def test_a_failed_split_is_shown_and_the_rest_go_on(error, monkeypatch):
    fit = Ewma._fit

    def fail_once(self, window, *rest):
        if window.dates[0] == RETURNS.index[5]:
            raise error
        return fit(self, window, *rest)

    monkeypatch.setattr(Ewma, "_fit", fail_once)
    result = compare()
    assert list(result.summary["status"]) == ["partly failed", "ok"]
    assert list(result.summary["failed_splits"]) == [1, 0]
    assert set(result.summary["reference"]) == {"ledoit-wolf"}
    [(model, split, message)] = result.failures.to_numpy()
    assert (model, split) == ("ewma", 2) and "Too wild." in message
    assert any("ewma, in 1 of 4 splits: Failed" in warning for warning in result.warnings)


def test_a_model_that_always_fails_has_a_row_and_alone_is_a_refusal(monkeypatch):
    monkeypatch.setattr("riskcov.models.baselines.size._MOST_WORK", 1)
    summary = compare(models=("dcc", "ewma")).summary
    assert list(summary["status"]) == ["failed", "ok"] and np.isnan(summary.loc[0, "mean"])
    with pytest.raises(ModelError, match=r"No model could be fitted.*too long"):
        compare(models=("dcc",))


def test_a_late_listing_joins_when_it_has_history_enough_and_gaps_are_named():
    returns = RETURNS.copy()
    returns.iloc[:228, 0] = returns.iloc[-2, 1] = np.nan
    result = compare(returns)
    assert list(result.splits["left_out"]) == ["A0", "A0", "", ""]
    assert list(result.scores["assets"][:20]) == [3] * 10 + [4] * 8 + [3, 4]
    assert "fewer than 60 rows" in result.warnings[0] and "A0" in result.warnings[0]
    assert "no return of one period for A1" in result.warnings[1]


def test_progress_counts_the_fits():
    steps = []
    compare(progress=steps.append)
    assert [step.fraction for step in steps] == [n / 8 for n in range(9)]


def test_too_few_rows_name_the_number_needed():
    with pytest.raises(DataError, match="at least 40 returns"):
        compare(RETURNS.iloc[:39])


@pytest.mark.parametrize(
    ("record", "options", "message"),
    [
        (CompareSettings, {"models": ()}, "list of the models"),
        (CompareSettings, {"models": "ewma"}, "list of the models"),
        (CompareSettings, {"models": ("ewma", "ewma")}, "more than once"),
        (CompareSettings, {"models": ("garch",)}, "no model named"),
        (CompareSettings, {"splits": 0}, "number of splits"),
        (CompareSettings, {"horizon": 2.5}, "horizon"),
        (BacktestSettings, {"window": 5}, "20 or more"),
        (BacktestSettings, {"rebalance_every": True}, "between rebalances"),
        (BacktestSettings, {"var_level": 99}, "give 0.99"),
        (Workers, {"count": 0}, "number of workers"),
        (Workers, {"scheduler": " "}, "Give an address"),
    ],
)
def test_bad_settings_are_refused(record, options, message):
    with pytest.raises(SettingsError, match=message):
        record(**options)
