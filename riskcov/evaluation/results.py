"""What a comparison, a backtest and a track record hand back. docs/evaluation.md defines every column."""

from dataclasses import dataclass, fields

import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class _Result:
    warnings: tuple[str, ...] = ()

    def tables(self) -> dict[str, pd.DataFrame]:
        """The frames by name. With `warnings`, they are the arguments that rebuild the record."""
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "warnings"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison(_Result):
    """A row for each model; each model, split and step; each split; and each fit that failed."""

    summary: pd.DataFrame
    scores: pd.DataFrame
    splits: pd.DataFrame
    failures: pd.DataFrame


@dataclass(frozen=True, eq=False, kw_only=True)
class Backtest(_Result):
    """A row for each strategy (`summary`, `var_tests`), and by date (`path`) and rebalance (`weights`)."""

    summary: pd.DataFrame
    path: pd.DataFrame
    var_tests: pd.DataFrame
    weights: pd.DataFrame


@dataclass(frozen=True, eq=False, kw_only=True)
class TrackRecord(_Result):
    """A row for each `date`, with the portfolio's `return`, its `var`, and whether that was `exceeded`."""

    path: pd.DataFrame
