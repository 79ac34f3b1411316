"""How much the reader takes. Each limit is checked before more memory than that is spent."""

from dataclasses import dataclass

from riskcov.errors import DataError

MAX_BYTES = 1_000_000_000
MAX_CELLS = 100_000_000
MAX_COLUMNS = 100_000
MAX_FILES = 20_000
MAX_RECORD_CELLS = 2_000_000  # of holdings, groups, bounds and the like
# Price files compress 3 to 20 times, and deflate manages 1,000 on a file built to exhaust memory.
MAX_EXPANSION = 200
ALWAYS_UNPACKED = 32_000_000


class TooLarge(DataError):
    """A limit is passed."""


@dataclass
class Budget:
    """What is left for all the files of one reading."""

    size: int = 0
    files: int = 0

    def spend(self, size: int) -> None:
        self.size += size
        self.files += 1
        check_size(self.size)
        if self.files > MAX_FILES:
            raise TooLarge(f"There are more than {MAX_FILES:,} files, which is the limit. Give fewer.")


def check_size(size: int, packed: int | None = None) -> None:
    """Refuse content of `size` bytes, stored in `packed` bytes if it is compressed."""
    if size > MAX_BYTES:
        raise TooLarge(
            f"The data is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB, unpacked. "
            "Give fewer dates, assets or columns."
        )
    if packed is not None and size > max(ALWAYS_UNPACKED, MAX_EXPANSION * packed):
        raise TooLarge(
            f"The file expands to more than {MAX_EXPANSION} times its size, which is the limit. "
            "If it really is a table, save it as plain CSV."
        )


def check_shape(cells: int, columns: int = 0) -> None:
    if columns > MAX_COLUMNS:
        raise TooLarge(f"The table has more than the limit of {MAX_COLUMNS:,} columns. Give fewer.")
    if cells > MAX_CELLS:
        raise TooLarge(
            f"The table has more than the limit of {MAX_CELLS:,} cells. Give fewer dates or assets."
        )


def workbook_memory(packed: int) -> int:
    """A table takes up to 60 times its workbook's size while it is read."""
    return 8 * ALWAYS_UNPACKED + min(MAX_EXPANSION // 2 * packed, 8 * MAX_BYTES)
