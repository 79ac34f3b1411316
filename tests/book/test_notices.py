"""What each client is told, and what a question or a limit that fails costs."""

import numpy as np
import pytest

import riskcov
from riskcov.errors import DataError, InfeasibleError
from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import frame_prices
from riskcov.notices import as_warnings
from riskcov.settings import ModelSettings, Settings
from tests.analysing import analysis_of, report_of
from tests.markets import WEEKDAYS, market

PRICES = market(["AA", "BB", "CC", "GONE"], WEEKDAYS[-200:])
PRICES.iloc[-20:, 3] = np.nan
HELD = {"holdings": {"AA": 100, "BB": 50, "CASH": 1000}}


@pytest.fixture(scope="module")
def forecast():
    return fit_forecast(frame_prices(PRICES), ModelSettings("ewma"))


def settings(**sections):
    return Settings().changed(**{"portfolio": HELD} | sections)


def test_a_client_is_told_only_of_their_own_series(forecast):
    def told(holdings):
        given = settings(portfolio={"holdings": holdings})
        report = report_of(forecast, given)
        assert any("GONE" in warning for warning in report.warnings)  # the files cover every series
        page = report.file("report.html").decode().partition("The model and its forecast")[0]
        notices = analysis_of(forecast, given).notices
        return any("GONE" in one.assets for one in notices), "GONE has no price after" in page

    assert told({"AA": 10}) == (False, False)
    assert told({"AA": 10, "GONE": 1}) == (True, True)


def test_the_most_serious_notice_comes_first_and_goes_with_its_cause(forecast):
    held = {"holdings": {"AA.US": 10, "GONE": 1}, "deposit": 5}
    notices = analysis_of(forecast, settings(portfolio=held, limits={"max_weight": 0.1})).notices
    severities = [notice.severity for notice in notices]
    assert severities == sorted(severities, key=["blocker", "warning", "note"].index)
    assert set(severities) == {"blocker", "warning", "note"} and notices[0].setting == "limits"
    assert analysis_of(forecast, settings(portfolio=held)).notices[0].severity == "warning"


@pytest.mark.parametrize(
    ("text", "assets"),
    [
        ("Steady interest is not counted as risk for BIL (4.0% a year), F (1.0% a year).", ("BIL", "F")),
        ("Too few returns for BRK.B.", ("BRK.B",)),
        ("Converted: Big Fund, BIL.", ("BIL", "Big Fund")),
        ("A row was left out.", ()),
        ("Too few returns for BIL and 12 more.", ()),
    ],
)
def test_a_warning_in_words_concerns_what_it_names_or_else_everyone(text, assets):
    assert as_warnings([text], ["A", "F", "BIL", "BRK.B", "Big Fund"])[0].assets == assets


@pytest.mark.parametrize(
    ("sections", "lost", "section", "why"),
    [
        ({"risk": {"shocks": {"OLD": -0.1}}}, set(), "Scenarios", "Your shock is left out"),
        (
            {"risk": {"scenarios": ["2008-09-12:2009-03-09"]}},
            set(),
            "Scenarios",
            "reaches outside the prices",
        ),
        ({"risk": {"what_if": {"OLD": 5}}}, set(), "What if", "does not cover OLD"),
        ({"limits": {"max_weight": 0.1}}, {"trades"}, "Rebalance", "No portfolio meets the cap of 10%"),
        (
            {"limits": {"bounds": {"OLD": {"upper": 0.1}}}},
            {"trades", "compliance"},
            "Rebalance",
            "bounds name OLD",
        ),
        ({"portfolio": HELD | {"benchmark": {"OLD": 1}}}, {"trades", "compliance"}, "Rebalance", "cover OLD"),
    ],
)
def test_what_fails_costs_only_its_own_section_which_says_why(forecast, sections, lost, section, why):
    whole, report = report_of(forecast, settings()), report_of(forecast, settings(**sections))
    assert {"trades", "compliance", "risk", "stress", "hedges"} - report.tables.keys() == lost
    assert report.tables["risk"]["current"].equals(whole.tables["risk"]["current"])
    assert why in report.file("report.html").decode().split(f"<h2>{section}</h2>")[1].split("<h2>")[0]


def test_one_stale_replay_leaves_the_others(forecast):
    replays = ["2008-09-12:2009-03-09", "Spring=2024-03-01:2024-04-30"]
    stress = report_of(forecast, settings(risk={"scenarios": replays})).tables["stress"]
    assert "Spring: 2024-03-01 to 2024-04-30" in stress.index


def test_a_question_kept_in_a_config_is_left_out_and_one_typed_now_is_refused(tmp_path):
    (tmp_path / "kept.toml").write_text("model.name = 'ewma'\nrisk.shocks.OLD = -0.1")
    report = riskcov.report(PRICES, config=tmp_path / "kept.toml", portfolio=HELD)
    assert "trades" in report.tables and any("shock is left out" in one for one in report.warnings)
    with pytest.raises(DataError, match="OLD, named in the shocks"):
        riskcov.report(PRICES, config=tmp_path / "kept.toml", risk={"shocks": {"OLD": -0.2}})
    with pytest.raises(InfeasibleError):  # with no orders, a scheduler must hear of it
        riskcov.report(PRICES, config=tmp_path / "kept.toml", limits={"max_weight": 0.1})


@pytest.mark.parametrize(("cash", "loan"), [(1000, None), (-1000, "loan of 25%")])
def test_a_withdrawal_above_the_cash_is_no_loan(forecast, cash, loan):
    held = {"holdings": {"AA": 5000, "CASH": cash}, "unit": "values", "deposit": -2000}
    said = [
        one for one in analysis_of(forecast, settings(portfolio=held)).rebalance.warnings if "loan" in one
    ]
    assert [loan in one for one in said] == [True] * bool(loan)
