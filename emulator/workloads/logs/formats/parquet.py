"""Parquet files, which are tables. They need pyarrow, which only the `parquet` extra installs."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from emulator.common.errors import InputError
from emulator.workloads.logs.files.limits import check_compression, check_line_length
from emulator.workloads.logs.files.log_file import LogFile
from emulator.workloads.logs.formats.columns import ColumnChoice
from emulator.workloads.logs.formats.format import FieldTexts, LogFormat

try:
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.parquet as pq
except ImportError:
    raise InputError(
        'it is a Parquet file, which needs the extra `parquet`: run pip install ".[parquet]" in the '
        "project's folder, or pip install pyarrow"
    ) from None

_SAMPLE_ROWS, _ROWS_AT_ONCE = 300, 8192


class ParquetFormat(LogFormat):
    """The format of one Parquet file. Its columns are the dotted paths to the values in its rows."""

    def __init__(self, file: LogFile, named: Mapping[str, str], cleanup: ExitStack) -> None:
        self._file, source = file, _seekable(file, cleanup)
        with _reporting_damage():
            metadata = pq.read_metadata(source)
            groups = map(metadata.row_group, range(metadata.num_row_groups))
            self._count(metadata.num_rows, sum(group.total_byte_size for group in groups))
            # A repeated text then takes its space only once, until its length has been checked.
            leaves = [metadata.schema.column(place).path for place in range(metadata.num_columns)]
            self._table = pq.ParquetFile(source, read_dictionary=leaves, page_checksum_verification=True)
            first = next(self._batches(_SAMPLE_ROWS), _flattened(self._table.schema_arrow.empty_table()))
            self._header = first.column_names
            rows = list(zip(*map(self._texts, first.columns), strict=True))
        self._columns = ColumnChoice(self._header, rows, named)
        self.name = self._columns.describe("Parquet")
        self.headings, self.notes = self._columns.headings, self._columns.notes

    def read(self) -> Iterator[FieldTexts]:
        """The fields of the file's rows, block by block. Only the columns in use are unpacked."""
        used = {place: self._header[place] for place in self._columns.used}
        with _reporting_damage():
            for table in self._batches(_ROWS_AT_ONCE, list(used.values())):
                yield self._columns.fields({place: self._texts(table[name]) for place, name in used.items()})

    def _batches(self, rows: int, columns: list[str] | None = None) -> Iterator[Any]:
        """Flat tables of up to so many rows. Older pyarrow fails on one that spans two groups of rows."""
        for group in range(self._table.num_row_groups):
            for batch in self._table.iter_batches(rows, [group], columns):
                yield _flattened(pa.table(batch))

    def _count(self, rows: int, unpacked: int) -> None:
        self._file.count(rows, unpacked)
        check_compression(self._file.size.unpacked, self._file.stored_bytes or self._file.unpacker.taken)

    def _texts(self, column: Any) -> list[str]:
        """A column's values as text. Of a list, such as a header's values, it is the first."""
        values = column.combine_chunks()
        if pa.types.is_list(values.type) or pa.types.is_large_list(values.type):
            values = pc.list_element(pc.if_else(pc.greater(pc.list_value_length(values), 0), values, None), 0)
        if pa.types.is_nested(values.type):
            return [""] * len(values)
        if pa.types.is_dictionary(values.type):
            values = self._expanded(values)
        if pa.types.is_timestamp(values.type):
            values = values.cast(pa.timestamp(values.type.unit))  # In UTC, without the name of a zone.
        try:
            return list(values.cast(pa.string()).fill_null("").to_pylist())
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # Such as bytes that are not UTF-8.
            return ["" if value is None else str(value) for value in values.to_pylist()]

    def _expanded(self, values: Any) -> Any:
        """A dictionary's value for each row, once it is known that they are within the limits."""
        if not pa.types.is_primitive(values.type.value_type):
            lengths = pc.binary_length(values.dictionary).take(values.indices)
            check_line_length(pc.max(lengths).as_py() or 0)
            self._count(0, pc.sum(lengths).as_py() or 0)
        return values.dictionary_decode()


def _seekable(file: LogFile, cleanup: ExitStack) -> Any:
    """Parquet is read from its end, so a pipe or a packed file is copied to a temporary one first."""
    if file.stored_bytes and not file.unpacker.packings:
        return cleanup.enter_context(file.path.open("rb"))
    copy = cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    copy.writelines(file.blocks)
    return copy


def _flattened(table: Any) -> Any:
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    return table


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
        raise InputError(f"its Parquet data is damaged ({str(error)[:200]!a})") from None
