"""What a user should know about a result, how serious it is, and whom it concerns."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal, get_args

# A blocker stops the orders. A warning should be read before trading. A note needs no action.
Severity = Literal["blocker", "warning", "note"]

_CUT_SHORT = re.compile(r" and [\d,]+ more\b")
_WORD = re.compile(r"[^\s,;:()]+")


@dataclass(frozen=True)
class Notice:
    """`assets` are those that it concerns; without any, it concerns everyone.

    `setting` is the key, or the section, of the setting that mends it.
    """

    severity: Severity
    text: str
    assets: tuple[str, ...] = ()
    setting: str | None = None

    def concerns(self, assets: Collection[str] | None) -> bool:
        """None stands for every asset."""
        return assets is None or not self.assets or any(asset in assets for asset in self.assets)


def ranked(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """The most serious first, and each text once."""
    ordered = sorted(notices, key=lambda notice: get_args(Severity).index(notice.severity))
    first = {notice.text: notice for notice in reversed(ordered)}
    return tuple(first[text] for text in dict.fromkeys(notice.text for notice in ordered))


def texts(notices: Iterable[Notice]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(notice.text for notice in notices))


def as_warnings(messages: Iterable[str], assets: Collection[str] = ()) -> tuple[Notice, ...]:
    """Warnings that come as text, as a reader's and a model's do. Each concerns the `assets` it names."""
    known = set(assets)
    return tuple(Notice("warning", message, _named(message, known)) for message in messages)


def _named(message: str, known: set[str]) -> tuple[str, ...]:
    """No asset, and so everyone, wherever the text leaves a doubt. A notice must not miss its client."""
    if _CUT_SHORT.search(message):
        return ()
    words = {part for word in _WORD.findall(message) for part in (word, word.removesuffix("."))}
    phrases = [asset for asset in known if not _WORD.fullmatch(asset) and asset in message]
    named = sorted({*(words & known), *phrases})
    # A single letter or a number may be a word of the sentence.
    return tuple(named) if any(len(asset) > 1 and not asset.isdigit() for asset in named) else ()
