"""Random accounts in random layouts. Each is valued to the cent, or is blocked with its cause."""

import math
import os

import pytest

from riskcov.errors import DataError
from tests.book.accounts import DAYS, Account, analysis_of_files

SEEDS = range(int(os.environ.get("ACCOUNT_SEEDS", 120)))


def drawn(seed, folder):
    """An account, the settings that name its files, and those that its export leaves to the user."""
    account = Account(seed)
    rng, holdings = account.rng, account.holdings
    values = rng.choice(["local", "named", "unnamed"])
    optional = [name for name in ("class", "currency", "price", "multiplier") if rng.random() < 0.65]
    if values == "local" and len(account.currencies) > 1 and "currency" not in optional:
        optional.append("currency")  # else nobody could read it
    if values != "local" and "currency" in optional and rng.random() < 0.3:
        optional.append("local")
    with_closes = rng.random() < 0.5
    account.write_rates(folder / "fx.csv")
    account.write_prices(folder / "prices.csv", with_closes)
    account.write_holdings(
        folder / "holdings.csv",
        ["quantity", "value", *optional],
        values,
        rng.choice(["title", "column", None]),
    )
    files = {
        "data": {"prices": [folder / "prices.csv"], "fx": [folder / "fx.csv"]},
        "portfolio": {"holdings": folder / "holdings.csv", "base_currency": account.base},
    }

    def shows_multiplier(one):
        by_figures = "price" in optional and ("currency" in optional or len(account.currencies) == 1)
        by_class = "class" in optional and (
            one.kind == "bond" or (by_figures and (values == "local" or one.currency == account.base))
        )
        return (
            "multiplier" in optional
            or one.kind in ("share", "option")
            or by_class
            or (by_figures and one.kind != "future")
        )

    untold = {
        ("data", "quoted_in"): {
            one.name: one.unit for one in holdings if "currency" not in optional and one.unit != account.base
        },
        ("portfolio", "multipliers"): {
            one.name: one.multiplier for one in holdings if not shows_multiplier(one)
        },
        ("portfolio", "splits"): {
            one.name: one.split for one in holdings if one.split != 1 and not with_closes
        },
    }
    return account, files, untold


def passes_for_income(account, name, unit):
    """The documented limit: a rate so near to 1 cannot be told from dividends, or from accrued interest."""
    years = (DAYS[-1] - DAYS[account.row]).days / 365
    rate = math.log(account.rate(unit.upper(), account.row))
    is_near = unit != "GBp" and abs(rate) < 0.045 + 0.1 * years
    may_be_interest = name.startswith("91282") and 0 < rate < 0.105
    return is_near and ("price" not in account.columns or may_be_interest)


def with_settings(files, untold):
    sections = {name: dict(keys) for name, keys in files.items()}
    for (section, key), table in untold.items():
        sections[section][key] = table
    return sections


@pytest.mark.parametrize("seed", SEEDS)
def test_an_account_that_is_in_order_is_valued_to_the_cent(seed, tmp_path):
    account, files, untold = drawn(seed, tmp_path)
    valuation = analysis_of_files(**with_settings(files, untold)).valuation
    assert (valuation.currency, valuation.value) == (account.base, pytest.approx(account.value, abs=0.01))
    for future in (one for one in account.holdings if one.kind == "future"):
        assert valuation.money[future.name] == pytest.approx(
            future.local_value(-1) * account.rate(future.currency)
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_one_thing_left_unsaid_is_valued_to_the_cent_or_is_blocked_with_its_cause(seed, tmp_path):
    account, files, untold = drawn(seed, tmp_path)
    for (section, key), table in untold.items():
        for name in table:
            rest = untold | {
                (section, key): {other: value for other, value in table.items() if other != name}
            }
            if key == "quoted_in" and passes_for_income(account, name, table[name]):
                continue
            analysis = analysis_of_files(**with_settings(files, rest))
            try:
                value = analysis.valuation.value
            except DataError as refusal:
                assert name in analysis.valuation_blocker.assets
                flag = {"quoted_in": "--quoted-in", "multipliers": "--multiplier", "splits": "--split"}[key]
                assert flag in str(refusal), (key, table[name])
            else:
                assert value == pytest.approx(account.value, abs=0.01), (key, name, table[name])
