"""Notices on the screen, the most serious first. A blocker links to the page that has its setting."""

from collections.abc import Iterable

from riskcov.notices import Notice, ranked
from riskcov.ui.messages import note, refuse, warn
from riskcov.ui.navigation import link
from riskcov.ui.tab import this_tab

# By the section of the setting that mends it.
_MENDED_ON = {
    "portfolio": ("portfolio", "Match or change the holdings"),
    "data": ("risk", "Change the references, under Exposures"),
    "limits": ("rebalance", "Change the objective or the limits"),
}


def show_notices(notices: Iterable[Notice]) -> None:
    listed = ranked(notices)
    for blocker in (notice for notice in listed if notice.severity == "blocker"):
        refuse(blocker.text)
        link_to_remedy(blocker)
    warn(notice.text for notice in listed if notice.severity == "warning")
    note(notice.text for notice in listed if notice.severity == "note")


def link_to_remedy(blocker: Notice) -> None:
    page, label = _MENDED_ON.get((blocker.setting or "").partition(".")[0], _MENDED_ON["limits"])
    if not this_tab().page.endswith(f".{page}"):
        link(page, label)
