"""The general table reader: any supported file in, grids of text cells out."""

from collections.abc import Iterator

from riskcov.data.options import NeedsOption, ReadOptions
from riskcov.data.tables.delimited import read_delimited
from riskcov.data.tables.grid import Grid
from riskcov.data.tables.notes import about
from riskcov.data.tables.sources import ZIP_MAGIC, File
from riskcov.data.tables.workbook import read_workbook
from riskcov.errors import DataError

_XLS_MAGIC = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
}


def read_grids(file: File, options: ReadOptions) -> list[Grid]:
    """One grid per table in the file. The format is told by content, since names often lie."""
    with about(file.name):
        grids = list(_grids(file, options))
        if options.sheet and not grids:
            raise NeedsOption(f"The sheet {options.sheet!r} is empty.", "sheet")
        return grids


def _grids(file: File, options: ReadOptions) -> Iterator[Grid]:
    for magic, kind in _OTHER_FORMATS.items():
        if file.data.startswith(magic):
            raise DataError(f"This is {kind}, which cannot be read. Save the table as CSV or xlsx.")
    if file.data.startswith((ZIP_MAGIC, _XLS_MAGIC)):
        yield from read_workbook(file.data, options.sheet)
    elif file.data.startswith(b"PAR1"):
        from riskcov.data.tables.parquet import read_parquet  # slow to import

        yield read_parquet(file)
    else:
        yield read_delimited(file.data, options.encoding)
