import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pytest
from curl_cffi.requests import exceptions as curl_errors

from riskcov.data.yahoo import batch, download_prices, fetch, parse_tickers
from riskcov.errors import DownloadError, SettingsError

ATTEMPTS = 1 + len(batch.BACK_OFF_SECONDS)


def kinds(download):
    return {failure.ticker: failure.kind for failure in download.failures}


def test_a_throttled_and_a_misspelt_ticker_get_separate_messages(yahoo, week):
    yahoo.add("GOOD", week)
    yahoo.add("BUSY", week)
    yahoo.fail("BUSY", "rate-limit")
    download = download_prices("GOOD BUSY TYPO")
    assert list(download.prices) == ["GOOD"]
    busy, typo = download.failures
    assert "BUSY" in busy.message and "few minutes" in busy.message
    assert "TYPO" in typo.message and "Check the symbol" in typo.message and "not tell which" in typo.message
    assert yahoo.requests("BUSY") == 2 * ATTEMPTS
    assert yahoo.requests("TYPO") == 2
    with pytest.raises(DownloadError, match=r"2 of 3 .*\nBUSY: .*\nTYPO: "):
        download.require_all()


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        ("rate-limit", "rate-limited"),
        ("server-error", "unavailable"),
        ("json-error", "unavailable"),
        ("maintenance", "unavailable"),
        ("malformed", "unavailable"),
        ("timeout", "unreachable"),
    ],
)
def test_a_fault_is_named_and_not_remembered(yahoo, week, tmp_path, fault, kind):
    yahoo.add("A", week)
    yahoo.add("B", week)
    yahoo.fail("B", fault)
    assert kinds(download_prices("A B", end="2024-07-05", cache=tmp_path)) == {"B": kind}
    yahoo.fail("B", fault, times=0)
    assert list(download_prices("A B", end="2024-07-05", cache=tmp_path).prices) == ["A", "B"]


@pytest.mark.parametrize("fault", ["rate-limit", "server-error", "maintenance"])
def test_a_passing_fault_is_retried(yahoo, week, fault):
    yahoo.add("A", week)
    yahoo.fail("A", fault, times=2)
    assert download_prices("A").prices["A"].tolist() == week.tolist()


def test_a_long_list_stops_asking_once_yahoo_refuses_everything(yahoo):
    symbols = [f"S{number}" for number in range(100)]
    for symbol in symbols:
        yahoo.fail(symbol, "rate-limit")
    with pytest.raises(DownloadError, match="and 80 more: Yahoo is limiting"):
        download_prices(symbols)
    assert sum(yahoo.requests(symbol) > 0 for symbol in symbols) < 50


def test_no_bars_in_the_range_is_not_an_unknown_symbol(yahoo, week):
    yahoo.add("A", week)
    yahoo.add("OLD", week.shift(-100, freq="B"))
    yahoo.add("NULL", week * np.nan)
    assert kinds(download_prices("A OLD NULL", "2024-07-01")) == {"OLD": "no-data", "NULL": "no-data"}


def test_a_dead_network_is_one_message_that_offers_other_sources():
    with pytest.raises(DownloadError, match=r"could not be reached.*\n.*file.*sample"):
        download_prices("A B C")


def test_a_silent_network_is_given_up_on(yahoo, monkeypatch):
    monkeypatch.setattr(batch, "FIRST_REPLY_SECONDS", 0.1)
    yahoo.silent = True
    with pytest.raises(DownloadError, match="could not be reached"):
        download_prices("A B C")


def test_text_that_is_no_symbol_is_named_as_typed_and_never_sent(yahoo, week):
    yahoo.add("A", week)
    download = download_prices(["A", "<b>$x$</b>", "=1+1", "../x", "BRK.B", "US0378331005"])
    assert kinds(download) == dict.fromkeys(
        ["<b>$x$</b>", "=1+1", "../x", "BRK.B", "US0378331005"], "not-found"
    )
    assert "BRK-B" in download.failures[3].message
    assert yahoo.requests("=1+1") == 0


def test_tickers_are_split_and_repeats_dropped():
    assert parse_tickers(" aapl, msft;VOD.L\n^gspc AAPL 0700.hk") == (
        "AAPL",
        "MSFT",
        "VOD.L",
        "^GSPC",
        "0700.HK",
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tickers": " , "}, "No tickers"),
        ({"start": "03/04/2024"}, "like 2024-03-28"),
        ({"start": "2024-05-01", "end": "2024-04-01"}, "after the end"),
        ({"interval": "3d"}, "1wk"),
        ({"interval": "5m", "end": "2020-01-01"}, "no 5m bars"),
        ({"currency": "GBp"}, "three-letter"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(SettingsError, match=message):
        download_prices(**{"tickers": "A"} | settings)


def test_a_new_process_loads_yfinance_late_and_keeps_its_log_quiet(yahoo, week):
    yahoo.add("A", week)
    code = (
        "import sys; from riskcov.data.yahoo import download_prices; print('yfinance' in sys.modules);"
        "print(download_prices('A TYPO', '2024-07-01').prices.shape)"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("False\n(5, 1)\n", "")


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (curl_errors.DNSError("no such host"), "could not be reached"),
        (curl_errors.Timeout("timed out"), "could not be reached"),
        (curl_errors.HTTPError("HTTP Error 401"), "Check the symbol"),
    ],
)
def test_the_errors_of_yfinances_usual_backend_are_understood(monkeypatch, error, message):
    monkeypatch.setattr("yfinance.Ticker.history", Mock(side_effect=error))
    with pytest.raises(DownloadError, match=message):
        download_prices("A")


def test_a_cookie_host_that_hangs_is_waited_out_once(yahoo, week, monkeypatch):
    monkeypatch.setattr(fetch, "TIMEOUT_SECONDS", fetch.TIMEOUT_SECONDS / 5)
    monkeypatch.setattr(batch, "FIRST_REPLY_SECONDS", batch.FIRST_REPLY_SECONDS / 5)
    monkeypatch.setattr(fetch, "_WITHOUT_COOKIE_SECONDS", 5)
    for symbol in "ABCDEFGH":
        yahoo.add(symbol, week)
    yahoo.no_cookie = True
    assert download_prices(list("ABCDEFGH")).prices.shape == (5, 8)


def test_a_proxys_certificate_is_named_with_its_remedy(yahoo, week):
    yahoo.add("A", week)
    yahoo.proxied = True
    with pytest.raises(DownloadError, match=r"A, B: Yahoo's certificate .* proxy.*CURL_CA_BUNDLE"):
        download_prices("A B")
