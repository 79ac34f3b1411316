"""Fitting, the forecast's charts and the overview."""

import numpy as np
import pytest

from riskcov.jobs import JobQueue
from riskcov.jobs.paths import progress_path
from riskcov.jobs.progress import ProgressWriter
from riskcov.market.prices import Prices
from riskcov.market.saved import save_prices
from riskcov.progress import Progress
from riskcov.settings import Settings
from riskcov.store.jobs import SlotRecords
from tests.fake_yahoo import up_to_yesterday
from tests.ui.visiting import (
    EWMA,
    HOLDINGS,
    WISHART,
    Visitor,
    numbers,
    prices,
    save_work,
    saved_portfolio,
    saved_settings,
    use_settings,
    work_queue,
)


def test_the_charts_follow_their_controls_and_nothing_is_fitted(store):
    forecast = save_work(store, WISHART)
    visitor = Visitor("forecast").set("Assets", ["BBB"]).set("Step", 3).set("Asset", "BBB").set("With", "AAA")
    for volatility, heat_map, _, pair in (visitor.charts, Visitor("forecast").charts):
        expected = forecast.volatility()["BBB"] * np.sqrt(forecast.periods_per_year)
        np.testing.assert_allclose(numbers(volatility[-1]["y"])[-10:], expected)
        np.testing.assert_allclose(numbers(pair[-2]["y"])[-10:], forecast.correlation("AAA", "BBB"))
        cells = np.sort(forecast.step(2).correlation(), axis=None)
        np.testing.assert_allclose(np.sort(numbers(heat_map[0]["z"])), cells, rtol=1e-6)
    assert not JobQueue(store).list()


def test_the_heat_map_can_be_cut_to_a_group(store):
    save_work(store, portfolio={"groups": {"AAA": "Banks", "BBB": "Banks"}})
    visitor = Visitor("forecast")
    next(box for box in visitor.app.selectbox if box.key.startswith("forecast.heatmap")).set_value(
        "Group: Banks"
    )
    assert sorted(visitor.run().charts[1][0]["x"]) == ["AAA", "BBB"]


def test_other_model_settings_hide_the_forecast_until_it_is_fitted(store):
    save_work(store)
    visitor = Visitor("forecast").unfold("model settings").set("Seed", 5)
    assert not visitor.charts
    assert not JobQueue(store).list()
    assert "next 10 days" in visitor.set("Seed", 0).text
    assert not Visitor("rebalance").errors

    visitor.set("Seed", 5).press("Fit")
    work_queue(store)
    assert visitor.run().charts


def test_options_go_with_their_model(store):
    save_work(store, WISHART)
    visitor = Visitor("forecast").unfold("model settings").set("Likelihood", "t").set("Training steps", None)
    assert saved_settings(store).model.options == {"draws": 20, "likelihood": "t"}
    visitor.set("Model", "ewma")
    assert saved_settings(store).model.options == {}


def test_links_are_an_option_of_a_factored_model_and_the_page_names_them(store):
    table = prices()
    table["CLASS B"] = table["AAA"] * np.exp(0.001 * np.random.default_rng(0).standard_normal(200).cumsum())
    table.iloc[:100, -1] = np.nan
    use_settings(store, save_prices(store, Prices("p", table)), Settings().changed(model=WISHART))
    visitor = Visitor("forecast").unfold("model settings").set("Linked specific risk", True).press("Fit")
    work_queue(store)
    (link,) = visitor.run().table("parents").to_dict("records")
    assert (link["asset"], link["parents"][:5]) == ("CLASS B", "AAA (") and link["explained"] > 98
    visitor.unfold("model settings").set("Linked specific risk", False)
    assert saved_settings(store).model.options == WISHART["options"]


def test_a_running_fit_shows_its_progress_to_any_tab_and_can_be_cancelled_and_retried(store):
    save_work(store)
    Visitor("forecast").unfold("model settings").set("Seed", 1).press("Fit")
    job = SlotRecords(store.database, 0).claim()
    progress_path(store.home, job.id).parent.mkdir(exist_ok=True)
    writer = ProgressWriter(progress_path(store.home, job.id))
    for bound in (1.0, 2.5):
        writer(Progress(0.4, "Training", bound, "cuda"))
    writer.flush()

    assert len(Visitor("saved").app.sidebar.get("progress")) == 1
    visitor = Visitor("forecast")
    assert visitor.app.get("progress")[0].proto.value == 40
    assert "Device: cuda" in visitor.text
    assert list(numbers(visitor.charts[0][0]["y"])) == [1.0, 2.5]

    assert "was cancelled" in visitor.press("Cancel").text
    visitor.press("Retry")
    work_queue(store)
    assert len(visitor.run().charts) == 4


@pytest.mark.parametrize(("table", "cause"), [(prices(5), "rows")])
def test_a_fit_that_is_refused_says_why(store, table, cause):
    store.choices.update({"settings": {"model": EWMA}})
    visitor = Visitor("home").upload(few=table.to_csv()).press("Fit")
    work_queue(store)
    assert cause in visitor.run().errors[0]
    assert "Failed:" in visitor.go("saved").text
    assert cause in visitor.tab("saved.tab", "Jobs").errors[0]


def test_the_overview_values_the_holdings_and_shows_their_drift(store):
    forecast = save_work(store, portfolio={"holdings": HOLDINGS})
    money = (
        np.array([HOLDINGS.get(asset, 0) for asset in forecast.observed])
        * forecast.observed.iloc[-1].to_numpy()
    )
    value = money.sum() + HOLDINGS["CASH"]
    variance = money @ forecast.covariances.mean(axis=0) @ money / value**2
    visitor = Visitor("rebalance").press("Keep as target").go("home")
    target = [saved_portfolio(store).target.weights.get(asset, 0) for asset in forecast.observed]
    assert visitor.figures["Value"] == f"{value:,.0f}"
    assert visitor.figures["Volatility, next 10 days"] == f"{np.sqrt(252 * variance):.1%}"
    drift = (np.abs(money / value - target).sum() + HOLDINGS["CASH"] / value) / 2
    assert visitor.figures["Drift from target"] == f"{drift:.1%}"


def test_one_button_refreshes_the_prices_and_shows_what_changed(store, yahoo):
    listed = up_to_yesterday(prices()[["AAA", "BBB"]])
    yahoo.add_frame(listed[:-3])
    store.choices.update({"settings": {"model": EWMA}})
    visitor = Visitor("home").set("Tickers", "AAA BBB").press("Download")
    work_queue(store)
    visitor.run().press("Fit")
    work_queue(store)

    yahoo.add_frame(listed)
    assert f"As of **{listed.index[-4]:%Y-%m-%d}**" in visitor.go("home").press("Refresh").text
    work_queue(store)
    assert f"As of **{listed.index[-1]:%Y-%m-%d}**" in visitor.run().text
    assert f"What changed since {listed.index[-4]:%Y-%m-%d}" in visitor.text


def test_a_newer_file_updates_the_earlier_fit(store):
    save_work(store)
    earlier = store.runs.list()[0].id
    visitor = Visitor("home").press("Add newer prices").upload(today=prices(205).to_csv())
    visitor.press("Update the model")
    assert JobQueue(store).list()[0].arguments["previous"] == earlier
    work_queue(store)
    assert "What changed since" in visitor.go("home").text
