"""How the processes that riskcov starts take memory and give it back."""

import gc
import os

# By default glibc returns each large array's pages at once, and a small job spends a sixth of its time on
# getting them again. Other systems ignore these variables.
KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


def tune_memory() -> None:
    """Call it before the libraries load. A user's own process is left as it is."""
    gc.set_threshold(100_000)  # they make a million objects that stay, and would be sifted many times
    if os.path.exists("/sys/kernel/mm/transparent_hugepage"):
        # NumPy asks for huge pages by itself. Without them torch spends a quarter of a wide fit on faults.
        os.environ.setdefault("THP_MEM_ALLOC_ENABLE", "1")
