"""The one path from a portfolio to its risk and its orders. Pages, commands and Python all show this."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import pandas as pd

from riskcov.book import questions, rebalance
from riskcov.book.caching import Cache
from riskcov.book.exposure import currency_risk, seen_by
from riskcov.book.instruments import Held, build_held
from riskcov.book.matching import Matching
from riskcov.book.overview import Overview, overview
from riskcov.book.portfolio import Portfolio
from riskcov.book.questions import Answerable
from riskcov.book.reconciliation import Query, Reconciliation
from riskcov.book.valuation import positions_table, value_portfolio
from riskcov.book.valuation_notices import suspicions
from riskcov.book.what_if import compliance, hedges, what_if
from riskcov.errors import DataError, RiskcovError, SettingsError, name_some
from riskcov.market.forecast import Forecast
from riskcov.market.market import Market
from riskcov.market.references import check_references
from riskcov.notices import Notice, as_warnings, ranked
from riskcov.optimiser.frontier import FrontierView
from riskcov.optimiser.limits import Check
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.progress import Reporter, silent
from riskcov.risk.horizons import how_to_reach_further
from riskcov.risk.report import RiskReport
from riskcov.risk.stress import Stress
from riskcov.trading.lots import lot_sizes
from riskcov.trading.payoff import Payoff, payoff_of
from riskcov.trading.rebalance import Rebalance, overlay_of
from riskcov.trading.valuation import CURRENT, TARGET, WHAT_IF, Valuation, Valuations

Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")

_HOLDINGS = ("statement", "cash_flows")
_ORDERS = (*_HOLDINGS, "mandate")
_RISK = (*_ORDERS, "questions")


def _rests_on(
    *parts: str, kept: int = 16
) -> Callable[
    [Callable[Concatenate["Analysis", Arguments], Result]],
    Callable[Concatenate["Analysis", Arguments], Result],
]:
    """Keep a figure, or its refusal, on the market for as long as these parts of the portfolio stand."""

    def decorate(compute: Callable[..., Any]) -> Callable[..., Any]:
        def attempt(*arguments: Any) -> tuple[Any, RiskcovError | None]:
            try:
                return compute(*arguments), None
            except RiskcovError as refusal:
                return None, refusal

        @wraps(compute)
        def recall(self: "Analysis", *arguments: Any) -> Any:
            cache = self.market.results.setdefault(compute.__name__, Cache(kept))
            key = (*map(self.fingerprint, parts), *arguments)
            value, refusal = cache.get(key, lambda: attempt(self, *arguments))
            if refusal is not None:
                raise refusal.with_traceback(None)
            return value

        return recall

    return decorate


def refusal_of(figure: Callable[[], object]) -> RiskcovError | None:
    """Why a figure cannot be given, or None if it can."""
    try:
        figure()
    except RiskcovError as refusal:
        return refusal
    return None


class Analysis:
    """One portfolio on one market. Each figure is computed when it is first asked for.

    A figure that cannot be given raises the reason, and so does each one that rests on it. The others stand.
    Risk needs only the `valuation`; the `rebalance` needs all that `check` checks, and limits that can be
    met.
    """

    def __init__(self, portfolio: Portfolio, market: Market, progress: Reporter = silent) -> None:
        self.portfolio, self.market, self._progress = portfolio, market, progress
        self._fingerprints: dict[str, str] = {}

    def fingerprint(self, part: str) -> str:
        if part not in self._fingerprints:
            self._fingerprints[part] = repr(getattr(self.portfolio, part))
        return self._fingerprints[part]

    @property
    def forecast(self) -> Forecast:
        """The market's forecast over this portfolio's horizon, or as much of that as it reaches."""
        if (shared := self.market.forecast) is None:
            raise SettingsError("There is no forecast for these prices yet. Fit the model.")
        horizon = self.portfolio.mandate.horizon
        return shared if horizon is None else shared.at_horizon(min(horizon, shared.reach))

    # What is held

    @property
    @_rests_on("statement")
    def matching(self) -> Matching:
        return Matching(self.portfolio.statement, self.market)

    @property
    @_rests_on("statement")
    def reconciliation(self) -> Reconciliation:
        return Reconciliation(self.matching)

    @property
    @_rests_on("statement")
    def held(self) -> Held:
        return build_held(self.reconciliation)

    @property
    def queries(self) -> list[Query]:
        """What is in doubt about the holdings. Those that block leave no valuation."""
        return self.held.queries

    @property
    def lacking_currencies(self) -> list[str]:
        """Those that the holdings want exchange rates between."""
        fixes = (fix for query in self.queries for fix in query.fixes if fix.setting == "data.fx")
        money = self.reconciliation.money
        at_own_rate = [code for code in self.held.fixed_cash if money.rate(code) is None]
        wanted = [code for fix in fixes for code in fix.value]
        if at_own_rate:
            wanted += [*at_own_rate, money.base]
        return list(dict.fromkeys(wanted))

    @property
    @_rests_on(*_HOLDINGS)
    def valuation(self) -> Valuation:
        return value_portfolio(self.portfolio, self.reconciliation, self.held)

    @property
    def positions(self) -> pd.DataFrame:
        """The valuation beside the holdings' own figures."""
        return positions_table(self.valuation, self.reconciliation, self.held)

    @property
    def view(self) -> Forecast:
        """The forecast of this portfolio's assets, in its currency."""
        return seen_by(self.valuation, self.forecast)

    @property
    @_rests_on(*_RISK, "target", kept=4)
    def overview(self) -> Overview:
        return overview(self.portfolio, self.market, self.forecast, self.valuation)

    # The orders

    @property
    @_rests_on(*_ORDERS)
    def mandate(self) -> CompiledMandate:
        held = self.valuation
        mandate = self.portfolio.mandate
        compiled = mandate.compile(held.assets, self.references, held.never_bought)
        return replace(compiled, overlay=overlay_of(held, mandate.limits.do_not_trade))

    @property
    @_rests_on()
    def references(self) -> tuple[str, ...]:
        check_references(self.market.prices, self.market.references)
        return self.market.references

    def check(self) -> None:
        """Raise whatever stops the orders and can be known without a forecast."""
        held = self.valuation
        aim = dict(zip(held.assets, self.mandate.aim(held.assets), strict=True))
        wanted = [one for one in held.unquoted if aim[one]]
        if wanted and self.mandate.objective.name == "target-weights":
            raise DataError(
                f"Your weights name {name_some(wanted)}, whose prices cannot be put in the base currency. "
                "Give their currency (--quoted-in) and its rates (--fx)."
            )
        lot_sizes(self.mandate.orders, self.valuation)

    @property
    @_rests_on(*_ORDERS)
    def rebalance(self) -> Rebalance:
        self.check()
        return rebalance.plan(self.portfolio, self.forecast, self.valuation, self.mandate, self._progress)

    @property
    @_rests_on(*_ORDERS)
    def payoff(self) -> Payoff:
        """What the orders gain, against what they cost."""
        return payoff_of(self.view, self.rebalance)

    @property
    @_rests_on(*_RISK)
    def frontier(self) -> FrontierView:
        return rebalance.trace_frontier(
            self.forecast, self.rebalance, self.portfolio.questions.frontier_points
        )

    @property
    def breaches(self) -> tuple[Check, ...]:
        """The limits that the holdings break as they stand."""
        held = self.valuation
        checks = self.mandate.compliance(self.view, held.weights)
        return tuple(check for check in checks if not check.holds)

    # The risk

    @property
    @_rests_on(*_RISK)
    def answerable(self) -> Answerable:
        """The portfolio's questions, less those that these prices cannot answer."""
        usable = refusal_of(lambda: self.references) is None
        references = self.market.references if usable else ()
        return questions.answerable(self.portfolio, self.valuation, self.market.observed, references)

    @property
    def what_if(self) -> Valuation | None:
        trades, matches = self.answerable.questions.what_if, self.portfolio.statement.matches
        return what_if(self.valuation, trades, matches.columns) if trades else None

    @property
    def names(self) -> tuple[str, ...]:
        """The portfolios that there are to set side by side: the current one, the target and the what-if."""
        has_target = refusal_of(lambda: self.rebalance) is None
        return (CURRENT, *(TARGET,) * has_target, *(WHAT_IF,) * bool(self.answerable.questions.what_if))

    @property
    def leading(self) -> str | None:
        """The portfolio that the headlines are of: what is held, or the target if that is cash."""
        return CURRENT if self.valuation.shares.any() else TARGET if TARGET in self.names else None

    def valuations(self, names: Collection[str]) -> Valuations:
        found = {CURRENT: self.valuation, WHAT_IF: self.what_if if WHAT_IF in names else None}
        found[TARGET] = self.rebalance.valuations[TARGET] if TARGET in names else None
        return {name: valuation for name in names if (valuation := found[name]) is not None}

    @property
    def risk(self) -> RiskReport:
        return self.risk_of(self.names)

    @_rests_on(*_RISK)
    def risk_of(self, names: tuple[str, ...]) -> RiskReport:
        """A portfolio's figures are the same beside any others. Without the target, nothing is solved."""
        expected = self.rebalance.mandate.expected if TARGET in names else None
        valuations, mandate = self.valuations(names), self.portfolio.mandate
        return questions.assess_risk(self.forecast, valuations, mandate, self.answerable, expected)

    @_rests_on(*_RISK)
    def currencies_of(self, names: tuple[str, ...]) -> pd.DataFrame | None:
        return currency_risk(self.forecast, self.valuations(names))

    @_rests_on(*_RISK)
    def stress_of(self, names: tuple[str, ...]) -> Stress:
        return questions.stress_tests(self.forecast, self.valuations(names), self.answerable.questions)

    @_rests_on(*_ORDERS)
    def history_of(self, name: str) -> pd.DataFrame:
        """The risk that the current or the target weights had in the past."""
        return questions.history_of_risk(self.forecast, self.valuations([name])[name])

    def distribution_of(self, name: str) -> pd.Series:
        held, confidence = self.valuations([name])[name], self.portfolio.questions.confidence
        return questions.distribution_of(self.forecast, held, confidence)

    @property
    def compliance(self) -> pd.DataFrame:
        return compliance(self.forecast, self.valuations([CURRENT, WHAT_IF]), self.mandate)

    def hedges_of(self, name: str) -> pd.DataFrame:
        return hedges(self.forecast, self.valuations([name])[name])

    def trying(self, trades: dict[str, float]) -> "Analysis":
        """The same with another what-if."""
        asked = replace(self.portfolio.questions, what_if=trades)
        return Analysis(replace(self.portfolio, questions=asked), self.market)

    # What to know about it

    def assets(self, orders: bool = False) -> set[str] | None:
        """The series that this client's figures rest on, with those of the `orders` if asked.

        None stands for all of them, where nothing is held yet.
        """
        held = self.held
        rates = (held.instruments[asset].legs for asset in (*held.assets.values(), *held.balances))
        own = self.matching.series.union(*rates)
        if orders and refusal_of(lambda: self.rebalance) is None:
            own |= set(self.rebalance.trades.index)
        benchmark = self.portfolio.mandate.benchmark
        tracked = benchmark if isinstance(benchmark, dict) else ()
        return {*own, *self.market.references, *tracked, *self.portfolio.questions.what_if} if own else None

    @property
    def valuation_blocker(self) -> Notice | None:
        """Why the holdings cannot be valued, if they cannot. Then there is no other figure either."""
        if (refusal := refusal_of(lambda: self.valuation)) is None:
            return None
        unpriced, asked = self.matching.unpriced, [query.notice for query in self.queries if query.blocks]
        assets = dict.fromkeys((*unpriced, *(asset for notice in asked for asset in notice.assets)))
        return Notice("blocker", str(refusal), tuple(assets), "portfolio.holdings")

    @property
    def blocker(self) -> Notice | None:
        """What stops the orders, if anything does."""
        if (refusal := refusal_of(lambda: self.rebalance)) is None:
            return None
        setting = "data.reference" if refusal_of(lambda: self.references) else "limits"
        return self.valuation_blocker or Notice("blocker", str(refusal), setting=setting)

    @property
    def pending_notices(self) -> tuple[Notice, ...]:
        if (pending := self.portfolio.pending) is None:
            return ()
        text = f"A {pending} is pending. The target and the trades count it; the value and risk held do not."
        return (Notice("note", text, setting="portfolio.deposit"),)

    @property
    def horizon_notices(self) -> tuple[Notice, ...]:
        horizon, shared = self.portfolio.mandate.horizon, self.market.forecast
        if horizon is None or shared is None or horizon <= shared.reach:
            return ()
        text = (
            f"The horizon is set to {shared.period.span(horizon)}, but the forecast reaches only "
            f"{self.forecast.span} ahead, so risk and limits are measured over that. "
        )
        return (Notice("warning", (text + how_to_reach_further(shared)).strip(), setting="model.horizon"),)

    def own_notices(self, assets: Collection[str] | None, orders: bool = True) -> tuple[Notice, ...]:
        """On the holdings, the prices at which `assets` are valued and, if asked, the `orders`."""
        if blocker := self.valuation_blocker:
            return (blocker,)
        held = (*self.valuation.notices, *self.market.latest.notices(assets), *self.horizon_notices)
        if not orders:
            return held
        if blocker := self.blocker:
            return (blocker, *held)
        on_mandate = self.portfolio.mandate.notices(
            self.valuation.assets, (*self.market.references, *self.mandate.overlay)
        )
        bought = [asset for asset in self.rebalance.trades.index if asset not in self.matching.series]
        suspected = suspicions(self.reconciliation, self.held, bought)
        return (*held, *suspected, *as_warnings(self.rebalance.warnings), *on_mandate)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """All that concerns this client, the most serious first."""
        assets = self.assets(orders=True)
        asked = () if self.valuation_blocker else self.question_notices
        return ranked(
            (*self.own_notices(assets), *asked, *self.market.notices(assets), *self.pending_notices)
        )

    @property
    def question_notices(self) -> tuple[Notice, ...]:
        thought = self.what_if
        return (*self.answerable.notices, *(thought.notices if thought else ()))
