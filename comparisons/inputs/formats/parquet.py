"""Read a Parquet file, with the units and the objects that astropy stores in one."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.inputs.table import Table, column_key
from barycheck.comparisons.results.table_output import require_for_parquet
from barycheck.reference_impl.errors import InputError

from .delimited import CHUNK_CELLS
from .objects import table_of


def parquet_chunks(stream: IO[bytes], path: Path) -> Iterator[Table]:
    """Yield the table in chunks of rows."""
    require_for_parquet("pyarrow", path)
    import pyarrow.parquet
    from astropy import table

    try:
        file = pyarrow.parquet.ParquetFile(stream)
        header = (file.schema_arrow.metadata or {}).get(b"table_meta_yaml", b"").decode()
        if "__serialized_columns__" in header:  # times, coordinates or masks that only astropy can put together
            require_for_parquet("pandas", path)
            stream.seek(0)
            yield table_of(table.Table.read(stream, format="parquet").columns, str(path))
        else:
            yield from _plain_chunks(file, header, str(path))
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, table.meta.YamlParseError) as error:
        raise InputError(f"{path}: is a damaged Parquet file ({error})") from None


def _plain_chunks(file: Any, header: str, source: str) -> Iterator[Table]:
    from astropy.table.meta import get_header_from_yaml

    described = get_header_from_yaml(header.splitlines())["datatype"] if header else []
    units, descriptions = (
        {column_key(column["name"]): str(column[key]) for column in described if column.get(key)}
        for key in ("unit", "description")
    )
    names = file.schema_arrow.names
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{source}: two columns are named {repeated[0]}")
    batches = file.iter_batches(max(CHUNK_CELLS // max(len(names), 1), 1))
    first_row = 1
    for batch in batches if file.metadata.num_rows else [file.read()]:
        chunk = Table.from_mapping({name: _cells(batch[name]) for name in names}, source)
        yield replace(chunk, units=units, descriptions=descriptions, first_row=first_row)
        first_row += len(chunk)


def _cells(column: Any) -> NDArray[Any]:
    """Return a column as an array. Integers beside a null do not become floats, which would round them."""
    from pyarrow import types

    if types.is_fixed_size_list(column.type) and not column.null_count:
        return np.array(column.to_pylist())
    if types.is_timestamp(column.type):
        instants = np.asarray(column)
        return np.where(np.isnat(instants), "", np.datetime_as_string(instants))
    if types.is_floating(column.type) or (types.is_integer(column.type) and not column.null_count):
        return np.asarray(column)
    return np.fromiter(column.to_pylist(), dtype=object, count=len(column))
