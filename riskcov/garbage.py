"""Python's garbage collector, in the processes that riskcov starts."""

import gc


def collect_seldom() -> None:
    """Loading the libraries makes a million objects that stay, and by default they are sifted many times."""
    gc.set_threshold(100_000)
