"""What a client's portfolio is to aim at and keep to, and the same in the form that the optimiser takes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from riskcov.data.lookalikes import respelt, vendor_matches
from riskcov.errors import SettingsError, name_some
from riskcov.market.forecast import Forecast
from riskcov.notices import Notice
from riskcov.optimiser.costs import TradingCost
from riskcov.optimiser.expected import ExpectedReturns, View, black_litterman, own_returns, shrunk_history
from riskcov.optimiser.limits import Universe
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.order_rules import OrderRules
from riskcov.settings import EQUAL
from riskcov.settings.limits import LimitSettings
from riskcov.settings.mandate import ExpectedSettings, ObjectiveSettings, TradingSettings
from riskcov.trading.valuation import Valuation


@dataclass(frozen=True)
class Mandate:
    """Its tables are by the client's own tickers. `set_aside` has expected returns that are not in use.

    Risk and limits are measured over `horizon` periods. None stands for the horizon of the shared forecast.
    """

    objective: ObjectiveSettings = field(default_factory=ObjectiveSettings)
    expected: ExpectedSettings = field(default_factory=ExpectedSettings)
    limits: LimitSettings = field(default_factory=LimitSettings)
    trading: TradingSettings = field(default_factory=TradingSettings)
    groups: dict[str, str] | None = None
    benchmark: dict[str, float] | Literal["equal"] | None = None
    set_aside: ExpectedSettings | None = None
    horizon: int | None = None

    def compile(
        self, assets: Sequence[str], references: tuple[str, ...] = (), fixed: Collection[str] = ()
    ) -> CompiledMandate:
        """Without expected returns, which need a forecast. The `fixed` assets are never bought."""
        objective, trading = self.objective, self.trading
        groups, never_bought = respelt(self.groups, assets), (*references, *fixed)
        weights, budgets = (respelt(table, assets) for table in (objective.weights, objective.risk_budgets))
        lots = respelt(trading.lot_size, assets) if isinstance(trading.lot_size, dict) else trading.lot_size
        return CompiledMandate(
            replace(objective, weights=weights, risk_budgets=budgets),
            self.limits.make(Universe(assets, groups, never_bought)),
            TradingCost(trading.cost_bp, trading.payback_years, trading.min_fee),
            None,
            self.benchmark_weights(assets, never_bought),
            references,
            groups if budgets else {},
            OrderRules(lots, trading.min_trade, trading.fractional),
        )

    def benchmark_weights(self, assets: Sequence[str], never_bought: Collection[str]) -> pd.Series | None:
        if self.benchmark == EQUAL:
            bought = [asset for asset in assets if asset not in never_bought]
            return pd.Series(1 / (len(bought) or 1), bought)
        return _weights(self.benchmark, assets)

    @property
    def expected_source(self) -> str:
        """The source of expected returns. What is given and what the objective needs settle "auto"."""
        expected = self.expected
        if expected.source != "auto":
            return expected.source
        if expected.values and expected.views:
            raise SettingsError("Both expected returns and views are given. Set expected.source to choose.")
        if expected.values:
            return "own"
        if expected.views or expected.market:
            return "black-litterman"
        return "history" if self.objective.needs_returns else "none"

    def with_expected_source(self, source: Any) -> "Mandate":
        """Figures and views would decide "auto", so for that source they are set aside until wanted."""
        if source == "auto":
            return replace(self, expected=ExpectedSettings(), set_aside=self.expected)
        earlier = self.set_aside if self.expected.source == "auto" and self.set_aside else self.expected
        return replace(self, expected=replace(earlier, source=source))

    def expected_returns(
        self, forecast: Forecast, held: Valuation, compiled: CompiledMandate
    ) -> ExpectedReturns | None:
        source, rate, references = self.expected_source, self.objective.risk_free, compiled.references
        if source == "own":
            own = self.own_returns(forecast.assets)
            borrowed = {key: own[like] for key, like in held.proxies.items() if like in own}
            unheld = [name for name in (*references, *held.unquoted) if not held.money[name]]
            idle = dict.fromkeys((*unheld, *held.foreign_cash, *held.derivatives), rate)
            return own_returns(idle | borrowed | own, forecast)
        references += (*held.foreign_cash, *held.derivatives, *held.unquoted)
        if source == "black-litterman":
            market = self.market_weights(forecast.assets)
            # The market's weights are the optimum only under the covariance that implied the returns.
            ahead = compiled.objective_forecast(forecast)
            return black_litterman(ahead, self.views, market, rate, references=references)
        return shrunk_history(forecast.returns, forecast, rate, references) if source == "history" else None

    def own_returns(self, assets: Sequence[str]) -> dict[str, float]:
        if not self.expected.values:
            raise SettingsError(
                "Your own expected returns are chosen, but none are given. Give one per asset."
            )
        return respelt(self.expected.values, assets)

    @property
    def views(self) -> list[View]:
        return [View(**asdict(view)) for view in self.expected.views]

    def market_weights(self, assets: Sequence[str]) -> pd.Series | None:
        """None stands for equal weights."""
        return _weights(self.expected.market, assets)

    def notices(self, assets: Sequence[str], references: Collection[str]) -> list[Notice]:
        """On tables that are given, but do less than their author may think."""
        source = self.expected_source
        uses = {"values": "own", "views": "black-litterman", "market": "black-litterman"}
        notices = [
            Notice(
                "warning",
                f"expected.{key} is not used, since the source of expected returns is {source}.",
                setting="expected.source",
            )
            for key, needed in uses.items()
            if getattr(self.expected, key) and source != needed
        ]
        groups = respelt(self.groups, assets)
        if groups and (loose := [one for one in assets if one not in groups and one not in references]):
            strangers = sorted(groups.keys() - set(assets))
            also = f" The groups name {name_some(strangers)}, without prices." if strangers else ""
            if also or (self.limits.bounds or {}).keys() & set(groups.values()):
                text = f"In no group, and so outside every group limit: {name_some(loose)}.{also}"
                notices.append(Notice("warning", text, setting="portfolio.groups"))
        if names := self._vendor_matches(assets):
            pairs = name_some(f"{name} is {column}" for name, column in names.items())
            notices.append(
                Notice("note", f"In the tables by ticker, matched across a vendor's affixes: {pairs}.")
            )
        return notices

    def _vendor_matches(self, assets: Sequence[str]) -> dict[str, str]:
        """The names in its tables that are taken for a price column which a vendor spells otherwise."""
        sections = (self, self.objective, self.expected, self.limits, self.trading)
        tables = (
            value for section in sections for value in vars(section).values() if isinstance(value, dict)
        )
        return {name: column for table in tables for name, column in vendor_matches(table, assets).items()}


def _weights(table: Mapping[str, float] | str | None, assets: Sequence[str]) -> pd.Series | None:
    return pd.Series(respelt(table, assets), dtype=float) if isinstance(table, Mapping) and table else None
