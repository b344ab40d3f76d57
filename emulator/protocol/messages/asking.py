"""The messages in which a user is told what to want, asks for it, and shows that it has it."""

import hashlib
import struct
from collections.abc import Sequence

from emulator.common.arrays import Indices
from emulator.common.errors import ProtocolError
from emulator.protocol.messages.wire import Kind, Message, encode

_FILE_AND_SIZE = struct.Struct(">IQ")
_NO_FILE = 2**64 - 1


def encode_ask(user: int, files: Sequence[int], sizes: Indices) -> bytes:
    return encode(Kind.ASK, user, body=b"".join(_FILE_AND_SIZE.pack(file, sizes[file]) for file in files))


def decode_ask(message: Message) -> dict[int, int]:
    """Each file with its true size."""
    if len(message.body) % _FILE_AND_SIZE.size:
        raise ProtocolError("an ASK message has the wrong length")
    return dict(_FILE_AND_SIZE.iter_unpack(message.body))


def encode_demand(user: int, files: Sequence[int]) -> bytes:
    """The first file is in the header, so that the usual request has no body."""
    first, *rest = files or [_NO_FILE]
    return encode(Kind.DEMAND, user, first, struct.pack(f">{len(rest)}I", *rest))


def joint_digest(digests: Sequence[bytes]) -> bytes:
    """One file's SHA-256; or for several files or none, that of their digests in order."""
    return digests[0] if len(digests) == 1 else hashlib.sha256(b"".join(digests)).digest()
