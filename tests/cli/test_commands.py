import csv
import io
import json
import os
from pathlib import Path

import pandas as pd
import pytest

from riskcov import __version__
from riskcov.cli import main
from riskcov.cli.parser import build_parser
from riskcov.optimiser.objective import OBJECTIVES
from riskcov.settings import SETTINGS
from tests.fake_yahoo import up_to_yesterday

REPORT = "report --prices prices.csv --model ewma --out out"
COLUMNS = {
    "volatility": "asset,step,volatility,lower,upper",
    "weights": "asset,current_weight,target_weight",
    "trades": "asset,shares,price,value,cost",
    "risk": "measure,current,target",
    "contributions": "asset,current,target",
}


def test_prices_go_to_stdout_and_what_was_understood_to_stderr(run, prices):
    prices[::-1].to_csv("german.csv", sep=";", decimal=",", date_format="%d.%m.%Y")
    done = run("prices german.csv")
    assert done.out.startswith("Date,A0,A1,A2,A3\n2020-01-01,")
    assert (pd.read_csv(io.StringIO(done.out), index_col=0).to_numpy() == prices.to_numpy()).all()
    assert "german.csv" in done.err and "day first" in done.err


def test_an_ambiguous_file_names_the_flag_that_settles_it(run):
    Path("two.csv").write_text("Date,A,B\n01/02/2020,1.5,2.5\n03/04/2020,1.6,2.4\n")
    assert "--date-order" in run("prices two.csv").err
    assert run("prices two.csv --date-order dmy").out.splitlines()[1] == "2020-02-01,1.5,2.5"


def test_holdings_print_with_cash_last(run):
    Path("held.csv").write_text("Symbol,Quantity\nCASH,2500\nUS0378331005,120\nNA,250.5\n")
    done = run("holdings held.csv --map US0378331005=EURUSD=X")
    assert done.out == "ticker,shares\nEURUSD=X,120\nNA,250.5\nCASH,2500\n"


def test_report_writes_the_promised_files(run, prices):
    Path("held.csv").write_text("ticker,shares\nA0,120\nA1,80\nA2,250.5\nCASH,2500\n")
    done = run(f"{REPORT} --holdings held.csv --max-weight 40% --cost-bp 10 --shock A1=-5% --deposit -1e3")
    assert (done.status, done.out) == (0, "") and "\r" not in done.err
    for name, header in COLUMNS.items():
        assert Path(f"out/{name}.csv").read_text().startswith(header)
    for name in ("covariance", "correlation"):
        matrix = pd.read_csv(f"out/{name}.csv", index_col=0)
        assert list(matrix.index) == list(matrix.columns) == list(prices.columns)
    trades = pd.read_csv("out/trades.csv")
    assert trades["shares"].dtype == int and (trades["value"] + trades["cost"]).sum() <= 1500
    assert pd.read_csv("out/stress.csv")["scenario"][0] == "Shock: A1 -5.0%"
    record = json.loads(Path("out/run.json").read_text())
    assert {"as_of", "fingerprint", "seed", "device", "versions", "converged", "warnings"} <= record.keys()
    assert record["settings"]["limits"]["max_weight"] == 0.4
    assert {*record["files"], "run.json"} == set(os.listdir("out"))

    assert run("report --config out/settings.toml --out again").status == 0
    assert Path("again/trades.csv").read_text() == Path("out/trades.csv").read_text()


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
@pytest.mark.parametrize(
    "flag, text", [("--holdings", b"ticker,shares\nA0,120\n"), ("--groups", b"ticker,group\nA0,Tech\n")]
)
def test_a_file_is_read_once_so_it_may_be_a_pipe(run, flag, text):
    reader, writer = os.pipe()
    os.write(writer, text)
    os.close(writer)
    assert run(f"{REPORT} {flag} /dev/fd/{reader}").status == 0
    os.close(reader)


def test_a_report_does_not_replace_a_table_that_it_read(run):
    Path("weights.csv").write_text("ticker,weight\nA0,0.5\nA1,0.5\n")
    assert "its own input" in run(f"{REPORT} --benchmark weights.csv --out .").err
    assert sorted(os.listdir()) == ["prices.csv", "weights.csv"]


def test_compare_then_backtest_into_one_folder(run):
    run("compare --prices prices.csv --models ewma,ledoit-wolf --splits 3 --horizon 4 --workers 1 --out out")
    assert Path("out/summary.csv").read_text().startswith("model,mean,std,p_value,")
    assert len(pd.read_csv("out/scores.csv")) == 2 * 3 * 4
    run("backtest --prices prices.csv --model ewma --periods 30 --max-weight 0.3 --workers 1 --out out")
    assert pd.read_csv("out/var_tests.csv")["periods"].tolist() == [30] * 4
    assert pd.read_csv("out/weights.csv")["target_weight"].max() == pytest.approx(0.3)
    assert not Path("out/scores.csv").exists()


