"""The flags that stand for settings. Each names the key of a config file that it overrides."""

import argparse
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from riskcov.data.options import HOLDINGS_OPTIONS, OPTIONS, PRICE_OPTIONS


def listed(text: str) -> list[str]:
    return [name for part in text.split(",") if (name := part.strip())]


def number(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number. Give one such as 0.25 or 25%") from None


def amount(text: str) -> float:
    """Money and other numbers of which a percentage would be a misreading."""
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a plain number, such as 2500 or 7.5") from None


def basis_points(text: str) -> float:
    return round(number(text) * 10_000, 10) if text.endswith("%") else amount(text)


def span(text: str) -> float | list[float]:
    """One number, or the two ends of a range."""
    ends = [number(end.strip()) for end in re.split("[,:]", text.strip("[]"))]
    return ends if len(ends) > 1 else ends[0]


def amount_or_path(text: str) -> float | str:
    with suppress(ValueError):
        return float(text)
    return text


def whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number") from None


def pair(convert: Callable[[str], Any]) -> Callable[[str], tuple[str, Any]]:
    def split(text: str) -> tuple[str, Any]:
        # A ticker such as EURUSD=X has an equals sign of its own; a number has none, and nor has an ISIN.
        name, _, value = text.partition("=") if convert is str else text.rpartition("=")
        if not (name and value):
            raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
        return name, convert(value)

    return split


@dataclass(frozen=True)
class Flag:
    """`key` is "section.key". A flag with no `metavar` is a switch; `many` says how values gather."""

    name: str
    key: str
    metavar: str
    help: str
    convert: Callable[[str], Any] = str
    many: str | None = None

    def add_to(self, parser: argparse._ActionsContainer) -> None:
        how: dict[str, Any] = {"action": "store_true"}
        if self.metavar:
            how = {"metavar": self.metavar, "type": self.convert, "action": self.many}
            how["nargs"] = "+" if self.metavar == "PATH" else None
        text = self.help.replace("%", "%%")
        parser.add_argument(self.name, dest=self.key, help=text, default=argparse.SUPPRESS, **how)


def _same(section: str, key: str, metavar: str, help: str, *more: Any) -> Flag:
    """A flag that is spelt like its key."""
    return Flag(f"--{key.replace('_', '-')}", f"{section}.{key}", metavar, help, *more)


def _reading(names: Iterable[str]) -> tuple[Flag, ...]:
    options = {name: OPTIONS[name] for name in names}
    return tuple(
        Flag(
            one.flag,
            f"reading.{name}",
            "|".join(one.choices) or ("ROLE=NAME,..." if name == "columns" else "NAME"),
            one.help[0].lower() + one.help[1:-1],
        )
        for name, one in options.items()
    )


PRICE_READING = _reading(PRICE_OPTIONS)
HOLDINGS_READING = _reading(HOLDINGS_OPTIONS)
SOURCE = (
    _same("data", "prices", "PATH", "price files, or folders of them", str, "extend"),
    _same("data", "tickers", "A,B", "download these from Yahoo Finance", listed, "extend"),
    _same("data", "sample", "NAME", "a bundled sample: us20 or fx20"),
    _same("data", "newer", "PATH", "files of later prices, joined to those in turn", str, "extend"),
    _same("data", "start", "DATE", "the first date to use, such as 2020-01-31"),
    _same("data", "end", "DATE", "the last date to use"),
    _same("data", "interval", "BAR", "Yahoo's bar: 1d (default), 1wk, 1mo, 1h, 30m, 15m, 5m or 1m"),
    _same("data", "currency", "CODE", "convert downloads to this currency; of files, the one they are in"),
    _same("data", "reference", "A,B", "series to forecast but never buy, such as an index", listed, "extend"),
    _same("data", "exclude", "A,B", "leave these assets out", listed, "extend"),
    _same(
        "data",
        "fix",
        "none|errors|warnings",
        "apply the remedies for findings this severe (default none); warnings also rescales likely splits, "
        "which may be real crashes",
    ),
)
MODEL = Flag("--model", "model.name", "NAME", "default, f10-wp, n-wp, dcc, ewma, ledoit-wolf and others")
HORIZON = _same("model", "horizon", "N", "periods to forecast (default 10)", whole)
FITTING = (
    _same("model", "seed", "N", "the seed of every random draw (default 0)", whole),
    _same("model", "device", "NAME", "auto (default), cpu, cuda or mps"),
)
NAME = _same("portfolio", "name", "TEXT", "whose portfolio it is, for the report")
MAP = _same(
    "portfolio",
    "map",
    "POSITION=TICKER",
    "the position is this price column under another name, and is traded as it; repeatable",
    pair(str),
    "append",
)
HOLDINGS = (
    NAME,
    _same("portfolio", "holdings", "FILE", "what is held now; without it, all is cash"),
    *_reading(["holdings_unit"]),
    MAP,
    _same(
        "portfolio",
        "proxy",
        "POSITION=TICKER",
        "the position only behaves like this column: it keeps its own value and is never traded; repeatable",
        pair(str),
        "append",
    ),
    Flag(
        "--value",
        "portfolio.values",
        "POSITION=X",
        "what a position with a proxy is worth, if the file does not say; repeatable",
        pair(amount),
        "append",
    ),
    _same("portfolio", "leave_out", "A,B", "leave these out of value, risk and trades", listed, "extend"),
    _same(
        "portfolio", "capital", "X", "the value, without holdings or with weights (default 100000)", amount
    ),
)
DEPOSIT = _same("portfolio", "deposit", "X", "money to add, or to withdraw if negative", amount)
OBJECTIVE = (
    Flag(
        "--objective",
        "objective.name",
        "NAME",
        "min-variance (default), mean-variance, target-volatility, target-return, max-sharpe, risk-parity, "
        "hrp, min-cvar, min-tracking-error or target-weights",
    ),
    _same("objective", "risk_aversion", "X", "the price of variance (default 5)", amount),
    _same("objective", "target_volatility", "X", "a year, for target-volatility", number),
    _same("objective", "target_return", "X", "a year, for target-return", number),
    _same("objective", "weights", "FILE", "your model portfolio, for target-weights"),
    _same("objective", "risk_budgets", "FILE", "shares of risk by asset or group, for risk-parity"),
    _same("objective", "risk_free", "X", "what cash earns a year (default 0)", number),
    _same("objective", "robust", "", "guard against the worse posterior draws of the covariance"),
    Flag("--expected-returns", "expected.values", "FILE", "your own, a year (default: shrunk history)"),
    _same("portfolio", "benchmark", "FILE", "the benchmark's weights, a reference, or the word equal"),
    _same(
        "trading",
        "cost_bp",
        "X",
        "the cost of trading, in basis points of the amount (default 0)",
        basis_points,
    ),
)
LIMITS = (
    _same("limits", "max_weight", "X", "the most in any asset", number),
    _same("limits", "min_weight", "X", "the least in every asset", number),
    _same("limits", "bounds", "FILE", "lower and upper bounds by asset or group"),
    _same("portfolio", "groups", "FILE", "the group of each asset"),
    _same("limits", "max_short", "X", "allow shorts, each up to this weight", number),
    _same(
        "limits",
        "net_exposure",
        "X|LOW,HIGH",
        "longs less shorts: 0 is market neutral, above 1 on margin",
        span,
    ),
    _same("limits", "gross_exposure", "X", "the most in longs plus shorts", number),
    _same("limits", "turnover", "X", "the most one-way turnover", number),
    _same("limits", "tracking_error", "X", "the most tracking error a year", number),
    _same("limits", "do_not_trade", "A,B", "leave these positions as they are", listed, "extend"),
    _same("limits", "cash_buffer", "X", "the weight to keep in cash", number),
    _same("limits", "min_position", "X", "the least in an asset that is held", number),
    _same("limits", "max_holdings", "N", "the most assets held", whole),
)
ORDERS = (
    _same("trading", "fractional", "", "trade fractions of shares"),
    _same("trading", "lot_size", "N|FILE", "shares in a lot, for all assets or by ticker", amount_or_path),
    _same("trading", "min_trade", "X", "the least order, in money", amount),
    _same("trading", "min_fee", "X", "the least commission on an order, in money", amount),
)
TRADES_AND_RISK = (
    _same("trading", "bands", "", "give a posterior band around each target weight"),
    _same("trading", "skip_inside_band", "", "leave out trades in assets that are inside their band"),
    _same("risk", "confidence", "X", "of value at risk and expected shortfall (default 0.99)", number),
    Flag("--shock", "risk.shocks", "TICKER=X", "a return to stress; repeatable", pair(number), "append"),
    Flag(
        "--scenario",
        "risk.scenarios",
        "[NAME=]START:END",
        "replay the prices between two dates, as in 2020-02-19:2020-03-23; repeatable",
        str,
        "append",
    ),
    _same(
        "risk",
        "what_if",
        "TICKER=SHARES",
        "show the risk after buying these shares, or selling them if negative; repeatable",
        pair(amount),
        "append",
    ),
    _same(
        "risk",
        "track_record",
        "N",
        "test the value at risk on the last N rows, or not at 0 (default: 250, where that is quick)",
        whole,
    ),
)
OUTPUT = (
    _same(
        "output",
        "factored_only",
        "",
        "leave out covariance.csv and correlation.csv; the factor files hold both",
    ),
)
COMPARE = (
    _same("compare", "models", "A,B", "the models to compare", listed, "extend"),
    _same("compare", "splits", "N", "sliding windows (default 10)", whole),
    _same("compare", "horizon", "N", "periods scored after each window (default 10)", whole),
)
BACKTEST = (
    _same(
        "backtest",
        "strategies",
        "A,B",
        "of model, baseline, equal-weights, buy-and-hold and holdings (the default), and any objective",
        listed,
        "extend",
    ),
    _same("backtest", "baseline", "NAME", "the model to set beside it (default ledoit-wolf)"),
    _same("backtest", "window", "N", "rows in each fit (default: half the data, at most 1000)", whole),
    _same("backtest", "periods", "N", "how many of the latest rows to walk (default: up to 500)", whole),
    _same("backtest", "rebalance_every", "N", "rows between rebalances (default: about a month)", whole),
    _same("backtest", "var_level", "X", "of the value at risk that is tested (default 0.99)", number),
)


def overrides(options: argparse.Namespace) -> dict[str, dict[str, Any]]:
    """The settings that were given as flags, by section."""
    sections: dict[str, dict[str, Any]] = {}
    for name, value in vars(options).items():
        section, _, key = name.partition(".")
        if key:
            sections.setdefault(section, {})[key] = dict(value) if _are_pairs(value) else value
    if trades := vars(options).get("risk.what_if"):  # two trades in one asset are both made
        sections["risk"]["what_if"] = {name: sum(n for one, n in trades if one == name) for name, _ in trades}
    return sections


def _are_pairs(value: object) -> bool:
    return isinstance(value, list) and any(isinstance(item, tuple) for item in value)
