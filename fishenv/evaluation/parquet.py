"""Columns of NumPy arrays to and from Parquet files.

PyArrow's own conversions import pandas, which takes longer than a short comparison. It is handed
open files, because it would read a name with a colon in it as an address.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fishenv.errors import FishenvError

# A text stands for a whole column of it.
Columns = Mapping[str, np.ndarray | str]


def _array(values: np.ndarray | str, count: int) -> Any:
    if isinstance(values, str):
        text = values.encode(errors="replace")
        kind, parts = pa.large_string(), [len(text) * np.arange(count + 1), text * count]
    elif values.dtype == bool:
        kind, parts = pa.bool_(), [np.packbits(values, bitorder="little")]
    else:
        kind, parts = pa.from_numpy_dtype(values.dtype), [np.ascontiguousarray(values)]
    return pa.Array.from_buffers(kind, count, [None, *map(pa.py_buffer, parts)])


def _table(columns: Columns) -> Any:
    count = max(len(values) for values in columns.values() if not isinstance(values, str))
    return pa.Table.from_arrays([_array(one, count) for one in columns.values()], list(columns))


@contextlib.contextmanager
def appending(path: Path, rows_a_group: int = 10_000) -> Iterator[Callable[[Columns], None]]:
    """A function that adds rows to a new file. Each call has the same columns."""
    with path.open("wb") as file, contextlib.ExitStack() as stack:
        writers, waiting = list[Any](), list[Any]()

        def flush() -> None:
            if waiting:
                writers[0].write_table(pa.concat_tables(waiting))
                waiting.clear()

        def append(columns: Columns) -> None:
            waiting.append(_table(columns))
            if not writers:  # a dictionary of floats takes longer to try than they do to write
                texts = [name for name, values in columns.items() if isinstance(values, str)]
                options = {"use_dictionary": texts, "write_statistics": texts}
                writer = pq.ParquetWriter(file, waiting[0].schema, **options)
                writers.append(stack.enter_context(writer))
            if sum(map(len, waiting)) >= rows_a_group:
                flush()

        yield append
        flush()


def read(path: Path, how: Callable[[Any], Any]) -> Any:
    """What `how` makes of the open `pq.ParquetFile`."""
    try:
        with path.open("rb") as file:
            return how(pq.ParquetFile(file))
    except (OSError, ValueError) as error:
        raise FishenvError(f"{path}: cannot be read: {error}") from None
