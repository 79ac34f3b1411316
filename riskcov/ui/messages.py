"""Text on its way to the screen. Users' own words stay as typed, and no traceback gets there."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import streamlit as st

from riskcov.data.ranges import OutOfRange
from riskcov.errors import RiskcovError, counted
from riskcov.settings import SETTINGS

UNEXPECTED = (
    "riskcov could not finish this, through a fault of its own. Your saved work is intact. "
    "Reload the page; if it happens again, the server's terminal has the details to report."
)
_HELD_BACK = "held back"
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
_FLAG = re.compile(r" \(--[a-z][^()]*\)")
_MOST_WARNINGS = 2

_log = logging.getLogger(__name__)


def plain(text: object) -> str:
    """Text for a place that reads Markdown, where it would otherwise make links, tags or formulas."""
    return _PUNCTUATION.sub(r"\\\g<0>", " ".join(str(text).split()))


def sentence(message: object) -> str:
    """A message that the command line shares, less its asides that name a flag."""
    return plain(_FLAG.sub("", str(message)))


def bullets(messages: Iterable[object]) -> str:
    return "\n".join(f"- {sentence(message)}" for message in messages)


def refuse(message: object) -> None:
    st.error(sentence(message), icon=":material/error:")


def warn(warnings: Iterable[str]) -> None:
    """The first few in full. Any others fold away under their count, so give the gravest first."""
    listed = list(dict.fromkeys(warnings))
    shown, folded = listed[:_MOST_WARNINGS], listed[_MOST_WARNINGS:]
    if shown:
        st.warning("  \n".join(map(sentence, shown)), icon=":material/warning:")
    if folded:
        label = f":orange[{counted(len(folded), 'more warning')}]"
        st.expander(label, icon=":material/warning:").markdown(bullets(folded))


def note(notes: Iterable[str]) -> None:
    if text := "  \n".join(map(sentence, filter(None, notes))):
        st.caption(text)


@contextmanager
def explained() -> Iterator[None]:
    """End the block with a message in place of an exception. The page goes on after it."""
    try:
        yield
    except Exception as error:
        refuse(explanation(error))


@contextmanager
def held_back() -> Iterator[None]:
    """Like `explained`, for code that runs before the page is drawn, such as a control's callback."""
    try:
        yield
    except Exception as error:
        hold_back(explanation(error))


def hold_back(message: object) -> None:
    """Show it at the top of the page."""
    st.session_state.setdefault(_HELD_BACK, []).append(str(message))


@contextmanager
def messages_on_top() -> Iterator[None]:
    """Like `explained`, and shows above the block whatever was held back before or in it."""
    # Always there, so that a message moves nothing to another place in the tree, which would reset it.
    top = st.empty()
    with explained():
        yield
    if messages := st.session_state.pop(_HELD_BACK, None):
        with top.container():
            for message in dict.fromkeys(messages):
                refuse(message)


def _label(key: str) -> str | None:
    """What the pages call a setting, or one entry of its table, as "risk.shocks.AAPL" is."""
    section, _, rest = key.partition(".")
    name, _, entry = rest.partition(".")
    setting = SETTINGS.get(f"{section}.{name}")
    return None if setting is None else f"{setting.label} ({entry})" if entry else setting.label


def explanation(error: Exception) -> str:
    if isinstance(error, OutOfRange) and (label := _label(error.key)):
        return error.as_typed(label)
    if isinstance(error, RiskcovError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Use fewer assets or rows, or close other programs."
    _log.error("A page failed", exc_info=error)
    return UNEXPECTED
