"""One record for each table of a config file. Rates are annual, and 0.04 is 4%.

Where a field takes text or a dict, the text is the path of a file that holds the same table.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Annotated, Any, Literal, get_args

from riskcov.data.quality import Remedy
from riskcov.data.yahoo import INTERVALS
from riskcov.errors import SettingsError, name_some
from riskcov.evaluation.settings import CompareSettings, check_strategies
from riskcov.models.base import Model, check_device_name, check_horizon
from riskcov.models.registry import check_model_name, make_model
from riskcov.risk.scenarios import Scenario
from riskcov.settings.conversion import Range

Fraction = Annotated[float, Range(0, 1, fraction=True)]
Weight = Annotated[float, Range(-10, 10, fraction=True)]
Rate = Annotated[float, Range(-1, 1.5, fraction=True)]
Level = Annotated[float, Range(0.5, 0.9999, fraction=True)]
Count = Annotated[int, Range(1)]
Size = Annotated[float, Range(0)]
Fix = Literal["none", "errors", "warnings"]
ExpectedSource = Literal["auto", "none", "history", "own", "black-litterman"]

EXPECTED_SOURCES: tuple[str, ...] = get_args(ExpectedSource)
EQUAL = "equal"
SOURCES = ("prices", "tickers", "sample")


@dataclass(frozen=True)
class DataSettings:
    prices: tuple[str, ...] = ()
    tickers: tuple[str, ...] = ()
    sample: str | None = None
    newer: tuple[str, ...] = ()
    start: str | None = None
    end: str | None = None
    interval: str = "1d"
    currency: str | None = None
    exclude: tuple[str, ...] = ()
    reference: tuple[str, ...] = ()
    remedies: tuple[dict[str, Any], ...] = ()
    fix: Fix = "none"

    def __post_init__(self) -> None:
        if len(given := [name for name in SOURCES if getattr(self, name)]) > 1:
            raise SettingsError(f"Both {given[0]} and {given[1]} are given. Keep one source of prices.")
        if self.interval not in INTERVALS:
            raise SettingsError(
                f"There is no interval {self.interval!r}. Choose from {', '.join(INTERVALS)}."
            )
        if _day("start", self.start, date.min) > _day("end", self.end, date.max):
            raise SettingsError(f"The start, {self.start}, is after the end, {self.end}. Swap them.")
        if twice := [name for name, count in Counter(self.reference).items() if count > 1]:
            raise SettingsError(f"The references list {name_some(twice)} more than once. Name each once.")
        for remedy in self.remedies:
            Remedy.from_dict(remedy)


@dataclass(frozen=True)
class ModelSettings:
    name: str = "default"
    horizon: int = 10
    seed: Annotated[int, Range(0, 2**32 - 1)] = 0
    device: str = "auto"
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_model_name(self.name)
        check_horizon(self.horizon)
        check_device_name(self.device)
        if own := sorted(self.options.keys() & {"name", "seed", "device"}):
            raise SettingsError(f"model.options holds {own[0]}. Set it as model.{own[0]} instead.")

    def make(self) -> Model:
        return make_model(self.name, self.seed, device=self.device, **self.options)


@dataclass(frozen=True)
class PortfolioSettings:
    name: str | None = None
    holdings: str | dict[str, float] | None = None
    unit: Literal["shares", "values", "weights"] | None = None
    currency: str | None = None
    names: dict[str, str] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)
    map: dict[str, str] = field(default_factory=dict)
    proxy: dict[str, str] = field(default_factory=dict)
    leave_out: tuple[str, ...] = ()
    capital: Annotated[float, Range(0.01)] | None = None
    deposit: float = 0.0
    groups: str | dict[str, str] | None = None
    benchmark: str | dict[str, float] | None = None

    def __post_init__(self) -> None:
        if self.name is not None:
            object.__setattr__(self, "name", tidy_name(self.name))
        ways = Counter([*self.map, *self.proxy, *set(self.leave_out)])
        if twice := [key for key, count in ways.items() if count > 1]:
            raise SettingsError(
                f"{name_some(twice)} is named in more than one of portfolio.map, portfolio.proxy and "
                "portfolio.leave_out. Keep one of them."
            )


@dataclass(frozen=True)
class ViewSettings:
    asset: str
    expected: Rate
    versus: str | None = None
    confidence: Fraction = 0.5


@dataclass(frozen=True)
class ExpectedSettings:
    source: ExpectedSource = "auto"
    values: str | dict[str, Rate] | None = None
    views: tuple[ViewSettings, ...] = ()
    market: str | dict[str, Size] | None = None


@dataclass(frozen=True)
class Bounds:
    lower: Weight | None = None
    upper: Weight | None = None


@dataclass(frozen=True)
class LimitSettings:
    max_weight: float | None = None
    min_weight: Annotated[float, Range(-1, 1, fraction=True)] | None = None
    bounds: str | dict[str, Bounds] | None = None
    max_short: Fraction | None = None
    gross_exposure: Annotated[float, Range(0, 10, fraction=True)] | None = None
    turnover: float | None = None
    tracking_error: Fraction | None = None
    do_not_trade: tuple[str, ...] = ()
    cash_buffer: Fraction | None = None
    min_position: Fraction | None = None
    max_holdings: Count | None = None
    net_exposure: Weight | tuple[Weight, ...] | None = None

    def __post_init__(self) -> None:
        if isinstance(net := self.net_exposure, tuple) and (len(net) != 2 or net[0] > net[1]):
            raise SettingsError(
                f"The setting limits.net_exposure is {list(net)}. Give one number, or two in rising order."
            )
        # Only borrowing takes these past 100%. Without it, 4 is a slip for 4% that would bind nothing.
        whole = Range(0, 10 if self.max_short or self.net_span[1] > 1 else 1, fraction=True)
        for name in ("max_weight", "turnover"):
            whole.check(getattr(self, name) or 0, f"limits.{name}")

    @property
    def net_span(self) -> tuple[float, float]:
        net = 1.0 if self.net_exposure is None else self.net_exposure
        return (net[0], net[1]) if isinstance(net, tuple) else (net, net)


@dataclass(frozen=True)
class TradingSettings:
    cost_bp: Annotated[float, Range(0, 1000)] = 0.0
    payback_years: Annotated[float, Range(0.001, 100)] = 1.0
    fractional: bool = False
    bands: bool = False
    skip_inside_band: bool = False
    lot_size: float | str | dict[str, float] | None = None
    min_trade: Size = 0.0
    min_fee: Size = 0.0


@dataclass(frozen=True)
class RiskSettings:
    confidence: Level = 0.99
    shocks: dict[str, Annotated[float, Range(-0.999, 1, fraction=True)]] = field(default_factory=dict)
    correlation_strength: Fraction = 0.5
    frontier_points: Annotated[int, Range(0, 200)] = 20
    what_if: dict[str, Annotated[float, Range(-1e15, 1e15)]] = field(default_factory=dict)
    scenarios: tuple[str, ...] = ()
    track_record: Annotated[int, Range(0)] | None = None

    def __post_init__(self) -> None:
        for text in self.scenarios:
            Scenario.parse(text)


@dataclass(frozen=True)
class OutputSettings:
    factored_only: bool = False


@dataclass(frozen=True)
class CompareChoices:
    models: tuple[str, ...] = CompareSettings().models
    splits: int = 10
    horizon: int = 10


@dataclass(frozen=True)
class BacktestChoices:
    baseline: str = "ledoit-wolf"
    window: int | None = None
    periods: int | None = None
    rebalance_every: int | None = None
    var_level: Level = 0.99
    strategies: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_strategies(self.strategies)


def tidy_name(name: str) -> str:
    """A portfolio's name on one line, without the lone surrogates that a misencoded argument brings."""
    if tidy := " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", name.encode(errors="replace").decode()).split()):
        return tidy
    raise SettingsError("A portfolio needs a name. Type one.")


def _day(name: str, text: str | None, default: date) -> date:
    try:
        return default if text is None else datetime.strptime(text, "%Y-%m-%d").date()
    except ValueError:
        raise SettingsError(f"The {name} is {text!r}. Give a date such as 2024-12-31.") from None
