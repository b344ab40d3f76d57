"""From a log's files to its requests: bytes, then fields, then numbers."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path

from emulator.common.errors import InputError, errors_about
from emulator.common.files import STANDARD_INPUT, matching_files
from emulator.common.models import suggest
from emulator.workloads.logs.collector import RequestCollector
from emulator.workloads.logs.files.kinds import PARQUET
from emulator.workloads.logs.files.limits import LogSize
from emulator.workloads.logs.files.log_file import LogFile, open_log_file
from emulator.workloads.logs.files.text import LogText
from emulator.workloads.logs.formats.column_names import UNUSED
from emulator.workloads.logs.formats.detection import detect_format, without_columns
from emulator.workloads.logs.formats.format import BLANKS, FieldTexts, LogFormat, SkippedLines
from emulator.workloads.logs.formats.format_strings import is_format_string
from emulator.workloads.logs.formats.lines import TITLES
from emulator.workloads.logs.formats.records import RecordFormat, are_records
from emulator.workloads.logs.request_log import RequestLog

FORMAT_NAMES = (*TITLES, "table", "csv", "tsv", "json", "ids", "parquet", "oracleGeneral")
_SAME_AS = {"csv": "table", "tsv": "table"}
_FORMATS_NAMED = 4
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 2_000_000
_FILLED_LINE = re.compile(r"^[^\S\n]*+\S.*", re.MULTILINE)
_FormatAndFields = tuple[LogFormat, Iterator[FieldTexts]]


def read_log(
    paths: Path | Sequence[Path],
    columns: Mapping[str, str] | None = None,
    log_format: str | None = None,
    slice_bytes: int | None = None,
    of_viewings: bool = False,
) -> RequestLog:
    """Read one log. The arguments are the settings `demands.trace`, `.columns`, `.format` and `.slice`.

    In a log `of_viewings`, a column may say for how long each was watched.
    """
    files = matching_files([paths] if isinstance(paths, Path) else paths)
    named = _checked_columns(columns or {}, bool(slice_bytes), of_viewings)
    given = _checked_format(log_format)
    unused = {field for field, name in named.items() if name == UNUSED}
    skipped, size = SkippedLines(), LogSize()
    collector = RequestCollector(skipped, slice_bytes)
    formats: list[LogFormat] = []
    packings, notes = [], []
    for path in files:
        with errors_about(_name(path)), open_log_file(path, size) as file, ExitStack() as cleanup:
            if found := _read_fields(file, named, given, skipped, cleanup):
                file_format, blocks = found
                formats.append(file_format)
                collector.begin_file(file_format.headings.get("time", ""))
                for cells in blocks:
                    collector.add({field: cells[field] for field in cells.keys() - unused})
            size = size.plus(*file.size)
        packings += file.unpacker.packings
        notes += [f"{path.name}: {note}" if len(files) > 1 else note for note in file.notes]
    with errors_about(_name(files[0]) + (f" and {len(files) - 1:,} more" if files[1:] else "")):
        if not collector.kept:
            raise InputError(" ".join([_nothing_usable(formats, skipped), *notes]))
        notes += [note for each in formats for note in each.notes]
        return collector.finish(_describe(formats, packings, len(files)), notes)


def _name(path: Path) -> str:
    return "standard input" if path == STANDARD_INPUT else str(path)


def _checked_columns(columns: Mapping[str, str], in_slices: bool, of_viewings: bool) -> dict[str, str]:
    """The column that is named for some fields, or `UNUSED` for a field that is not to be read."""
    named = {
        field: UNUSED if str(name).lower() in (UNUSED, *BLANKS) else str(name)
        for field, name in columns.items()
    }
    if named.get("object") == UNUSED:
        raise InputError("demands.columns.object must name a column")
    if not in_slices and named.setdefault("range", UNUSED) != UNUSED:
        raise InputError("demands.columns.range needs the size of a slice too, as in demands.slice: 1 MB")
    if not of_viewings and named.setdefault("watched", UNUSED) != UNUSED:
        raise InputError("demands.columns.watched is for viewings, so it needs the playback settings too")
    if "client" in named:  # What the user chose is not overruled by a proxy's header.
        named.setdefault("forwarded", UNUSED)
    return named


def _checked_format(text: str | None) -> str | None:
    """A format string as it is, or the name of a built-in format in lower case."""
    if text is None or is_format_string(text):
        return text
    if (name := text.strip().lower()) not in map(str.lower, FORMAT_NAMES):
        raise InputError(
            f"demands.format: {text[:60]!r} has no variable such as $request or %r, and names no built-in "
            f"format; {suggest(text, FORMAT_NAMES)}"
        )
    return _SAME_AS.get(name, name)


def _read_fields(
    file: LogFile, named: Mapping[str, str], given: str | None, skipped: SkippedLines, cleanup: ExitStack
) -> _FormatAndFields | None:
    """A file's format, and its fields block by block. None if the file is empty."""
    if not file.head:
        return None
    if given == "parquet" or (not given and PARQUET.match(file.head)):
        from emulator.workloads.logs.formats.parquet import ParquetFormat

        parquet = ParquetFormat(file, named, cleanup)
        return parquet, parquet.read()
    if given == "oraclegeneral" or (not given and are_records(file.head)):
        records = without_columns(RecordFormat(), named)
        return records, records.read(file, skipped)
    blocks = (block for block in file.read_looking_ahead(LogText) if block and not block.isspace())
    head = _head(blocks)
    if not (lines := list(islice(_FILLED_LINE.finditer(head), _SAMPLE_LINES))):
        return None
    text = detect_format([line[0] for line in lines], named, given)
    body = head[lines[text.preamble - 1].end() + 1 :] if text.preamble else head
    return text, (text.split(block, skipped) for block in filter(None, chain([body], blocks)))


def _head(blocks: Iterator[str]) -> str:
    head = ""
    for block in blocks:
        head += block
        if head.count("\n") >= 2 * _SAMPLE_LINES or len(head) >= _SAMPLE_CHARACTERS:
            break
    return head


def _describe(formats: list[LogFormat], packings: list[str], files: int) -> str:
    packed = f", packed with {' and '.join(dict.fromkeys(packings))}" if packings else ""
    names = " and ".join(list(dict.fromkeys(each.name for each in formats))[:_FORMATS_NAMED])
    return names + packed + (f", in {files:,} files" if files > 1 else "")


def _nothing_usable(formats: list[LogFormat], skipped: SkippedLines) -> str:
    if not formats:
        return "it is empty, so it has no request."
    reasons = "; ".join(skipped.describe(reason) for reason, _ in skipped.counts.most_common())
    found = f"Its lines were skipped ({reasons})." if reasons else "It has no line below its header."
    if reasons and formats[0].headings:
        found += " A column can be left unread, as in demands.columns.status: none."
    return f"no usable request. It was read as {formats[0].name}. {found}"
