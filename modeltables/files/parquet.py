"""The columns of a Parquet file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, import_extra
from modeltables.files.source import check_size
from modeltables.table.arrays import Array


@contextmanager
def parquet_batches(
    path: Path, rows: int
) -> Iterator[tuple[list[str], Iterator[list[Array]], int]]:
    """The names of the columns, their values `rows` at a time, and the number of rows."""
    arrow, parquet = (import_extra(name, "parquet") for name in ("pyarrow", "pyarrow.parquet"))

    @contextmanager
    def guarded() -> Iterator[None]:
        try:
            yield
        except (arrow.ArrowException, OSError) as error:
            raise ModelTablesError(f"it is cut short or damaged ({error}).") from error

    def plain(name: str, column: Any) -> Array:
        if arrow.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        if name in gappy or column.type.num_fields:
            return np.array([v if v is None else str(v) for v in column.to_pylist()], object)
        return np.asarray(column.to_numpy(zero_copy_only=False))

    def batches() -> Iterator[list[Array]]:
        with guarded():
            for batch in file.iter_batches(rows, columns=names, use_threads=False):
                yield list(map(plain, names, batch.columns))

    with guarded():
        file = parquet.ParquetFile(path, buffer_size=2**20, pre_buffer=False)
    with file:
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), path)
        fields = [f for f in file.schema_arrow if not f.name.startswith("__index_level_")]
        names = [field.name for field in fields]
        # numpy has no missing integer, and as floats long codes would be rounded: they go as text.
        whole = [field.name for field in fields if arrow.types.is_integer(field.type)]
        with guarded():
            scanned = file.iter_batches(columns=whole) if whole else ()
            gappy = {name for batch in scanned for name in whole if batch[name].null_count}
        yield names, batches(), file.metadata.num_rows
