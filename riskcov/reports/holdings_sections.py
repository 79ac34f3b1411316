"""The sections of the HTML report on what is held, and in which currencies."""

import pandas as pd

from riskcov.reports.page import Exhibit, Section
from riskcov.reports.readable import Columns, count, decimal, money, percent, price, text_table, title
from riskcov.trading.valuation import Valuation

_MOST_POSITIONS = 60
_POSITIONS: Columns = {
    "asset": ("Asset", str),
    "quantity": ("Quantity", count),
    "price": ("Price", price),
    "currency": ("In", str),
    "multiplier": ("Multiplier", count),
    "value": ("Value", money),
    "weight": ("Weight", percent),
    "exposure": ("Exposure", money),
}
_RECONCILIATION: Columns = {
    "asset": ("Asset", str),
    "stated_value": ("Stated value", money),
    "market_value_then": ("The prices give", money),
    "stated_currency": ("In", str),
    "stated_on": ("On", str),
    "reconciliation": ("Check", str),
}


def holdings_section(positions: pd.DataFrame, held: Valuation) -> Section | None:
    if not held.shares.any():
        return None
    shown = telling_columns(positions, held)
    prices = ", and each price is in its own currency" if "currency" in shown else ""
    notes = [f"Values are in {held.in_currency}{prices}."]
    if len(shown) > _MOST_POSITIONS:
        notes.append(
            f"These are the largest {_MOST_POSITIONS} of {len(shown):,} rows. positions.csv has them all."
        )
        sizes = positions[["value", "exposure"]].abs().max(axis=1)
        shown = shown[sizes.rank(ascending=False, method="first").to_numpy() <= _MOST_POSITIONS]
    exhibits = [Exhibit("Positions", text_table(shown, _POSITIONS))]
    if "reconciliation" in shown:
        checked = shown[shown["reconciliation"].notna()]
        exhibits.append(Exhibit("Beside the holdings' own values", text_table(checked, _RECONCILIATION)))
    return Section("Holdings", notes, exhibits)


def telling_columns(positions: pd.DataFrame, held: Valuation) -> pd.DataFrame:
    """Without those that say nothing of these positions."""
    idle = {
        "currency": positions["currency"].nunique() < 2,
        "multiplier": (positions["multiplier"].dropna() == 1).all(),
        "exposure": not any(asset in positions.index for asset in held.derivatives),
        **dict.fromkeys(
            ("stated_value", "stated_currency", "market_value_then", "stated_on"),
            positions["stated_value"].isna().all(),
        ),
        "reconciliation": positions["stated_value"].isna().all() and not held.left_out,
    }
    return positions.drop(columns=[name for name, is_idle in idle.items() if is_idle])


def currencies_section(currencies: pd.DataFrame | None, held: Valuation) -> Section | None:
    if currencies is None:
        return None
    return Section(
        "Currencies", [currencies_note(held)], [Exhibit("Exposure and risk", currencies_table(currencies))]
    )


def currencies_note(held: Valuation) -> str:
    return (
        f"A currency's share of the risk comes from the moves of its rate to {held.currency}, and is "
        f"negative where those offset the rest. The share of {held.currency} is that of all the prices in "
        "their own currencies."
    )


def currencies_table(currencies: pd.DataFrame) -> pd.DataFrame:
    columns: Columns = {"currency": ("Currency", str)}
    for name in (name for name in currencies.columns if f"{name}_share" in currencies):
        columns[name] = (f"Exposure, {title(name).lower()}", percent)
        columns[f"{name}_share"] = (f"Share of risk, {title(name).lower()}", percent)
    return text_table(currencies, columns)


def exchanges_table(exchanges: pd.DataFrame, base: str) -> pd.DataFrame:
    orders = [
        f"{'Buy' if amount > 0 else 'Sell'} {decimal(abs(amount))} {code}"
        for code, amount in exchanges["amount"].items()
    ]
    columns: Columns = {
        "order": ("Exchange", str),
        "rate": (f"Rate, in {base}", lambda rate: f"{rate:#.5g}"),
        "value": (f"Value in {base}", decimal),
    }
    return text_table(exchanges.assign(order=orders, value=exchanges["value"].abs()), columns)
