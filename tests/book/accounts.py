"""Made-up accounts whose value is known, written as brokers and vendors might write them."""

import random
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from riskcov.book.analysis import Analysis
from riskcov.book.config import portfolio_of
from riskcov.market.market import Market
from riskcov.market.sources import get_prices
from riskcov.settings.config import read_request

DAYS = pd.bdate_range(end="2024-06-28", periods=420, name="Date")
DOLLARS = {"USD": 1.0, "EUR": 1.09, "GBP": 1.27, "JPY": 1 / 141, "HKD": 1 / 7.8, "SEK": 1 / 10.6}
# A name, the asset class that a broker gives it, its multiplier and its usual price.
KINDS = {
    "share": ("S{n}X", "Equity", 1, 80),
    "bond": ("91282C{n}1", "Bond", 0.01, 98),
    "fund": ("FUND{n}", "Fund", 0.0001, 21_000),
    "option": ("S{n}X251219C00050000", "Option", 100, 6),
    "future": ("ES{n}Z5", "Future", 50, 900),
}


def analysis_of_files(**sections):
    """As the command line values them, short of the fit."""
    settings = read_request(None, sections).settings
    market = Market(get_prices(settings), quoted_in=settings.data.quoted_in)
    return Analysis(portfolio_of(settings), market)


def walk(rng, last, volatility):
    steps = np.array([rng.gauss(0, volatility / 16) for _ in DAYS]).cumsum()
    return pd.Series(last * np.exp(steps - steps[-1]), DAYS)


@dataclass
class Holding:
    """`quantity` is that of the export. `closes` really traded, unlike the `adjusted` ones."""

    name: str
    kind: str
    unit: str
    quantity: float
    closes: pd.Series
    adjusted: pd.Series
    split: float = 1.0
    split_row: int = 0

    @property
    def currency(self):
        return self.unit.upper()

    @property
    def multiplier(self):
        return KINDS[self.kind][2]

    def local_value(self, row):
        """A future's is its notional."""
        shares = self.quantity * (self.split if row >= self.split_row else 1)
        return shares * self.multiplier * self.closes.iloc[row] / (100 if self.unit == "GBp" else 1)


