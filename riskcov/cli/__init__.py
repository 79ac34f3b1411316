"""The `riskcov` command. However it ends, it ends with one message and no traceback."""

import gc
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from riskcov.cli.console import Console
from riskcov.errors import RiskcovError
from riskcov.garbage import tune_memory

_REFUSED, _FAULT = 2, 1
_INTERRUPTED, _PIPE_CLOSED = 128 + signal.SIGINT, 141


def run() -> None:
    """`main` as a process of its own."""
    tune_memory()
    status = main()
    gc.freeze()  # spares a last collection
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    console = Console()
    try:
        with console, _terminate_as_interrupt():
            # Imported here, so that Ctrl-C is clean even while the libraries load.
            from riskcov.cli.parser import build_parser

            options = build_parser().parse_args(arguments)
            from riskcov.cli.commands import COMMANDS

            COMMANDS[options.command](options, console)
            sys.stdout.flush()
    except RiskcovError as error:
        return _fail(f"error: {error}", _REFUSED)
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except MemoryError:
        return _fail("error: This machine ran out of memory. Use fewer assets or rows.", _REFUSED)
    except OSError as error:
        return _fail(f"error: {error}. Check the path, its permissions and the free space.", _REFUSED)
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        advice = "This is a fault in riskcov. To report it, run again with PYTHONDEVMODE=1 for the details."
        return _fail(f"error: {type(error).__name__}: {error}. {advice}", _FAULT)
    return 0


@contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    """A scheduler's SIGTERM then tidies up as Ctrl-C does: no worker and no unfinished file stays behind."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _fail(message: str, status: int) -> int:
    Console.say(f"riskcov: {message}")
    return status
