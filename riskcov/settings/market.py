"""The settings that all portfolios share: where the prices come from, and the model."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Any, Literal

from riskcov.data.currencies import check_currency
from riskcov.data.quality import Remedy
from riskcov.data.ranges import Range
from riskcov.data.yahoo import INTERVALS
from riskcov.errors import SettingsError, name_some
from riskcov.models.base import MAX_HORIZON, Model, check_device_name
from riskcov.models.registry import check_model_name, make_model
from riskcov.settings.declaration import BACKTEST, EVERY_COMMAND, NO_FLAG, REPORT, TRACK_RECORD, setting

SOURCES = ("prices", "tickers", "sample")
HORIZON = Range(1, MAX_HORIZON)

# A saved result names the prices that it rests on, so it need not name how they were loaded.
_loading = partial(setting, used_by=(), commands=EVERY_COMMAND)
_FITS = (REPORT, BACKTEST, TRACK_RECORD)


@dataclass(frozen=True)
class DataSettings:
    prices: tuple[str, ...] = _loading(
        (), "Price files", "Files or folders of prices. Give these, tickers or a sample.", metavar="PATH"
    )
    tickers: tuple[str, ...] = _loading((), "Tickers", "Symbols to download from Yahoo Finance.")
    sample: str | None = _loading(None, "Sample", "A bundled sample: us20 or fx20.")
    newer: tuple[str, ...] = _loading(
        (), "Newer prices", "Files of later prices, which are joined to the others in turn.", metavar="PATH"
    )
    start: str | None = _loading(
        None,
        "From",
        "The first date to use. A daily download goes back five years without it.",
        metavar="DATE",
    )
    end: str | None = _loading(None, "To", "The last date to use.", metavar="DATE")
    interval: str = _loading(
        "1d", "Interval", f"The length of one downloaded row: {', '.join(INTERVALS)}.", metavar="BAR"
    )
    currency: str | None = _loading(
        None,
        "Currency",
        "Downloads are converted to it, such as EUR. For files, it is that of any series that names none.",
        unset="Automatic",
        metavar="CODE",
    )
    fx: tuple[str, ...] = _loading(
        (),
        "Exchange rates",
        "Files of rates by date, under headings such as EURUSD, the dollars for one euro. Or the ECB's file.",
        metavar="PATH",
    )
    quoted_in: dict[str, str] = setting(
        {},
        "Currencies of the series",
        "The currency of a price column from a file, such as JPY, or GBp for pence.",
        used_by=_FITS,
        metavar="TICKER=CODE,...",
    )
    exclude: tuple[str, ...] = _loading((), "Excluded assets", "Assets to leave out of the prices.")
    reference: tuple[str, ...] = setting(
        (),
        "References",
        "Series, such as an index, that are forecast with the rest but never bought or sold.",
        commands=EVERY_COMMAND,
    )
    stale: tuple[str, ...] = _loading(
        (),
        "Stale series",
        "Series whose last download failed. They are not traded, and do not hold the as-of date back.",
        flag=NO_FLAG,
    )
    remedies: tuple[dict[str, Any], ...] = _loading(
        (), "Remedies", "Remedies to apply to the prices, in order.", flag=NO_FLAG
    )
    fix: Literal["none", "errors", "warnings"] = _loading(
        "none",
        "Fix",
        "Applies the remedies for findings this severe. The level warnings also rescales likely splits, "
        "which may be real crashes.",
    )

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
        units = {asset: check_currency(code, subunits=True) for asset, code in self.quoted_in.items()}
        object.__setattr__(self, "quoted_in", units)


@dataclass(frozen=True)
class ModelSettings:
    name: str = setting(
        "default",
        "Model",
        "The model to fit: default, f10-wp, n-wp, dcc, ewma, ledoit-wolf and others.",
        used_by=_FITS,
        flag="--model",
    )
    horizon: int = setting(
        10,
        "Horizon",
        "How many periods ahead risk and limits are measured. On the dashboard each portfolio has its own, "
        "and a change needs no new fit.",
        allowed=HORIZON,
        used_by=(REPORT,),
    )
    seed: int = setting(
        0,
        "Seed",
        "The seed of every random draw. The same seed gives the same forecast.",
        allowed=Range(0, 2**32 - 1),
        used_by=(*EVERY_COMMAND, TRACK_RECORD),
    )
    device: str = setting(
        "auto",
        "Device",
        "Where to fit: cpu, cuda or mps. The choice auto takes CUDA, else MPS, else the CPU.",
        used_by=(*EVERY_COMMAND, TRACK_RECORD),
    )
    options: dict[str, Any] = setting(
        {}, "Model options", "Further arguments of make_model.", used_by=_FITS, flag=NO_FLAG
    )

    def __post_init__(self) -> None:
        check_model_name(self.name)
        check_device_name(self.device)
        if own := sorted(self.options.keys() & {"name", "seed", "device"}):
            raise SettingsError(f"model.options holds {own[0]}. Set it as model.{own[0]} instead.")

    def make(self) -> Model:
        return make_model(self.name, self.seed, device=self.device, **self.options)


def _day(name: str, text: str | None, default: date) -> date:
    return default if text is None else checked_day(name, text)


def checked_day(name: str, text: str) -> date:
    try:
        return datetime.strptime(text, "%Y-%m-%d").date()
    except ValueError:
        raise SettingsError(f"The {name} is {text!r}. Give a date such as 2024-12-31.") from None