class Account:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.base = rng.choice(["USD", "EUR", "GBP", "SEK"])
        self.currencies = list(
            dict.fromkeys([self.base, *rng.sample(list(DOLLARS), rng.choice([0, 1, 2, 3]))])
        )
        self.dollars = {code: walk(rng, rate, 0.06 * (code != "USD")) for code, rate in DOLLARS.items()}
        self.row = len(DAYS) - 1 - rng.choice([0, 0, 1, 4, 30, 130, 260])
        kinds = ["share"] * rng.randint(3, 7) + rng.sample(list(KINDS)[1:], rng.choice([0, 1, 2]))
        self.holdings = [self._holding(number, kind) for number, kind in enumerate(kinds)]
        held = rng.sample(self.currencies, rng.randint(0, len(self.currencies)))
        self.cash = {code: round(rng.uniform(500, 9000) / DOLLARS[code], 2) for code in held}

    def _holding(self, number, kind):
        rng, (name, _, multiplier, price) = self.rng, KINDS[kind]
        currency = rng.choice(self.currencies)
        unit = "GBp" if currency == "GBP" and kind == "share" and rng.random() < 0.7 else currency
        price *= (
            rng.uniform(0.5, 2) / DOLLARS[currency] * (100 if unit == "GBp" else 1) if kind == "share" else 1
        )
        adjusted = walk(rng, price, {"bond": 0.05, "option": 0.9}.get(kind, rng.uniform(0.15, 0.45)))
        dollars = price * multiplier * DOLLARS[currency] / (100 if unit == "GBp" else 1)
        quantity = max(round(rng.uniform(5_000, 60_000) / dollars), 1) * (-1 if kind == "future" else 1)
        holding = Holding(name.format(n=number + 10), kind, unit, quantity, adjusted, adjusted)
        if kind == "option":
            holding.name = KINDS[kind][0].format(n="ABCDEFGHIJ"[number])
        if kind == "share":
            quarters = (len(DAYS) - 1 - np.arange(len(DAYS))) // 63
            holding.closes = adjusted * (1 + rng.choice([0, 0, 0.005, 0.015])) ** quarters
            if self.row < len(DAYS) - 1 and rng.random() < 0.15:
                holding.split = rng.choice([2, 3, 4, 10, 0.125])
                holding.split_row = rng.randint(self.row + 1, len(DAYS) - 1)
                holding.closes = holding.closes * np.where(
                    np.arange(len(DAYS)) < holding.split_row, holding.split, 1
                )
        holding.closes, holding.adjusted = holding.closes.round(4), adjusted.round(4)
        return holding

    def rate(self, currency, row=-1):
        return self.dollars[currency].iloc[row] / self.dollars[self.base].iloc[row]

    @property
    def value(self):
        last = len(DAYS) - 1
        owned = sum(
            one.local_value(last) * self.rate(one.currency) for one in self.holdings if one.kind != "future"
        )
        return owned + sum(amount * self.rate(code) for code, amount in self.cash.items())

    def write_rates(self, path):
        style = self.rng.choice(["{}{}", "{}{}=X", "{}/{}", "ECB"])
        if style == "ECB":
            table = pd.DataFrame(
                {code: self.dollars["EUR"] / rate for code, rate in self.dollars.items() if code != "EUR"}
            )
            table.iloc[::-1].to_csv(path, lineterminator=",\n")
            return
        pairs = [self.rng.sample([code, "USD"], 2) for code in DOLLARS if code != "USD"]
        pd.DataFrame(
            {style.format(*pair): self.dollars[pair[0]] / self.dollars[pair[1]] for pair in pairs}
        ).to_csv(path)

    def write_prices(self, path, with_closes):
        if not with_closes:
            pd.DataFrame({one.name: one.adjusted for one in self.holdings}).to_csv(path)
            return
        tables = [
            pd.DataFrame({"ticker": one.name, "close": one.closes, "adj_close": one.adjusted})
            for one in self.holdings
        ]
        pd.concat(tables).to_csv(path)

    def write_holdings(self, path, columns, values, dating):
        """`values` are "local", or in the base currency and "named" or "unnamed" in their heading."""
        rng, row, day, self.columns = self.rng, self.row, DAYS[self.row], columns
        rows = [
            {
                "symbol": one.name,
                "class": KINDS[one.kind][1],
                "quantity": one.quantity,
                "currency": one.currency if one.unit != "GBp" else self.pence,
                "price": one.closes.iloc[row],
                "multiplier": one.multiplier,
                "local": one.local_value(row),
                "value": one.local_value(row) * (1 if values == "local" else self.rate(one.currency, row)),
            }
            for one in self.holdings
        ]
        for code, amount in self.cash.items():
            label = rng.choice(["CASH:{}", "Cash {}", "{} CASH"]).format(code)
            worth = amount * (1 if values == "local" else self.rate(code, row))
            rows.append(
                {
                    "symbol": label,
                    "class": "Cash",
                    "quantity": amount,
                    "currency": code,
                    "local": amount,
                    "value": worth,
                }
            )
        rng.shuffle(rows)
        table = pd.DataFrame(rows).round({"local": 2, "value": 2})[
            ["symbol", *rng.sample(columns, len(columns))]
        ]
        if dating == "column":
            table["Report Date"] = f"{day:%Y-%m-%d}"
        value = rng.choice(["Market Value", "Value", "Position Value"]) + f" ({self.base})" * (
            values == "named"
        )
        headings = {
            "symbol": rng.choice(["Symbol", "Ticker"]),
            "class": rng.choice(["Asset Class", "Security Type"]),
            "quantity": rng.choice(["Quantity", "Units", "Qty"]),
            "currency": rng.choice(["Currency", "Ccy"]),
            "price": rng.choice(["Price", "Last Price"]),
            "multiplier": rng.choice(["Multiplier", "Mult"]),
            "local": "Local Value",
            "value": value,
        }
        separator, decimal = rng.choice([(",", "."), (";", ","), ("\t", ".")])
        title = f"Positions as of {day:%d %b %Y}\n\n" * (dating == "title")
        text = table.rename(columns=headings).to_csv(
            index=False, sep=separator, decimal=decimal, float_format="%.12g"
        )
        Path(path).write_text(title + text)

    @property
    def pence(self):
        return self.rng.choice(["GBp", "GBX", "GBP"])
