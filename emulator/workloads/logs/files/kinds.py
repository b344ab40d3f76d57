"""Telling from a file's first bytes whether it is text, and if not, what else it is."""

import re

from emulator.common.errors import InputError
from emulator.common.files import guess_encoding

HEAD_BYTES = 4096
PARQUET = re.compile(rb"PAR1[\0-\x1f]")
_OTHER_FILES = {
    rb"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    rb"\x1f\x8b|\xfd7zXZ\0|BZh[1-9]1AY&SY|\x28\xb5\x2f\xfd": "packed twice; unpack it once",
    rb"\xf0\xde\xbc\x9a\x78\x56\x34\x12": "one of libCacheSim's lcs traces; convert it to oracleGeneral",
    rb"(?s).{257}ustar[ \0]": "a tar archive; unpack it, and name its logs with a pattern such as 'logs/*'",
}
# A crash can leave a long run of NULs in a log. Binary records have many short ones.
CONTROL_CHARACTERS = re.compile("\0+|[\x01-\x08\x0e-\x19\x1c-\x1f]")


def other_kind(head: bytes) -> str | None:
    """For a known kind of file that is not read, such as a zip archive: its name, and advice for users."""
    return next((kind for mark, kind in _OTHER_FILES.items() if re.match(mark, head)), None)


def text_encoding(head: bytes) -> str | None:
    """The encoding of a file that begins with these bytes, or None if it is not a text file."""
    if PARQUET.match(head) or other_kind(head):
        return None
    # A log that was emptied while its server wrote to it begins with NULs, and a crash can leave a run of
    # them anywhere. Neither says anything of its encoding.
    encoding = "utf-8" if head.startswith(bytes(4)) else guess_encoding(head.partition(bytes(12))[0])
    text = head[:HEAD_BYTES].decode(encoding, "replace")
    # Text in another code page cannot be decoded either, but it has no control characters.
    allowed = 0 if 4 * text.count("\ufffd") > len(text) else 2 + len(text) // 20
    return encoding if len(CONTROL_CHARACTERS.findall(text.strip("\0"))) <= allowed else None


def not_a_log(head: bytes) -> InputError:
    """The error for a binary file of no known format, which says what it is if that can be told."""
    if kind := other_kind(head):
        return InputError(f"it is {kind}")
    return InputError(
        f"it is not a text file: it begins with the bytes {head[:8].hex(' ')}. The binary formats are "
        "Parquet and libCacheSim's records of 24 bytes, which demands.format: oracleGeneral reads"
    )
