"""A user's own model portfolio, and risk budgets, as a figure for each asset."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from riskcov.data.alignment import align
from riskcov.data.holdings import CASH
from riskcov.data.ranges import FRACTION
from riskcov.errors import DataError, SettingsError, name_some
from riskcov.optimiser.constraints import MOST_LEVERAGE

_SLIP = 0.005  # how far figures that were rounded may miss 100%


def own_weights(weights: Mapping[str, float] | None, assets: Sequence[str], net_is_set: bool) -> np.ndarray:
    """With any cash they add up to 1, unless a limit says how much is invested. Else a row may be missing."""
    if not weights:
        raise SettingsError(
            "target-weights needs your own weights. Give one for each asset to hold (--weights)."
        )
    total = sum(weights.values())
    aligned = align(
        {key: one for key, one in weights.items() if key != CASH}, assets, "the target weights", 0.0
    )
    if abs(total - 1) <= _SLIP:
        return aligned / total
    if not net_is_set or CASH in weights or np.abs(aligned).max() > MOST_LEVERAGE:
        hint = "Give fractions, such as 0.25 for 25%" if total > MOST_LEVERAGE else f"Give the rest as {CASH}"
        raise DataError(f"The target weights add up to {100 * total:g}%, and not to 100%. {hint}.")
    return aligned


def asset_budgets(
    budgets: Mapping[str, float],
    groups: Mapping[str, str],
    assets: Sequence[str],
    references: Collection[str],
) -> np.ndarray:
    """Shares of risk that add up to 1.

    A group's members split what their own budgets leave of the group's. All other assets split the rest.
    """
    members: dict[str, list[str]] = {}
    buyable = [asset for asset in assets if asset not in references]
    for asset in buyable:
        members.setdefault(groups[asset] if groups.get(asset) in budgets else "", []).append(asset)
    _check_names(budgets, members, buyable)
    shares, loose = dict[str, float](), members.pop("", [])
    for group, own in members.items():
        shares |= _split(budgets[group], own, budgets, f"of {group}")
    shares |= _split(1 - sum(shares.values()), loose, budgets, "")
    return np.array([shares.get(asset, 0.0) for asset in assets]) / sum(shares.values())


def _check_names(budgets: Mapping[str, float], members: Mapping[str, list[str]], buyable: list[str]) -> None:
    known = set(buyable)
    for name, share in budgets.items():
        FRACTION.check(f"The risk budget of {name}", share)
    if unknown := [name for name in budgets if name not in known and name not in members]:
        raise DataError(
            f"The risk budgets name {name_some(unknown)}, which is neither an asset that can be bought nor a "
            "group with one. Check the spelling, or give the groups."
        )
    if both := [name for name in budgets if name in known and members.get(name, [name]) != [name]]:
        raise DataError(
            f"The risk budgets name {name_some(both)}, both an asset and a group. Rename the group."
        )


def _split(whole: float, assets: list[str], budgets: Mapping[str, float], group: str) -> dict[str, float]:
    named = {asset: budgets[asset] for asset in assets if asset in budgets}
    others, left = [asset for asset in assets if asset not in named], whole - sum(named.values())
    if left < -_SLIP or (left > _SLIP and not others):
        wanted = whole if group else 1.0
        whose = f" of the assets {group}" if group else ""
        raise DataError(
            f"The risk budgets{whose} add up to {100 * (wanted - left):g}%, "
            f"and not to {100 * wanted:g}%. Correct them."
        )
    return named | dict.fromkeys(others, left / len(others) if others and left > _SLIP else 0.0)
