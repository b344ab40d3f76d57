"""The DATA message, which carries a round's frames. The server and users who send both make it here."""

from emulator.caching.extents import Extents
from emulator.coding.encoder import Encoder
from emulator.coding.store import Bytes
from emulator.protocol.link.framing import Framing
from emulator.protocol.messages.wire import EVERYONE, Kind, allocate
from emulator.protocol.setup import Setup


def data_message(
    setup: Setup, framing: Framing, transmissions: Extents, encoder: Encoder, first: int, stop: int
) -> tuple[memoryview, Bytes]:
    """The message with the frames from `first` to before `stop`, and its payload with a row an antenna."""
    offset, antennas = framing.offset(first), setup.network.antennas
    size = framing.offset(stop) - offset
    topic = int(transmissions.part_at(offset)) + 1 if setup.mode.multicast else EVERYONE
    header_bytes = (stop - first) * framing.header
    message, body = allocate(Kind.DATA, stop - first, first, antennas * size + header_bytes, topic)
    payload = body[: antennas * size].reshape(antennas, size)
    for antenna, sent in enumerate(payload):
        encoder.encode(sent, offset, antenna)
    body[payload.size :] = 0  # The frames' headers are really sent, so that the socket's count is the link's.
    return message, payload
