"""The record of one fault, and ways to list many."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import pandas as pd

from riskcov.data.labels import date_label
from riskcov.data.quality.remedies import Remedy
from riskcov.errors import name_some
from riskcov.notices import Notice

# An error cannot be a real price; a warning may be real but would distort a fit; a note needs no action.
Severity = Literal["error", "warning", "note"]
_SEVERITIES = get_args(Severity)
_MESSAGES_PER_KIND = 5


@dataclass(frozen=True)
class Finding:
    """`size` is the log size of a suspect move. It ranks findings of one severity."""

    kind: str
    severity: Severity
    assets: tuple[str, ...]
    date: pd.Timestamp | None
    message: str
    remedy: Remedy | None
    size: float = field(default=0.0, repr=False, compare=False)

    def concerns(self, assets: Collection[str] | None) -> bool:
        """None stands for every asset."""
        return assets is None or not self.assets or any(asset in assets for asset in self.assets)


def ranked(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda one: (_SEVERITIES.index(one.severity), -one.size, one.kind)))


def by_kind(findings: Iterable[Finding], held: Collection[str] = ()) -> dict[str, list[Finding]]:
    """Findings on `held` assets come first in each kind, and their kinds before the others."""
    groups: dict[str, list[Finding]] = {}
    owned = set(held)
    for one in sorted(findings, key=lambda one: owned.isdisjoint(one.assets)):
        groups.setdefault(one.kind, []).append(one)
    return groups


def suggested_remedies(findings: Iterable[Finding], severity: Severity = "error") -> tuple[Remedy, ...]:
    """The remedies of the findings that are at least this severe, each once."""
    wanted = _SEVERITIES[: _SEVERITIES.index(severity) + 1]
    return tuple(dict.fromkeys(one.remedy for one in findings if one.remedy and one.severity in wanted))


def findings_table(findings: Sequence[Finding]) -> pd.DataFrame:
    """One row of text for each finding."""
    rows = [
        (
            one.severity,
            one.kind,
            name_some(one.assets),
            "" if one.date is None else date_label(one.date),
            one.message,
            one.remedy.describe() if one.remedy else "",
        )
        for one in findings
    ]
    return pd.DataFrame(rows, columns=["severity", "kind", "asset", "date", "finding", "remedy"], dtype=str)


def summarise(findings: Iterable[Finding]) -> tuple[Notice, ...]:
    """The errors and warnings in a few notices: the first of each kind in full, the rest by ticker."""
    notices = []
    for kind, group in by_kind(one for one in findings if one.severity != "note").items():
        notices += [
            Notice("warning", one.message, one.assets, "data.fix") for one in group[:_MESSAGES_PER_KIND]
        ]
        if rest := tuple(dict.fromkeys(asset for one in group[_MESSAGES_PER_KIND:] for asset in one.assets)):
            text = f"More findings of the kind '{kind}': {name_some(rest)}."
            notices.append(Notice("warning", text, rest, "data.fix"))
    return tuple(notices)
