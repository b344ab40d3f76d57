"""libCacheSim's oracleGeneral traces: binary records of a time, an object's id, its size and its next use."""

from collections.abc import Iterator

import numpy as np

from emulator.workloads.logs.files.kinds import other_kind
from emulator.workloads.logs.files.log_file import LogFile
from emulator.workloads.logs.formats.format import CUT_OFF, FieldTexts, LogFormat, SkippedLines

_RECORD = np.dtype([("time", "<u4"), ("object", "<u8"), ("size", "<u4"), ("next_use", "<i8")])
_NEVER_AGAIN = 2**63 - 1  # Some traces write -1 for this.
# No trace has so many requests, and no text has eight bytes that read as a smaller number.
_LATEST_USE = 1 << 36


def are_records(head: bytes) -> bool:
    """Whether a file's first bytes are such records. They have no mark, so their values must tell."""
    records = np.frombuffer(head, _RECORD, len(head) // _RECORD.itemsize)
    uses = records["next_use"]
    plausible = ((uses >= -1) & (uses < _LATEST_USE)) | (uses == _NEVER_AGAIN)
    in_order = np.count_nonzero(records["time"][1:] >= records["time"][:-1]) + 1
    counts = (np.count_nonzero(plausible), in_order, 2 * np.count_nonzero(records["size"]))
    return len(records) > 0 and not other_kind(head) and bool(min(counts) > 0.8 * len(records))


class RecordFormat(LogFormat):
    """The format of oracleGeneral records. They have no clients, and the next use is not read."""

    name = "oracleGeneral records"

    def read(self, file: LogFile, skipped: SkippedLines) -> Iterator[FieldTexts]:
        """The fields of the file's records, block by block."""
        for data in file.read_looking_ahead(_whole_records):
            if len(data) % _RECORD.itemsize:
                skipped.add(CUT_OFF, data.hex(" "))
            else:
                records = np.frombuffer(data, _RECORD)
                yield {field: list(map(str, records[field].tolist())) for field in ("time", "object", "size")}


def _whole_records(file: LogFile) -> Iterator[bytes]:
    """Blocks of whole records, and at last what is left of a record that was cut off."""
    rest = b""
    for block in file.blocks:
        data = rest + block
        count = len(data) // _RECORD.itemsize
        file.count(lines=count)
        rest = data[count * _RECORD.itemsize :]
        yield data[: count * _RECORD.itemsize]
    yield rest
