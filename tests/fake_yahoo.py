"""Canned Yahoo replies for the real yfinance, in this process and in those that it starts.

To try the product by hand against the us20 sample: eval "$(python -m tests.fake_yahoo FOLDER)"
"""

import json
import os
import shlex
import sys
from pathlib import Path

import pandas as pd

from tests.offline.yahoo_session import FOLDER_VARIABLE, file_for

STARTUP_FOLDER = Path(__file__).with_name("offline")


class FakeYahoo:
    def __init__(self, folder):
        self.folder = Path(folder).resolve()
        self.folder.mkdir(parents=True, exist_ok=True)

    def environment(self):
        """The variables that make a Python process use this stand-in."""
        paths = [str(STARTUP_FOLDER), *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
        return {FOLDER_VARIABLE: str(self.folder), "PYTHONPATH": os.pathsep.join(dict.fromkeys(paths))}

    def add(
        self,
        symbol,
        closes,
        currency="USD",
        zone="America/New_York",
        adjusted=None,
        session=None,
        opens=None,
        splits=None,
        **facts,
    ):
        """List a symbol. `closes` is by local date or bar start; `session` is the latest (open, close).

        `splits` are ratios by date. As at Yahoo, the closes are to be adjusted for them.
        """
        starts = closes.index
        if (starts == starts.normalize()).all():
            starts = starts + pd.Timedelta(hours=9, minutes=30)
        stamps = starts.tz_localize(zone).as_unit("s").asi8.tolist()
        adjusted = closes if adjusted is None else adjusted
        columns = [
            [None if pd.isna(price) else price for price in column]
            for column in (closes, adjusted, closes if opens is None else opens)
        ]
        meta = {"currency": currency, "instrumentType": "EQUITY", "exchangeTimezoneName": zone} | facts
        if session:
            start, end = (int(pd.Timestamp(time, tz=zone).timestamp()) for time in session)
            hours = {"start": start, "end": end, "timezone": zone, "gmtoffset": 0}
            meta["currentTradingPeriod"] = dict.fromkeys(("pre", "regular", "post"), hours)
        listing = {"meta": meta, "bars": list(zip(stamps, *columns, strict=True))}
        listing["splits"] = [
            (stamps[closes.index.get_loc(date)], ratio) for date, ratio in (splits or {}).items()
        ]
        file_for(self.folder, symbol, "json").write_text(json.dumps(listing))

    def add_rate(self, pair, path):
        """List an exchange rate from its `path` in UTC. A day's close is the rate at its start."""
        starts = path[(path.index == path.index.normalize()) & (path.index.day_of_week < 5)]
        self.add(f"{pair}=X", starts, pair[3:], "Europe/London", instrumentType="CURRENCY")

    def add_frame(self, prices, **listing):
        for symbol, closes in prices.items():
            self.add(symbol, closes.dropna(), **listing)

    def fail(self, symbol, kind, times=None):
        """Spoil the next `times` price requests, or all. yfinance itself sends a refused one twice."""
        until = None if times is None else self.requests(symbol) + times
        file_for(self.folder, symbol, "fault").write_text(json.dumps([kind, until]))

    def requests(self, symbol):
        log = file_for(self.folder, symbol, "log")
        return log.stat().st_size if log.exists() else 0

    def _switch(self, name, on):
        if on:
            (self.folder / name).touch()
        else:
            (self.folder / name).unlink(missing_ok=True)

    offline = property(fset=lambda self, on: self._switch("offline", on), doc="Requests fail at once.")
    silent = property(fset=lambda self, on: self._switch("silent", on), doc="Requests hang meanwhile.")
    proxied = property(fset=lambda self, on: self._switch("proxied", on), doc="The certificate is a proxy's.")
    no_cookie = property(
        fset=lambda self, on: self._switch("no_cookie", on),
        doc="The cookie host hangs; the rest are slow.",
    )


def up_to_yesterday(prices):
    """The same prices on the latest weekdays that are over in every time zone."""
    last = pd.Timestamp.now("Etc/GMT+12").tz_localize(None).normalize() - pd.Timedelta(days=1)
    return prices.set_axis(pd.bdate_range(end=last, periods=len(prices), name="Date"))


if __name__ == "__main__":
    from riskcov.data.samples import load_sample

    fake = FakeYahoo(sys.argv[1])
    fake.add_frame(up_to_yesterday(load_sample("us20")))
    for variable, value in fake.environment().items():
        print(f"export {variable}={shlex.quote(value)}")
