"""A whole rebalance: from what is held to the orders to send."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from riskcov.data.currencies import major, worth_in_major
from riskcov.data.ranges import AMOUNT
from riskcov.errors import SettingsError, name_some
from riskcov.models.forecast import CovarianceForecast
from riskcov.optimiser.bands import skip_inside, weight_bands
from riskcov.optimiser.limits import Untradable
from riskcov.optimiser.mandate import CompiledMandate
from riskcov.optimiser.optimise import Solution, optimise
from riskcov.progress import Reporter, silent
from riskcov.trading.orders import Orders, place_orders, remedy_checks
from riskcov.trading.valuation import CURRENT, TARGET, Valuation, Valuations

_LARGE_GAP = 0.05


@dataclass(frozen=True, eq=False)
class Rebalance:
    """A target, the trades to it, and the checks. `after` is `before` with the deposit, trades and costs.

    The trades `start` from the holdings with the deposit, and with foreign cash counted as cash to spend.
    `skipped` names the trades left out because the current weight lies inside the band.
    """

    mandate: CompiledMandate
    before: Valuation
    deposit: float
    start: Valuation
    after: Valuation
    weights: pd.DataFrame
    trades: pd.DataFrame
    checks: pd.DataFrame
    solution: Solution
    skipped: tuple[str, ...]
    warnings: tuple[str, ...]

    @cached_property
    def valuations(self) -> Valuations:
        target = self.start.at_weights(self.solution.weights, self.value_after)
        return {CURRENT: self.before, TARGET: target}

    @property
    def value_before(self) -> float:
        return self.before.value

    @property
    def cash_before(self) -> float:
        """With any foreign cash that the trades may spend."""
        return self.before.cash + float((self.before.shares - self.start.shares) @ self.before.prices)

    @cached_property
    def exchanges(self) -> pd.DataFrame:
        """By currency, the `amount` to buy, or to sell if negative, with its `rate` and its `value`.

        Each balance that may be spent then ends at nothing, so that what is held has the target's risk.
        """
        before, needed, rates = self.before, defaultdict[str, float](float), dict[str, float]()
        for asset, change in zip(before.assets, self.after.shares - before.shares, strict=True):
            one = before.instrument(asset)
            if change and one.currency and (code := major(one.currency)) != before.currency:
                rates[code] = one.rate / worth_in_major(one.currency)
                needed[code] += change * one.value / rates[code]
        for code, (amount, rate) in before.fixed_cash.items():
            needed[code], rates[code] = needed[code] - amount, rate
        rows = {
            code: (round(amount, 2), rates[code])
            for code, amount in sorted(needed.items())
            if round(amount, 2)
        }
        table = pd.DataFrame(
            list(rows.values()), pd.Index(rows, name="currency", dtype=str), ["amount", "rate"], float
        )
        return table.assign(value=table["amount"] * table["rate"])

    @property
    def cash_after(self) -> float:
        return self.after.cash

    @property
    def cost(self) -> float:
        return float(self.trades["cost"].sum())

    @property
    def value_after(self) -> float:
        return self.value_before + self.deposit - self.cost

    @property
    def turnover(self) -> float:
        return float(self.trades["value"].abs().sum() / 2 / (self.value_before + self.deposit))

    @property
    def gross_exposure(self) -> float:
        return float(self.weights["final_weight"].abs().sum())

    @property
    def net_exposure(self) -> float:
        return float(self.weights["final_weight"].sum())

    @property
    def gap(self) -> float:
        """The turnover that would still be needed to reach the target. Idle cash counts as a position."""
        gaps = self.weights["final_weight"] - self.weights["target_weight"]
        return float((gaps.abs().sum() + abs(gaps.sum())) / 2)


def rebalance(
    forecast: CovarianceForecast,
    before: Valuation,
    mandate: CompiledMandate,
    *,
    deposit: float = 0.0,
    bands: bool = False,
    skip_inside_band: bool = False,
    progress: Reporter = silent,
) -> Rebalance:
    """`before` has the forecast's assets, in its order. A negative deposit withdraws."""
    spent = [asset for asset in before.foreign_cash if not mandate.overlay.get(asset)]
    exchanged = before.traded(-before.shares * np.isin(before.assets, spent))
    held = _with_deposit(replace(exchanged, fixed_cash={}), deposit)
    if fixed := (*held.untradable, *spent):
        mandate = replace(mandate, limits=(*mandate.limits, Untradable(fixed)))
    current, withdrawal = held.weights, max(-deposit, 0.0) / held.value
    solution = optimise(forecast, mandate, current, remedy_checks(held, mandate), withdrawal)
    skipped = tuple[str, ...]()
    band = weight_bands(forecast, mandate, current, progress=progress) if bands or skip_inside_band else None
    if band is not None and skip_inside_band:
        solution, skipped = skip_inside(forecast, mandate, current, solution, band)

    orders = place_orders(forecast, held, solution.weights, mandate)
    after = orders.after
    weights = pd.DataFrame(
        {"current_weight": before.weights, "target_weight": solution.weights, "final_weight": after.weights}
    )
    checks = _checks(solution, orders)
    weights = weights if band is None else weights.join(band)
    trades = _trade_table(held, after, orders.shares, mandate)
    result = Rebalance(mandate, before, deposit, held, after, weights, trades, checks, solution, skipped, ())
    return replace(result, warnings=(*solution.warnings, *_notes(result)))


