"""The pages, the command line and Python give the same orders and the same blockers."""

import io

import pandas as pd
import pytest

import riskcov
from riskcov.cli import main
from riskcov.market.forecast import fit_forecast
from riskcov.market.prices import load_uploads
from riskcov.market.saved import save_forecast
from riskcov.settings import Settings
from riskcov.ui.messages import sentence
from tests.markets import WEEKDAYS, market
from tests.ui.visiting import Visitor, saved_settings, unescaped, work_queue

PRICES = market(["AAA", "BBB", "CCC", "DDD"], WEEKDAYS[-200:]).round(4)
LAST = PRICES.iloc[-1]
EXPORT = (
    f"Symbol,Quantity,Market Value\nAAA,400,{400 * LAST['AAA']:.2f}\n"
    f"BBB,-20,{-20 * LAST['BBB']:.2f}\nCASH,9000,9000\n"
)
WITH_FUND = EXPORT + "FUND,1000,5000\n"

# The holdings, then the same mandate as flags, as keywords, and as what is done on the pages.
CASES = {
    "capped, with a deposit": (
        EXPORT,
        "--max-weight 30% --cost-bp 10 --deposit 2500",
        {"limits": {"max_weight": 0.3}, "trading": {"cost_bp": 10}, "portfolio": {"deposit": 2500}},
        {"rebalance": {"Maximum weight (%)": 30.0, "Trading cost (bp)": 10.0, "Deposit": 2500.0}},
    ),
    "risk parity, after a withdrawal": (
        EXPORT,
        "--objective risk-parity --deposit -12000 --cost-bp 10",
        {"objective": {"name": "risk-parity"}, "portfolio": {"deposit": -12000}, "trading": {"cost_bp": 10}},
        {"rebalance": {"Objective": "risk-parity", "Deposit": -12000.0}},
    ),
    "a proxy": (
        WITH_FUND,
        "--proxy FUND=CCC",
        {"portfolio": {"proxy": {"FUND": "CCC"}}},
        {
            "portfolio": {"**FUND**": "proxy", "FUND behaves like": "CCC"},
            "rebalance": {"Trading cost (bp)": 0.0},
        },
    ),
    "a horizon of its own": (
        EXPORT,
        "--horizon 63 --cost-bp 10",
        {"model": {"name": "ewma", "horizon": 63}, "trading": {"cost_bp": 10}},
        {"risk": {"Horizon": 63}},
    ),
    "blocked: no prices": (WITH_FUND, "", {}, {}),
    "blocked: a fund taken for a stock": (
        WITH_FUND,
        "--map FUND=CCC",
        {"portfolio": {"map": {"FUND": "CCC"}}},
        {"portfolio": {"**FUND**": "match", "FUND is": "CCC"}},
    ),
    "blocked: a cap that cannot be met": (
        EXPORT,
        "--max-weight 0.1",
        {"limits": {"max_weight": 0.1}},
        {"rebalance": {"Maximum weight (%)": 10.0}},
    ),
    "blocked: too large a withdrawal": (
        EXPORT,
        "--deposit -1e6",
        {"portfolio": {"deposit": -1e6}},
        {"rebalance": {"Deposit": -1e6}},
    ),
}


@pytest.fixture
def files(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    forecast = fit_forecast(load_uploads(["prices.csv"]), Settings().changed(model={"name": "ewma"}).model)
    run = store.runs.find(save_forecast(store, forecast))
    store.choices.update({"prices": run.details["prices_id"], "settings": {"model": {"name": "ewma"}}})
    return tmp_path


@pytest.mark.parametrize("case", CASES)
def test_every_face_gives_the_same_orders_or_the_same_blocker(case, files, capsys):
    export, flags, keywords, edits = CASES[case]
    (files / "held.csv").write_text(export)
    visitor = Visitor("portfolio").upload(held=export)
    for page, controls in edits.items():
        visitor.go(page)
        for label, value in controls.items():
            visitor.set(label, value)
    visitor.go("rebalance")
    capsys.readouterr()
    status = main(f"report --prices prices.csv --model ewma --holdings held.csv --out out {flags}".split())

    def from_python():
        held = {"holdings": "held.csv"} | keywords.get("portfolio", {})
        return riskcov.report(PRICES, **{"model": {"name": "ewma"}} | keywords | {"portfolio": held})

    if case.startswith("blocked"):
        with pytest.raises(riskcov.RiskcovError) as refusal:
            from_python()
        assert (status, capsys.readouterr().err) == (2, f"riskcov: error: {refusal.value}\n")
        assert visitor.errors == [unescaped(sentence(refusal.value))]
        assert not (files / "out").exists() and "Trade list" not in visitor.downloads
        assert "trades.csv" not in visitor.go("reports").downloads
    else:
        assert (files / "out/trades.csv").read_bytes() == from_python().file("trades.csv")
        on_page = pd.read_csv(io.BytesIO(visitor.download("Trade list"))).drop(columns="portfolio")
        pd.testing.assert_frame_equal(on_page, pd.read_csv("out/trades.csv"), check_exact=True)
        assert len(on_page) > 1
        verdict = from_python().run["verdict"]
        assert verdict in capsys.readouterr().err and verdict in visitor.text.replace("**", "")
        assert verdict in (files / "out/report.html").read_text(encoding="utf-8")


def test_the_exported_files_repeat_an_updated_run(store, files):
    store.choices.update({"settings": {"model": {"name": "default"}}})
    PRICES[:-5].to_csv("prices.csv")
    PRICES[-8:].to_csv("week.csv")
    visitor = Visitor("portfolio").upload(held=EXPORT).go("data").tab("data.source", "File")
    visitor.upload(prices=PRICES[:-5].to_csv()).press("Use them alone").press("Fit")
    work_queue(store)
    assert "State file" not in visitor.go("reports").downloads
    visitor.go("data").upload(week=PRICES[-8:].to_csv()).press("Add to the shared prices").press(
        "Update the model"
    )
    work_queue(store)

    line = visitor.go("reports").app.code[0].value.split()
    for label, flag in (("Config file", "--config"), ("State file", "--state")):
        (files / line[line.index(flag) + 1]).write_bytes(visitor.download(label))
    assert main(line[1:]) == 0
    for name in ("covariance.csv", "trades.csv"):
        assert (files / "report" / name).read_bytes() == visitor.download(name)
    assert saved_settings(store).model.name == "default"
