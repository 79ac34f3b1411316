"""What a command tells its user, all of it on stderr."""

import re
import shutil
import sys
import warnings
from collections.abc import Collection, Iterable
from typing import Any

from riskcov.progress import Progress

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_BAR = "{percentage:3.0f}%|{bar:20}| {elapsed} {desc}"


class Console:
    """On a terminal, notes appear at once, and a bar shows progress.

    In a pipe or a log there is no bar, and notes wait until the command has succeeded, so that a refusal
    is the only message.
    """

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._lines: dict[str, None] = {}
        self._bar: Any = None
        self._catching = warnings.catch_warnings()

    def __enter__(self) -> "Console":
        self._catching.__enter__()
        warnings.showwarning = lambda message, *_, **__: self.warn([str(message)])
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._catching.__exit__(None, None, None)
        self._close_bar()
        if failure is None and not self._terminal:
            for line in self._lines:
                self.say(line)

    @staticmethod
    def say(line: str) -> None:
        """Text from a file must not steer the terminal, so control characters are spelt out."""
        print(_CONTROL.sub(lambda match: ascii(match[0])[1:-1], line), file=sys.stderr)

    def note(self, lines: Iterable[str]) -> None:
        """Each line is said once, however often it is given."""
        for line in lines:
            if self._terminal and line not in self._lines:
                self._close_bar()
                self.say(line)
            self._lines[line] = None

    def warn(self, messages: Iterable[str], notes: Collection[str] = ()) -> None:
        """Those of the `messages` that are only `notes` need no action, and are marked so."""
        self.note(f"{'note' if message in notes else 'warning'}: {message}" for message in messages)

    def progress(self, step: Progress) -> None:
        if not self._terminal:
            return
        if self._bar is None:
            from tqdm import tqdm

            # Left to itself, tqdm draws nothing on a terminal that reports no size, as a container's may.
            width, height = shutil.get_terminal_size()
            self._bar = tqdm(
                total=1.0, bar_format=_BAR, leave=False, miniters=0, ncols=width - 1, nrows=height
            )
        text = step.message + (f" on {step.device}" if step.device else "")
        new_stage = text != self._bar.desc
        self._bar.set_description_str(text, refresh=False)
        if not self._bar.update(min(step.fraction, 1.0) - self._bar.n) and new_stage:
            self._bar.refresh()

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
