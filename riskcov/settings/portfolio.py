"""The settings on what a client holds, and the questions that are asked of its risk."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Literal

from riskcov.data.currencies import check_currency
from riskcov.data.holdings import Details
from riskcov.data.ranges import AMOUNT, FRACTION, Range
from riskcov.errors import SettingsError, name_some
from riskcov.risk.scenarios import Scenario
from riskcov.risk.shocks import SHOCK
from riskcov.settings.declaration import BACKTEST, EVERY_COMMAND, NO_FLAG, REPORT, TRACK_RECORD, setting
from riskcov.settings.market import checked_day
from riskcov.trading.valuation import ASSUMED_CAPITAL, CAPITAL

EQUAL = "equal"  # in place of a table of weights
FACTOR = Range(0, 1e9, ends=False)
LEVEL = Range(0.5001, 0.9999, fraction=True)

Unit = Literal["shares", "values", "weights"]

_held = partial(setting, used_by=(REPORT, BACKTEST, TRACK_RECORD))
_asked = partial(setting, used_by=(REPORT,))


@dataclass(frozen=True)
class PortfolioSettings:
    """`holdings` may be the path of a file, since a report's config names that file and does not copy it."""

    name: str | None = setting(
        None,
        "Name",
        "Whose portfolio it is. It stands on the report and in its tables.",
        used_by=(),
        commands=EVERY_COMMAND,
        metavar="TEXT",
    )
    holdings: str | dict[str, float] | None = _held(
        None, "Holdings", "Table: an amount for each ticker, and CASH.", unset="All cash", metavar="FILE"
    )
    unit: Unit | None = _held(
        None, "Held as", "What the amounts are. Changing it converts nothing.", unset="Shares", flag=NO_FLAG
    )
    base_currency: str | None = _held(
        None,
        "Base currency",
        "The currency of the portfolio's value, risk and limits, such as EUR.",
        unset="From the holdings",
        metavar="CODE",
    )
    currency: str | None = _held(
        None, "Currency of the cash", "The currency of the row CASH.", unset="The base currency", flag=NO_FLAG
    )
    as_of: str | None = _held(
        None,
        "Holdings date",
        "The date on which the amounts held. Later splits adjust shares, and values move with the prices.",
        unset="From the file",
        flag="--holdings-date",
        metavar="DATE",
    )
    multipliers: dict[str, float] = _held(
        {},
        "Multipliers",
        "Money for one unit of quantity and one of price: 0.01 for a bond in percent of par, 100 for a US "
        "option.",
        allowed=FACTOR,
        flag="--multiplier",
        metavar="TICKER=X,...",
    )
    splits: dict[str, float] = _held(
        {},
        "Splits",
        "The new shares for each one held on the holdings date. 1 says that there was no split.",
        allowed=FACTOR,
        flag="--split",
        metavar="TICKER=X,...",
    )
    confirmed: tuple[str, ...] = _held(
        (),
        "Confirmed",
        "These positions are valued at the market's prices, whatever the holdings say that they are worth.",
        flag="--confirm",
    )
    details: dict[str, Details] = _held(
        {},
        "Details",
        "For each position, what its export said of its price, currency and kind.",
        flag=NO_FLAG,
    )
    entered: tuple[str, ...] = _held(
        (),
        "Entered",
        "For holdings without a date, the first and the last day on which they may have held.",
        flag=NO_FLAG,
    )
    names: dict[str, str] = setting(
        {}, "Product names", "A product name for each position, for messages.", used_by=(), flag=NO_FLAG
    )
    values: dict[str, float] = _held(
        {},
        "Stated values",
        "What a position is worth, in place of the file's figure.",
        flag="--value",
        metavar="POSITION=X",
    )
    map: dict[str, str] = _held(
        {},
        "Matches",
        "The position is this price column under another name, and is traded as it.",
        metavar="POSITION=TICKER",
    )
    proxy: dict[str, str] = _held(
        {},
        "Proxies",
        "The position only behaves like this price column. It keeps its own value, and is never traded.",
        metavar="POSITION=TICKER",
    )
    leave_out: tuple[str, ...] = _held(
        (), "Leave out", "These count for nothing in the value, the risk and the trades. Reports list them."
    )
    capital: float | None = _held(
        None,
        "Capital",
        "The portfolio's value, when it is given as weights or is all cash.",
        allowed=CAPITAL,
        unset=f"{ASSUMED_CAPITAL:,.0f}",
    )
    deposit: float = _asked(
        0.0,
        "Deposit",
        "Money that is to come in and is not in the cash yet. A negative amount is a withdrawal.",
        allowed=AMOUNT,
    )
    groups: dict[str, str] | None = setting(
        None, "Groups", "Table: a group, such as a sector, for each ticker.", table="groups"
    )
    benchmark: dict[str, float] | Literal["equal"] | None = setting(
        None, "Benchmark", "Table of weights, the name of a reference, or the word equal.", table="weights"
    )

    def __post_init__(self) -> None:
        if self.name is not None:
            object.__setattr__(self, "name", tidy_name(self.name))
        if self.base_currency is not None:
            object.__setattr__(self, "base_currency", check_currency(self.base_currency))
        if self.as_of is not None:
            object.__setattr__(self, "as_of", checked_day("holdings date", self.as_of).isoformat())
        windows = (self.entered, *(one.typed for one in self.details.values()))
        if any(window and len(window) != 2 for window in windows):
            raise SettingsError("The days on which holdings were entered or typed are two dates. Give both.")
        ways = Counter([*self.map, *self.proxy, *set(self.leave_out)])
        if twice := [key for key, count in ways.items() if count > 1]:
            raise SettingsError(
                f"{name_some(twice)} is named in more than one of portfolio.map, portfolio.proxy and "
                "portfolio.leave_out. Keep one of them."
            )