def test_no_cell_of_any_file_is_a_formula(run, prices):
    prices.set_axis(["=1+1", "<b>$x$</b>", "@A", "-B"], axis=1).to_csv("prices.csv")
    assert run(f"{REPORT} --objective risk-parity").status == 0
    for path in Path("out").glob("*.csv"):
        for cell in (cell for row in csv.reader(path.read_text().splitlines()) for cell in row):
            assert not cell.startswith(tuple("=+-@")) or pd.notna(pd.to_numeric(cell, errors="coerce")), path
    assert pd.read_csv("out/weights.csv")["asset"].tolist() == ["'=1+1", "<b>$x$</b>", "'@A", "'-B"]
    assert "<b>$x$" not in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "spoil, more, message",
    [
        (lambda p: "", "", "empty"),
        (lambda p: "name,city\nAda,London\n", "", "prices"),
        (lambda p: p[:8].to_csv(), "", "at least 20 returns"),
        (lambda p: p.assign(A2=p["A2"].mask(p.index == "2020-02-03", 0)).to_csv(), "", "A2 on 2020-02-03"),
        (None, "--max-weight 0.2", "raise the cap to 25%"),
        (None, "--max-weight lots", "'lots' is not a number"),
        (None, "--max-wieght 0.2", "riskcov report --help"),
        (None, "--risk-free 4", "0.04"),
        (None, "--sample us20", "one source"),
        (None, "--interval 1wk", "only to downloads"),
        (None, "--holdings nowhere.csv", "nowhere.csv"),
        (None, "--map A0", "NAME=VALUE"),
        (None, "--config prices.csv", "not valid TOML"),
        (None, "--out=", "name is empty"),
        (None, "--out prices.csv", "not a folder"),
    ],
)
def test_bad_input_gets_one_message_and_no_report(run, prices, spoil, more, message):
    if spoil:
        Path("prices.csv").write_text(spoil(prices))
    done = run(f"{REPORT} {more}")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
    assert os.listdir() == ["prices.csv"]


def test_without_yahoo_the_other_ways_in_are_offered(run):
    done = run("report --tickers AAPL,MSFT --out out")
    assert done.status == 2 and "sample" in done.err


def test_chosen_columns_reach_the_holdings_which_find_a_vendors_prices(run, prices):
    prices.add_suffix(".US").to_csv("vendor.csv")
    Path("held.csv").write_text("a,b,c\nA0,7,100\nA1,8,50")
    done = run(
        "report --prices vendor.csv --holdings held.csv --columns ticker=a,shares=c --model ewma --out out"
    )
    assert done.status == 0 and "A0 is A0.US, A1 is A1.US" in done.err
    worth = pd.read_csv("out/risk.csv", index_col=0).loc["value", "current"]
    assert float(worth) == pytest.approx(prices.iloc[-1, :2] @ [100, 50])


def test_refresh_asks_yahoo_again(run, yahoo, prices):
    yahoo.add_frame(up_to_yesterday(prices))
    line = "report --tickers A0,A1 --model ewma --out out"
    assert (run(line).status, run(line).status, yahoo.requests("A0")) == (0, 0, 1)
    assert (run(line, "--refresh").status, yahoo.requests("A0")) == (0, 2)
    assert "only to downloads" in run("report --prices prices.csv --refresh --out out").err


def test_dashboard_flags_reach_the_server(run, monkeypatch):
    calls = []
    monkeypatch.setattr("riskcov.ui.server.serve", lambda *given, sign_in: calls.append((*given, sign_in)))
    run("dashboard")
    run("dashboard --port 8600 --address 0.0.0.0 --no-sign-in")
    assert calls == [(None, "127.0.0.1", True), (8600, "0.0.0.0", False)]


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"riskcov {__version__}\n"


def test_every_released_flag_still_sets_what_it_did():
    released = json.loads(Path(__file__).with_name("released_flags.json").read_text())
    parsers = build_parser()._subparsers._group_actions[0].choices
    for command, keys in released.items():
        offered = {
            flag: action.dest for action in parsers[command]._actions for flag in action.option_strings
        }
        assert offered.items() >= keys.items(), command
    assert all(name in SETTINGS["objective.name"].help for name in OBJECTIVES)


def test_a_reports_trades_and_weights_do_not_pass_for_holdings(run):
    run(REPORT)
    assert "transactions or orders" in run("holdings out/trades.csv").err
    assert "from current_weight, not from target_weight" in run("holdings out/weights.csv").err


def test_a_cost_in_percent_is_converted_to_basis_points(run):
    run(f"{REPORT} --cost-bp 0.1%")
    trades = pd.read_csv("out/trades.csv")
    assert trades["cost"].tolist() == pytest.approx((trades["value"] / 1000).tolist())


@pytest.mark.parametrize(
    ("flag", "message"), [("--deposit 10%", "not a plain number"), ("--device gpu", "no device named 'gpu'")]
)
def test_a_value_that_would_be_misread_or_ignored_is_refused(run, flag, message):
    done = run(f"{REPORT} {flag}")
    assert done.status == 2 and message in done.err
