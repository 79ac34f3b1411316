"""The series that the model has found to be tied to others."""

from collections.abc import Collection

import pandas as pd
import streamlit as st

from riskcov.errors import name_some
from riskcov.models.forecast import Diagnostics
from riskcov.models.links import Link
from riskcov.ui import layout
from riskcov.ui.tables import Column, show_table

_PARENTS_SHOWN = 5
_HELP = (
    "A fund is tied to its members, a share class to its sibling, and a firm to its close rivals. The model "
    "forecasts the spread of each over the others, so that tracking errors and hedges between them are "
    "right. The links come from the returns alone, and are no list of a fund's real holdings."
)
_COLUMNS = {
    "asset": Column("Series"),
    "explained": Column(
        "Explained", "percent", "The share of its variance that those series and the common factors explain."
    ),
    "parents": Column("Moves with", help="The series that it is tied to, each with its weight."),
}


def linked_series(fit: Diagnostics, own: Collection[str]) -> None:
    """The links that concern the `own` series come first."""
    if not fit.links:
        if fit.model == "default":
            layout.section("Linked series", _HELP)
            st.caption("None were found: the model's factors explain how these series move together.")
        return
    layout.section("Linked series", _HELP)
    links = sorted(fit.links, key=lambda link: {link.asset, *link.parents}.isdisjoint(own))
    rows = [(link.asset, link.explained, _parents(link)) for link in links]
    show_table(pd.DataFrame(rows, columns=list(_COLUMNS)), _COLUMNS)


def _parents(link: Link) -> str:
    return name_some([f"{parent} ({weight:.2f})" for parent, weight in link.parents.items()], _PARENTS_SHOWN)