@dataclass(frozen=True)
class RiskSettings:
    confidence: float = setting(
        0.99,
        "Confidence",
        "Of value at risk and expected shortfall. At 99%, the VaR is exceeded one time in a hundred.",
        allowed=LEVEL,
        used_by=(REPORT, TRACK_RECORD),
    )
    shocks: dict[str, float] = _asked(
        {},
        "Shock",
        "A return for each ticker to stress. Without any, the position with the most risk has a very bad "
        "two weeks.",
        allowed=SHOCK,
        flag="--shock",
        metavar="TICKER=X",
    )
    correlation_strength: float = _asked(
        0.5,
        "Push correlations up",
        "In the stress test, every correlation moves this part of the way to 1.",
        allowed=FRACTION,
        flag=NO_FLAG,
    )
    frontier_points: int = _asked(
        20, "Frontier points", "Points on the frontier; 0 leaves it out.", allowed=Range(0, 200), flag=NO_FLAG
    )
    what_if: dict[str, float] = _asked(
        {},
        "What-if",
        "Shows the risk after buying these shares, or after selling them if negative.",
        allowed=AMOUNT,
        metavar="TICKER=SHARES",
    )
    scenarios: tuple[str, ...] = _asked(
        (),
        "Replays",
        "Replays the prices between two dates, as in 2020-02-19:2020-03-23.",
        flag="--scenario",
        metavar="[NAME=]START:END",
    )
    track_record: int | None = setting(
        None,
        "Length",
        "How many of the latest rows to test the value at risk on; 0 leaves the track record out.",
        allowed=Range(0),
        unset="250 where quick",
        used_by=(REPORT, TRACK_RECORD),
    )

    def __post_init__(self) -> None:
        for text in self.scenarios:
            Scenario.parse(text)


def tidy_name(name: str) -> str:
    """A portfolio's name on one line, without the lone surrogates that a misencoded argument brings."""
    if tidy := " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", name.encode(errors="replace").decode()).split()):
        return tidy
    raise SettingsError("A portfolio needs a name. Type one.")
