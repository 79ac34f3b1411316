"""A Parquet file as a grid, with its column names as header rows."""

import ast
import re
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from riskcov.cores import side_by_side
from riskcov.data.tables.grid import Grid, batches_of_rows, grid_of_batches
from riskcov.data.tables.limits import check_shape, check_size
from riskcov.data.tables.sources import File
from riskcov.errors import DataError

_BATCH_CELLS = 4_000_000


def read_parquet(file: File) -> Grid:
    try:
        parquet, batch_rows = _open(file.data)
        fields = [field for field in parquet.schema_arrow if _is_plain(field.type)]
        names = [field.name for field in fields]
        header = [list(row) for row in zip_longest(*map(_levels, names), fillvalue="")]
        batches = parquet.iter_batches(batch_rows, columns=names, use_threads=False) if names else []
        return grid_of_batches(chain(batches_of_rows(header), _as_text(batches, len(file.data))))
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DataError(
            f"This is not a readable Parquet file ({error}). Save it again, or as CSV."
        ) from error


def _open(data: bytes) -> tuple[pq.ParquetFile, int]:
    """The file, if its declared size is within the limits, and how many rows to read at a time."""
    metadata = pq.read_metadata(pa.BufferReader(data))
    groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
    cells = sum(group.num_rows for group in groups) * metadata.num_columns
    check_shape(cells, metadata.num_columns)
    check_size(max(4 * cells, sum(group.total_byte_size for group in groups)), len(data))
    texts = [
        n for n in range(metadata.num_columns) if metadata.schema.column(n).physical_type == "BYTE_ARRAY"
    ]
    # One long text may stand for millions of cells. As a dictionary it can be measured before it is copied.
    if any("DELTA" in name for group in groups for n in texts for name in group.column(n).encodings):
        return pq.ParquetFile(pa.BufferReader(data)), 256
    paths = [metadata.schema.column(n).path for n in texts]
    rows = max(_BATCH_CELLS // max(metadata.num_columns, 1), 1)
    return pq.ParquetFile(pa.BufferReader(data), read_dictionary=paths), rows


def _is_plain(kind: pa.DataType) -> bool:
    return not (pa.types.is_nested(kind) or pa.types.is_fixed_size_binary(kind))


def _levels(name: str) -> list[str]:
    """pandas stores a column of several header levels as the text of a tuple, and an index by a stand-in."""
    if re.fullmatch(r"\('[^'\\\n\r\x00]*'(, '[^'\\\n\r\x00]*')+\)", name):
        return list(ast.literal_eval(name))
    return ["" if re.fullmatch(r"__index_level_\d+__", name) else name]


def _as_text(batches: Iterable[pa.RecordBatch], packed: int) -> Iterator[tuple[pa.Array, np.ndarray]]:
    size = 0
    for batch in batches:
        batch.validate(full=True)
        size += sum(map(_unpacked_size, batch.columns))
        check_size(size, packed)
        cells = pa.concat_arrays(side_by_side(_column_text, list(_alike_joined(batch.columns))))
        by_row = np.arange(len(cells), dtype=np.int32).reshape(batch.num_columns, -1).T.ravel()
        yield cells.take(by_row), np.full(batch.num_rows, batch.num_columns)


def _unpacked_size(column: pa.Array) -> int:
    if not pa.types.is_dictionary(column.type):
        return column.nbytes
    return pc.sum(pc.binary_length(column.dictionary.cast(pa.string())).take(column.indices)).as_py() or 0


def _alike_joined(columns: list[pa.Array]) -> Iterator[pa.Array]:
    """Spelling out numbers is most of the work, and a single column is too little for a thread."""
    for kind, alike in groupby(columns, lambda column: column.type):
        while some := list(islice(alike, 100 if pa.types.is_floating(kind) else 1)):
            yield pa.concat_arrays(some)


def _column_text(column: pa.Array) -> pa.Array:
    if isinstance(column.type, pa.BaseExtensionType):
        raise DataError(f"A column has the type {column.type}. Save it as plain dates, numbers or text.")
    return column.cast(pa.string()).fill_null("")
