"""How the processes that riskcov starts give memory back."""

import gc

# By default glibc returns each large array's pages at once, and a small job spends a sixth of its time on
# getting them again. Other systems ignore these variables.
KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


def collect_seldom() -> None:
    """Loading the libraries makes a million objects that stay, and by default they are sifted many times."""
    gc.set_threshold(100_000)
