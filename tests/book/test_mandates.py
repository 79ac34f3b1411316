"""The mandates of real desks through the command line, a report and a backtest."""

import numpy as np
import pandas as pd
import pytest

import riskcov
from riskcov.cli import main
from riskcov.errors import SettingsError
from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import sample_prices
from riskcov.settings import ModelSettings, Settings
from tests.analysing import rebalance_of
from tests.markets import WEEKDAYS, market

PRICES = market("ABCD", WEEKDAYS[-200:])
EWMA = {"name": "ewma"}


def command(tmp_path, flags, **files):
    paths = []
    for flag, text in {"prices": PRICES.to_csv(), **files}.items():
        (tmp_path / f"{flag}.txt").write_text(text)
        paths += [f"--{flag.replace('_', '-')}", str(tmp_path / f"{flag}.txt")]
    assert main(["report", "--model", "ewma", *flags.split(), *paths, "--out", str(tmp_path / "out")]) == 0
    return {path.stem: pd.read_csv(path, index_col=0) for path in (tmp_path / "out").glob("*.csv")}


def test_own_weights_in_lots_from_files_and_again_from_the_reports_config(tmp_path):
    tables = command(
        tmp_path,
        "--objective target-weights --min-fee 9 --min-trade 100",
        weights="Ticker;Weight\nA;60%\nc;35%\nCash;5%\n",
        lot_size="ticker,lot size\nA,100\nC,25\n",
    )
    assert tables["weights"]["target_weight"].tolist() == pytest.approx([0.6, 0, 0.35, 0])
    assert (tables["trades"]["shares"] % [100, 25]).tolist() == [0, 0]
    assert tables["trades"]["cost"].tolist() == [9, 9]
    again = riskcov.report(config=tmp_path / "out" / "settings.toml").tables["trades"]
    assert again["shares"].tolist() == tables["trades"]["shares"].tolist()


def test_risk_budgets_by_group_from_a_file(tmp_path):
    tables = command(
        tmp_path,
        "--objective risk-parity --net-exposure 150%",
        groups="ticker,sector\nA,tech\nB,tech\nC,oil\nD,oil\n",
        risk_budgets="sector,budget\ntech,0.7\noil,0.3\n",
    )
    assert tables["contributions_by_group"]["target_share"].to_dict() == pytest.approx(
        {"tech": 0.7, "oil": 0.3}
    )
    assert tables["totals"].loc["cash_after", "amount"] == pytest.approx(-50_000, abs=100)


def test_expected_returns_and_sharpe_ratios_are_given_wherever_they_are_in_use(tmp_path):
    flags, means = (
        "--objective mean-variance --risk-free 2% --net-exposure 0.2,0.9",
        np.array([0.03, 0.04, 0.05, 0.06]),
    )
    tables = command(
        tmp_path, flags, expected_returns=pd.Series(means, list("ABCD"), name="expected return").to_csv()
    )
    weights, matrix = tables["weights"]["target_weight"], tables["covariance"]
    excess = weights @ (means - 0.02)
    assert 0.2 < weights.sum() < 0.9
    assert tables["risk"].loc[["expected_return", "sharpe"], "target"].tolist() == pytest.approx(
        [0.02 + excess, excess / np.sqrt(weights @ matrix @ weights)]
    )
    np.testing.assert_allclose(
        tables["expected_returns"]["sharpe"], (means - 0.02) / np.sqrt(np.diag(matrix))
    )
    assert "expected_returns" not in riskcov.report(PRICES, model=EWMA).tables


def test_a_table_for_another_objective_is_refused():
    with pytest.raises(SettingsError, match="Choose the objective target-weights"):
        riskcov.report(PRICES, objective={"weights": {"A": 1}})


def test_risk_parity_gives_equal_shares_in_the_report_beside_an_inverse_fund():
    noise = 1e-3 * np.random.default_rng(0).standard_normal(200)
    prices = PRICES.assign(Z=(1 - 3 * PRICES["A"].pct_change().fillna(0) + noise).cumprod())
    tables = riskcov.report(prices, model=EWMA, objective={"name": "risk-parity"}).tables
    np.testing.assert_allclose(tables["contributions"]["target_share"], 0.2, atol=1e-6)


def test_skipping_turns_no_trade_round_and_leaves_no_asset_outside_its_band():
    forecast = fit_forecast(sample_prices("us20"), ModelSettings())

    def weights(held, skip):
        portfolio, trading = (
            {"holdings": held, "unit": "weights"},
            {"skip_inside_band": skip, "fractional": True},
        )
        return rebalance_of(
            forecast, Settings().changed(portfolio=portfolio, limits={"max_weight": 0.2}, trading=trading)
        ).weights

    equal = dict.fromkeys(forecast.assets, 0.05)
    target = weights(equal, False)["target_weight"]
    for held in (equal, (0.9 * target).to_dict() | {"AMD": 0.1}):
        table = weights(held, True)
        assert table["target_weight"].between(table["lower"] - 1e-9, table["upper"] + 1e-9).all()
        assert (
            (table["target_weight"] - table["current_weight"]) * (target - table["current_weight"]) >= -1e-12
        ).all()
        assert table.loc["AMD", "final_weight"] == 0


def backtest(prices=PRICES, **sections):
    walk = {"periods": 20, "rebalance_every": 10, "strategies": ["model"]}
    return riskcov.backtest(prices, model=EWMA, backtest=walk, workers=1, **sections).tables


def test_a_backtest_on_margin_pays_the_risk_free_rate_on_its_loan():
    tables = backtest(
        objective={"name": "target-weights", "weights": {"A": 1.5, "CASH": -0.5}, "risk_free": 0.0504}
    )
    assert tables["path"]["return"][0] == pytest.approx(
        1.5 * PRICES["A"].pct_change().iloc[-20] - 0.5 * 0.0002
    )


def test_a_backtest_in_lots_is_an_account_kept_by_hand():
    objective = {"name": "target-weights", "weights": {"A": 0.5, "B": 0.5}}
    tables = backtest(
        objective=objective, trading={"lot_size": 10, "min_fee": 25}, portfolio={"capital": 20_000}
    )
    cash, shares = 20_000.0, pd.Series(0.0, list("ABCD"))
    for date, rows in tables["weights"].groupby("date"):
        prices, weights = PRICES.loc[date], rows.set_index("asset")["target_weight"]
        value = cash + shares @ prices
        new = (weights * value / prices / 10).round() * 10
        cash -= (new - shares) @ prices + 25 * (new != shares).sum()
        shares = new
        np.testing.assert_allclose(weights, shares * prices / (cash + shares @ prices))
        assert cash >= 0
    assert tables["path"]["growth"].iloc[-1] == pytest.approx((cash + shares @ PRICES.iloc[-1]) / 20_000)


@pytest.mark.parametrize(
    ("objective", "invested"),
    [
        ({"name": "target-weights", "weights": {"A": 0.7, "D": 0.3}}, 0.7),
        ({"name": "risk-parity", "risk_budgets": {"D": 0.4}}, 1),
        ({"name": "hrp"}, 1),
    ],
)
def test_a_backtest_goes_on_without_an_asset_that_is_not_listed_yet(objective, invested):
    young = PRICES.assign(D=PRICES["D"].iloc[-15:])
    weights = backtest(young, objective=objective, trading={"lot_size": {"D": 5}, "fractional": True})[
        "weights"
    ]
    assert weights.groupby("date")["target_weight"].sum().tolist() == pytest.approx([invested] * 2)