def overlay_of(held: Valuation, not_traded: Collection[str] = ()) -> dict[str, float]:
    """For a mandate. Foreign cash is there to be spent, unless it is `not_traded`."""
    derivatives = {
        asset: held.instruments[asset].value / held.instruments[asset].exposure for asset in held.derivatives
    }
    return derivatives | {asset: float(asset in not_traded) for asset in held.foreign_cash}


def _with_deposit(held: Valuation, deposit: float) -> Valuation:
    AMOUNT.check("The deposit", deposit)
    if held.value + deposit > 0:
        return replace(held, cash=held.cash + deposit)
    if deposit < 0:
        raise SettingsError(
            f"A withdrawal of {-deposit:,.2f} leaves nothing of a portfolio worth {held.value:,.2f}. "
            "Withdraw less."
        )
    raise SettingsError("The portfolio is empty. Add holdings, cash or a deposit.")


def _trade_table(
    held: Valuation, after: Valuation, orders: np.ndarray, mandate: CompiledMandate
) -> pd.DataFrame:
    values = orders * held.prices
    columns = {
        "shares": orders.round(10),
        "price": held.prices,
        "value": values,
        "cost": mandate.cost.fees(values),
    }
    columns |= {"shares_before": held.shares, "shares_after": after.shares}
    table = pd.DataFrame(columns, pd.Index(held.assets, name="asset"))[orders != 0]
    if any((one.currency, one.multiplier) != (held.currency, 1) for one in held.instruments.values()):
        instruments = [held.instrument(asset) for asset in table.index]
        table = table.assign(
            currency=[one.currency for one in instruments],
            local_price=[one.quote for one in instruments],
            multiplier=[one.multiplier for one in instruments],
        )
    if held.latest.index:
        unknown = ["shares", "price", "shares_before", "shares_after", "local_price"]
        table[table.columns.intersection(unknown)] = np.nan
    return table


def _checks(solution: Solution, orders: Orders) -> pd.DataFrame:
    rows = [
        (a.limit, a.holds, b.holds, b.detail) for a, b in zip(solution.checks, orders.checks, strict=True)
    ]
    return pd.DataFrame(rows, columns=["limit", "on_target", "on_trades", "detail"])


def _notes(result: Rebalance) -> list[str]:
    broken = result.checks[~result.checks["on_trades"]]
    notes = [
        f"After the trades the portfolio misses {limit}: {detail}. Whole shares and costs allow no closer."
        for limit, detail in zip(broken["limit"], broken["detail"], strict=True)
    ]
    weights, strict = result.weights, result.mandate.orders.is_strict
    if len(left := weights.index[(weights["target_weight"] == 0) & (weights["final_weight"] != 0)]):
        notes.append(
            f"Some {name_some(left)} stays, as it is worth less than the least order."
            if strict
            else f"Part of a share of {name_some(left)} stays. Allow fractional shares to close it."
        )
    if result.gap > _LARGE_GAP:
        cause, remedy = (
            ("Lots and the least order", "Lower them")
            if strict
            else ("Whole shares", "Allow fractional shares")
        )
        notes.append(
            f"{cause} leave the portfolio {result.gap:.0%} away from its target. "
            f"{remedy}, or limit the number of holdings."
        )
    if result.cash_after < 0:
        notes.append(
            f"The trades end with a loan of {-result.cash_after:,.0f}, taken to cost the risk-free rate of "
            f"{100 * result.mandate.objective.risk_free:g}%. The broker's margin rules are not checked."
        )
    if (weights["final_weight"].drop(list(result.mandate.overlay)) < 0).any():
        notes.append("The proceeds of shorts pay for purchases. Margin and borrowing fees are not modelled.")
    if result.skipped:
        notes.append(f"Not traded, as the current weight lies inside the band: {name_some(result.skipped)}.")
    if result.before.latest.index and result.mandate.orders.lot_size:
        notes.append("The lot sizes are not used, since the data has no share prices.")
    if result.before.latest.index:
        notes.append("The data holds returns and no prices, so trades are given in money and not in shares.")
    return notes
