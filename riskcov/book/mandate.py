"""Settings turned into what the optimiser takes: limits, expected returns and a benchmark."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, replace

import pandas as pd

from riskcov.book.inputs import table_of, vendor_notes
from riskcov.data.alignment import require_known
from riskcov.data.lookalikes import respelt
from riskcov.errors import SettingsError, name_some
from riskcov.market.forecast import Forecast
from riskcov.optimiser import limits
from riskcov.optimiser.costs import TradingCost
from riskcov.optimiser.expected import ExpectedReturns, View, black_litterman, own_returns, shrunk_history
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.objective import OWN_SETTINGS
from riskcov.optimiser.order_rules import OrderRules
from riskcov.settings import EQUAL, Settings
from riskcov.trading.valuation import Valuation


def make_mandate(settings: Settings, assets: Sequence[str], proxies: Collection[str] = ()) -> CompiledMandate:
    """Without expected returns, which need a forecast. `proxies` are those of `assets` without prices."""
    references = settings.data.reference
    require_known(references, assets, "the references")
    groups = table_of(settings, "portfolio", "groups", assets)
    tables = {key: table_of(settings, "objective", key, assets) for key in ("weights", "risk_budgets")}
    trading, lots = settings.trading, settings.trading.lot_size
    return CompiledMandate(
        replace(settings.objective, weights=tables["weights"], risk_budgets=tables["risk_budgets"]),
        settings.limits.make(limits.Universe(assets, groups, (*references, *proxies))),
        TradingCost(trading.cost_bp, trading.payback_years, trading.min_fee),
        None,
        benchmark_weights(settings, assets, proxies),
        references,
        table_of(settings, "portfolio", "groups", assets) if tables["risk_budgets"] else {},
        OrderRules(
            respelt(lots, assets) if isinstance(lots, dict) else lots,
            trading.min_trade,
            trading.fractional,
        ),
    )


def idle_targets(settings: Settings, also: Collection[str] = ()) -> list[str]:
    """The keys that are set, but belong to another objective than this one and those `also` in use."""
    used = {settings.objective.name, *also}
    given = {
        key: name for key, name in OWN_SETTINGS.items() if getattr(settings.objective, key) not in (None, {})
    }
    return [key for key, name in given.items() if name not in used]


def idle_inputs(settings: Settings, assets: Sequence[str]) -> tuple[str, ...]:
    """Warnings about tables that are given, but do less than their author may think."""
    expected, source = settings.expected, expected_source(settings)
    uses = {"values": "own", "views": "black-litterman", "market": "black-litterman"}
    notes = [
        f"expected.{key} is not used, since the source of expected returns is {source}."
        for key, needed in uses.items()
        if getattr(expected, key) and source != needed
    ]
    groups = table_of(settings, "portfolio", "groups", assets)
    placed = {*groups, *settings.data.reference}
    if groups and (loose := [asset for asset in assets if asset not in placed]):
        strangers = sorted(groups.keys() - set(assets))
        also = f" The groups name {name_some(strangers)}, without prices." if strangers else ""
        if also or table_of(settings, "limits", "bounds", assets).keys() & set(groups.values()):
            notes.append(f"In no group, and so outside every group limit: {name_some(loose)}.{also}")
    return (*notes, *vendor_notes(settings, assets))


def benchmark_weights(
    settings: Settings, assets: Sequence[str], proxies: Collection[str]
) -> pd.Series | None:
    if settings.portfolio.benchmark == EQUAL:
        priced = [asset for asset in assets if asset not in proxies and asset not in settings.data.reference]
        return pd.Series(1 / len(priced), priced)
    table = table_of(settings, "portfolio", "benchmark", assets)
    return pd.Series(table, dtype=float) if table else None


def expected_source(settings: Settings) -> str:
    """The source of expected returns, with "auto" settled by what is given and what the objective needs."""
    expected = settings.expected
    if expected.source != "auto":
        return expected.source
    if expected.values and expected.views:
        raise SettingsError("Both expected returns and views are given. Set expected.source to choose.")
    if expected.values:
        return "own"
    if expected.views or expected.market:
        return "black-litterman"
    return "history" if settings.objective.needs_returns else "none"


def expected_returns(settings: Settings, forecast: Forecast, held: Valuation) -> ExpectedReturns | None:
    source, references = expected_source(settings), settings.data.reference
    if source == "own":
        own = own_values(settings, forecast.assets)
        borrowed = {key: own[like] for key, like in forecast.proxies.items() if like in own}
        unheld = {name: settings.objective.risk_free for name in references if not held.money[name]}
        return own_returns(unheld | borrowed | own, forecast)
    if source == "black-litterman":
        return black_litterman(
            forecast,
            views(settings),
            market_weights(settings, forecast.assets),
            settings.objective.risk_free,
            references=references,
        )
    return (
        shrunk_history(forecast.returns, forecast, settings.objective.risk_free, references)
        if source == "history"
        else None
    )


def own_values(settings: Settings, assets: Sequence[str]) -> dict[str, float]:
    if not (values := table_of(settings, "expected", "values", assets)):
        raise SettingsError("Your own expected returns are chosen, but none are given. Give one per asset.")
    return values


def views(settings: Settings) -> list[View]:
    return [View(**asdict(view)) for view in settings.expected.views]


def market_weights(settings: Settings, assets: Sequence[str]) -> pd.Series | None:
    """None stands for equal weights."""
    table = {} if settings.expected.market == EQUAL else table_of(settings, "expected", "market", assets)
    return pd.Series(table, dtype=float) if table else None
