"""Answers yfinance's requests from the folder that `tests.fake_yahoo.FakeYahoo` fills."""

import json
import os
import time
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote, urlsplit

import requests

FOLDER_VARIABLE = "FAKE_YAHOO_FOLDER"


def install():
    from yfinance import cache
    from yfinance.data import YfData

    YfData(session=Session())
    # What yfinance remembers on disk would leak between tests, and into the developer's own cache.
    forgetful = SimpleNamespace(lookup=lambda key: None, store=lambda key, value: None)
    cache.get_tz_cache = cache.get_cookie_cache = cache.get_isin_cache = lambda: forgetful


def file_for(folder, symbol, suffix):
    return Path(folder) / f"{quote(symbol, safe='')}.{suffix}"


class Session(requests.Session):
    def request(self, method, url, params=None, timeout=None, **_):
        folder = os.environ.get(FOLDER_VARIABLE)
        if folder is None or Path(folder, "offline").exists():
            raise requests.ConnectionError("Could not resolve host")
        while Path(folder, "silent").exists():
            time.sleep(0.02)
        if Path(folder, "proxied").exists():
            raise requests.exceptions.SSLError(
                "curl: (60) SSL certificate problem: unable to get local issuer"
            )
        if Path(folder, "no_cookie").exists():
            hangs = urlsplit(url).hostname == "fc.yahoo.com"
            time.sleep(timeout if hangs else timeout / 16)
            if hangs:
                raise requests.Timeout("Operation timed out")
        path = urlsplit(url).path
        if "/chart/" in path:
            status, body = _chart(folder, path.split("/chart/")[1], params)
        elif path.endswith("/quote"):
            status, body = 200, {"quoteResponse": {"result": []}}
        elif path.endswith("/search"):
            status, body = 200, {"quotes": []}
        else:
            status, body = 200, "crumb" if path.endswith("getcrumb") else "<html></html>"
        response = requests.Response()
        response.status_code, response.url = status, url
        response._content = (body if isinstance(body, str) else json.dumps(body)).encode()
        return response


def _chart(folder, symbol, params):
    listing_file = file_for(folder, symbol, "json")
    if "period1" in params or not listing_file.exists():
        with file_for(folder, symbol, "log").open("a") as log:
            log.write(".")
        if fault := _fault(folder, symbol):
            return fault
    if not listing_file.exists():
        return 404, _error("No data found, symbol may be delisted")
    listing = json.loads(listing_file.read_text())
    first, last = params.get("period1", 0), params.get("period2", float("inf"))
    bars = [bar for bar in listing["bars"] if first <= bar[0] < last]
    if not bars:
        return 400, _error(f"Data doesn't exist for startDate = {first}, endDate = {last}")
    stamps, closes, adjusted, opens = zip(*bars, strict=True)
    quotes = dict.fromkeys(("high", "low", "close"), closes) | {"open": opens, "volume": [1000] * len(bars)}
    indicators = {"quote": [quotes], "adjclose": [{"adjclose": adjusted}]}
    result = {"meta": listing["meta"], "timestamp": stamps, "indicators": indicators}
    if splits := [(stamp, ratio) for stamp, ratio in listing["splits"] if first <= stamp < last]:
        events = {stamp: {"date": stamp, "numerator": ratio, "denominator": 1} for stamp, ratio in splits}
        result["events"] = {"splits": events}
    return 200, {"chart": {"error": None, "result": [result]}}


def _fault(folder, symbol):
    fault_file = file_for(folder, symbol, "fault")
    if not fault_file.exists():
        return None
    kind, until = json.loads(fault_file.read_text())
    if until is not None and file_for(folder, symbol, "log").stat().st_size > until:
        return None
    if kind == "timeout":
        raise requests.Timeout("Operation timed out")
    return {
        "rate-limit": (429, "Too Many Requests"),
        "server-error": (502, "<html>Bad gateway</html>"),
        "json-error": (500, _error("Internal Server Error")),
        "maintenance": (200, "<html>Will be right back</html>"),
        "malformed": (200, {"chart": {"error": None, "result": [{"meta": {}}]}}),
    }[kind]


def _error(description):
    return {"chart": {"result": None, "error": {"description": description}}}
