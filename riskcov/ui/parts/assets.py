"""Picking a few assets, or a group of them, out of hundreds."""

from collections.abc import Sequence
from dataclasses import replace

from riskcov.ui import controls
from riskcov.ui.workspace import Workspace

_MOST_LINES = 12


def choose_assets(workspace: Workspace, key: str, assets: Sequence[str], first: Sequence[str]) -> list[str]:
    """The assets to draw as lines. `first` stands in until some of `assets` are chosen."""
    binding, known = workspace.view(key), set(assets)
    if (saved := binding.read()) is None or (saved and known.isdisjoint(saved)):
        binding = replace(binding, read=lambda: first)
    help = f"Type to search. Up to {_MOST_LINES} are drawn."
    chosen = controls.several(binding, "Assets", help, assets, max_selections=_MOST_LINES, wrap=False)
    return chosen or list(first)


def named_sets(workspace: Workspace, assets: Sequence[str]) -> dict[str, list[str]]:
    """The user's holdings and groups, each as those of `assets` that it has, where that is two or more."""
    sets = {"My holdings": held(workspace, assets)}
    groups = workspace.setting("portfolio.groups").read() or {}
    for asset in assets:
        if asset in groups:
            sets.setdefault(f"Group: {groups[asset]}", []).append(asset)
    return {name: members for name, members in sets.items() if len(members) > 1}


def held(workspace: Workspace, assets: Sequence[str]) -> list[str]:
    """Those of `assets` that the portfolio rests on."""
    series = workspace.analysis(forecast=False).matching.series
    return [asset for asset in assets if asset in series]
