from datetime import date

import numpy as np
import pandas as pd
import pytest

from riskcov.errors import SettingsError
from riskcov.settings import Settings
from riskcov.settings.config import read_request

FULL = {
    "data": {
        "tickers": ["NA", "0700.HK"],
        "start": "2020-01-31",
        "remedies": [{"action": "rescale", "assets": ["NA"], "end": "2021-01-04", "factor": 0.01}],
    },
    "reading": {"date_order": "dmy"},
    "model": {"name": "f3-wp", "horizon": 5, "options": {"degrees": 4}},
    "portfolio": {"holdings": {'<b>"$x$"</b>': 3, "BRK.B": -1.5, "CASH": 10}, "groups": {"NA": "Banks"}},
    "objective": {"name": "target-return", "target_return": 0.05},
    "expected": {"views": [{"asset": "NA", "expected": 0.02, "versus": "BRK.B"}]},
    "limits": {"max_short": 0.3, "max_weight": 1.3, "bounds": {"=1+1": {"upper": 0.2}}, "max_holdings": 3},
    "risk": {"shocks": {"NA": -0.3}},
}


@pytest.mark.parametrize("values", [{}, FULL])
def test_round_trips(values):
    settings = Settings.from_dict(values)
    assert Settings.from_toml(settings.to_toml()) == settings
    assert Settings.from_dict(settings.to_dict()) == settings


@pytest.mark.parametrize(
    "toml, message",
    [
        ("[limit]", "no setting limit. Did you mean limits?"),
        ("limits.max_wieght = 0.1", "limits.max_wieght. Did you mean max_weight?"),
        ("horizon = 5", "no setting horizon. It belongs in the table model or compare."),
        ("colour = 5", "no setting colour. Choose from data, "),
        ("portfolio.holdings.BRK.B = 5", "put quotes around a name that has a point"),
        ("limits = 3", "Give a table"),
        ("limits.max_weight = 4", "For 4%, give 0.04"),
        ("limits.max_weight = -0.1", "above 0"),
        ("limits.max_weight = 1.5", "from 0 to 1"),
        ("limits.max_weight = 0", "above 0"),
        (
            "limits.cash_buffer = 1",
            "limits.cash_buffer is 1. Give a fraction from 0 to 0.99. For 1%, give 0.01",
        ),
        ("limits.tracking_error = 1", "from 0 to 0.99"),
        ("limits.bounds.A = {lower = 0.5, upper = 0.2}", "above the upper for A"),
        ("trading = {fractional = true, lot_size = 100}", "Keep one"),
        ("trading.lot_size = 0", "lot size of every asset is 0"),
        ("objective.risk_budgets.A = 30", "give 0.3"),
        ("compare.models = ['ewma', 'ewma']", "more than once"),
        ("backtest.window = 5", "20 or more"),
        ("backtest.baseline = 'garch'", "no model named 'garch'"),
        ("limits.max_weight = nan", "Give a number"),
        ("limits.max_weight = true", "Give a number"),
        ("limits.max_weight = '0.4'", "Give a number"),
        ("limits.turnover = 20", "give 0.2"),
        ("limits.bounds.A.top = 0.1", "no setting limits.bounds.A.top"),
        ("limits.bounds.A.upper = 30", "give 0.3"),
        ("objective.risk_free = 4", "0.04"),
        ("expected.values.A = 7", "expected.values.A is 7"),
        ("expected.views = [{asset = 'A'}]", "expected.views.expected is missing"),
        ("expected.source = 'histroy'", "Did you mean history?"),
        ("risk.confidence = 99", "give 0.99"),
        ("risk.shocks.A = -20", "give -0.2"),
        ("model.horizon = 2.5", "a whole number"),
        ("model.horizon = 0", "from 1 to"),
        ("model.name = 'garch'", "no model named 'garch'"),
        ("model.options.seed = 1", "model.seed"),
        ("data.tickers = 'AAPL'", "Give a list"),
        ("data.tickers = [700]", "text in quotes"),
        ("data = {sample = 'us20', tickers = ['A']}", "one source"),
        ("data = {start = 2022-01-01, end = 2021-01-01}", "after the end"),
        ("data.start = '31/01/2020'", "such as 2024-12-31"),
        ("data.remedies = [{action = 'mend'}]", "no remedy 'mend'"),
        ("[model\n", "not valid TOML"),
    ],
)
def test_refusals_name_the_key_and_the_remedy(toml, message):
    with pytest.raises(SettingsError) as refusal:
        Settings.from_toml(toml)
    assert message in str(refusal.value)


def test_changed_replaces_keys_and_none_resets_them():
    first = Settings().changed(limits={"max_weight": 0.4, "turnover": 0.1}, model={"horizon": 5})
    second = first.changed(limits={"turnover": None}, model={"name": "ewma"})
    assert second == Settings.from_dict(
        {"limits": {"max_weight": 0.4}, "model": {"name": "ewma", "horizon": 5}}
    )
    with pytest.raises(SettingsError, match="Did you mean limits"):
        first.changed(limit={})


def test_python_values_become_plain_ones(tmp_path):
    settings = Settings().changed(
        data={"prices": [tmp_path], "start": date(2020, 1, 31)},
        model={"horizon": np.int64(5)},
        portfolio={"holdings": pd.Series({"A": 2})},
    )
    assert Settings.from_toml(settings.to_toml()) == settings
    assert (settings.data.start, settings.portfolio.holdings) == ("2020-01-31", {"A": 2.0})
    with pytest.raises(SettingsError, match="A more than once"):
        Settings().changed(expected={"values": pd.Series([0.1, 0.2], ["A", "A"])})


def test_paths_count_from_the_config_and_overrides_win(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "desk").mkdir()
    config = tmp_path / "desk" / "run.toml"
    config.write_text("data.prices = ['p.csv']\nportfolio = {holdings = 'h.csv', benchmark = 'equal'}")
    (tmp_path / "g.csv").write_text("ticker,group\nA,Banks\n")
    request = read_request("desk/run.toml", {"portfolio": {"groups": "g.csv"}})
    assert request.inputs == (tmp_path / "desk" / "p.csv", tmp_path / "desk" / "h.csv", tmp_path / "g.csv")
    portfolio = request.settings.portfolio
    assert (portfolio.groups, portfolio.benchmark) == ({"A": "Banks"}, "equal")
    assert read_request(config, {"data": {"sample": "us20"}}).settings.data.prices == ()
    with pytest.raises(SettingsError, match=r"missing\.toml cannot be read"):
        read_request("missing.toml", {})


def test_a_table_that_is_overridden_is_not_read(tmp_path):
    (tmp_path / "run.toml").write_text("portfolio.groups = 'gone.csv'")
    request = read_request(tmp_path / "run.toml", {"portfolio": {"groups": {"A": "Banks"}}})
    assert (request.settings.portfolio.groups, request.inputs) == ({"A": "Banks"}, ())
