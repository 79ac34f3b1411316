"""The settings on what a rebalance aims at, what returns it expects and how it trades."""

from dataclasses import MISSING, dataclass
from typing import Literal

from riskcov.data.ranges import FRACTION, Range
from riskcov.optimiser import objective
from riskcov.optimiser.costs import BASIS_POINTS, PAYBACK_YEARS, TradingCost
from riskcov.optimiser.expected import EXPECTED_RETURN
from riskcov.optimiser.objective import OBJECTIVES, Objective
from riskcov.optimiser.order_rules import OrderRules
from riskcov.settings.declaration import NO_FLAG, REPORT, setting


@dataclass(frozen=True)
class ObjectiveSettings(Objective):
    name: str = setting(
        Objective.name, "Objective", f"What to aim at: {', '.join(OBJECTIVES)}.", flag="--objective"
    )
    risk_aversion: float = setting(
        Objective.risk_aversion,
        "Risk aversion",
        "The price of variance against return and against trading costs. The higher, the calmer the "
        "portfolio; 2 to 10 is usual.",
        allowed=objective.RISK_AVERSION,
    )
    target_volatility: float | None = setting(
        None,
        "Target volatility",
        "The most forecast volatility to accept, a year. Only for target-volatility.",
        allowed=objective.TARGET_VOLATILITY,
    )
    target_return: float | None = setting(
        None,
        "Target return",
        "The least expected return to accept, a year. Only for target-return.",
        allowed=objective.TARGET_RETURN,
    )
    risk_free: float = setting(
        Objective.risk_free, "Risk-free rate", "What cash earns in a year.", allowed=objective.RISK_FREE
    )
    cvar_level: float = setting(
        Objective.cvar_level,
        "CVaR level",
        "For min-cvar. At 95%, the worst 5% of outcomes are averaged.",
        allowed=objective.CVAR_LEVEL,
        flag=NO_FLAG,
    )
    robust: bool = setting(
        False, "Robust objective", "Guards against the worse of the model's covariance draws."
    )
    weights: dict[str, float] | None = setting(
        None, "Own weights", "Table: your model portfolio, for target-weights.", table="own weights"
    )
    risk_budgets: dict[str, float] | None = setting(
        None,
        "Risk budgets",
        "Table: shares of risk by asset or group, for risk-parity.",
        allowed=FRACTION,
        table="risk budgets",
    )


@dataclass(frozen=True)
class ViewSettings:
    asset: str
    expected: float = setting(MISSING, "Return a year", "What the asset returns.", allowed=EXPECTED_RETURN)
    versus: str | None = None
    confidence: float = setting(0.5, "Confidence", "How sure the view is.", allowed=FRACTION)

    def __str__(self) -> str:
        return f"{self.asset} against {self.versus}" if self.versus else self.asset


@dataclass(frozen=True)
class ExpectedSettings:
    source: Literal["auto", "none", "history", "own", "black-litterman"] = setting(
        "auto",
        "Expected returns",
        "The model forecasts only risk, so any expected returns come from here. The choice auto follows "
        "what is given, or takes shrunk history if the objective needs returns.",
        flag=NO_FLAG,
    )
    values: dict[str, float] | None = setting(
        None,
        "Own expected returns",
        "Table: your own return a year for each ticker.",
        allowed=EXPECTED_RETURN,
        table="expected",
        flag="--expected-returns",
    )
    views: tuple[ViewSettings, ...] = setting(
        (),
        "Views",
        "For Black-Litterman. Each has asset and expected, and may have versus and confidence.",
        flag=NO_FLAG,
    )
    market: dict[str, float] | Literal["equal"] | None = setting(
        None,
        "Market weights",
        "Table: weights or capitalisations, from which Black-Litterman starts.",
        allowed=Range(0),
        unset="Equal",
        table="weights",
        flag=NO_FLAG,
    )


@dataclass(frozen=True)
class TradingSettings:
    cost_bp: float = setting(
        TradingCost.bp,
        "Trading cost (bp)",
        "Commission and spread on each trade, in hundredths of a percent. The optimiser weighs them.",
        allowed=BASIS_POINTS,
        metavar="BP",
    )
    payback_years: float = setting(
        TradingCost.payback_years,
        "Payback (years)",
        "How long a trade has to earn back its cost. With a cost, the objective takes the risk over this "
        "time. The shorter, the fewer trades.",
        allowed=PAYBACK_YEARS,
        flag=NO_FLAG,
    )
    fractional: bool = setting(
        False, "Fractional shares", "Trades fractions of shares, and not only whole ones."
    )
    bands: bool = setting(
        False,
        "Bands around the target",
        "Gives the range that holds each target weight in 90% of the draws. It takes tens of solves.",
        used_by=(REPORT,),
    )
    skip_inside_band: bool = setting(
        False,
        "Skip trades inside the band",
        "Leaves a position alone when its weight is already inside the band.",
        used_by=(REPORT,),
    )
    lot_size: float | dict[str, float] | None = setting(
        None,
        "Shares in a lot",
        "One number, or a table. Every order is a whole number of lots, except one that closes a position.",
        table="lots",
    )
    min_trade: float = setting(
        0.0, "Least order", "Smaller orders are left out or made up to this, in money.", allowed=Range(0)
    )
    min_fee: float = setting(
        0.0, "Least commission", "What an order costs if its basis points come to less.", allowed=Range(0)
    )

    def check(self) -> None:
        OrderRules(self.lot_size, self.min_trade, self.fractional)
