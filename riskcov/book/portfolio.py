"""A portfolio: all that belongs to one client. One market serves many of them."""

from dataclasses import dataclass, field, replace

from riskcov.book.mandate import Mandate
from riskcov.book.statement import Statement
from riskcov.settings import ModelSettings
from riskcov.settings.portfolio import RiskSettings
from riskcov.settings.studies import BacktestChoices


@dataclass(frozen=True)
class CashFlow:
    """A deposit, or if negative a withdrawal. It is pending until the day on which it is `done`."""

    amount: float
    done: str | None = None

    @property
    def kind(self) -> str:
        return "deposit" if self.amount > 0 else "withdrawal"

    def __str__(self) -> str:
        return f"{self.kind} of {abs(self.amount):,.2f}".removesuffix(".00")


@dataclass(frozen=True)
class Target:
    """The weights that drift is measured from, and in a few words where they came from."""

    weights: dict[str, float]
    about: str


@dataclass(frozen=True)
class BacktestCopy:
    """The backtest's own holdings, mandate and model, so that trying something there changes no orders."""

    statement: Statement
    mandate: Mandate
    model: ModelSettings
    references: tuple[str, ...] = ()


@dataclass(frozen=True)
class Portfolio:
    """`questions` are asked of its risk, and `walk` says how its backtest runs.

    It has no `id` until it is saved, and each saved change raises its `revision`.
    """

    statement: Statement = field(default_factory=Statement)
    cash_flows: tuple[CashFlow, ...] = ()
    mandate: Mandate = field(default_factory=Mandate)
    target: Target | None = None
    questions: RiskSettings = field(default_factory=RiskSettings)
    walk: BacktestChoices = field(default_factory=BacktestChoices)
    backtest_copy: BacktestCopy | None = None
    name: str = field(default="", compare=False)
    id: str = field(default="", compare=False)
    revision: int = field(default=0, compare=False)

    @property
    def pending(self) -> CashFlow | None:
        return next((flow for flow in self.cash_flows if flow.done is None), None)

    @property
    def deposit(self) -> float:
        """The money that is still to come in, or if negative to go out."""
        return self.pending.amount if self.pending else 0.0

    def with_horizon(self, periods: int) -> "Portfolio":
        return replace(self, mandate=replace(self.mandate, horizon=periods))

    def with_deposit(self, amount: float) -> "Portfolio":
        """With this as the pending amount. Zero cancels it."""
        done = tuple(flow for flow in self.cash_flows if flow.done is not None)
        return replace(self, cash_flows=(*done, CashFlow(amount)) if amount else done)
