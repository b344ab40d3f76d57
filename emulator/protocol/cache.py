"""What a shared cache's process does: it takes its rows in placement, and then answers its users' reads."""

from emulator.caching.extents import Extents
from emulator.coding.caches import CacheBytes
from emulator.coding.xor import xor_ranges
from emulator.common.errors import ProtocolError
from emulator.protocol.member import Member
from emulator.protocol.messages import access, wire
from emulator.protocol.messages.access import CacheAddress
from emulator.protocol.messages.wire import Buffer, Kind, Message, encode, encode_text


class CacheProcess(Member):
    """The state of one shared cache, which users find at `address`. It does not know what its bytes are."""

    def __init__(self, address: CacheAddress, scratch: str | None = None, pid: int = 0) -> None:
        super().__init__(pid)
        self._address, self._scratch = address, scratch

    def _set_up(self, message: Message) -> None:
        self._number, self._passes = message.subject, access.decode_passes(message)
        self._cache = CacheBytes(message.position, self._scratch)

    def _handle(self, message: Message) -> None:
        if self._sealed or message.kind not in (Kind.CACHE, Kind.SEAL) or message.subject != self._number:
            raise message.unexpected()
        if message.kind is Kind.CACHE:
            self._cache.append(message.position, message.data)
            return
        self._cache.require_full(f"cache {self._number}")
        self.outbox.append(encode(Kind.READY, self._number, self._cache.filled, self._address.encode()))
        self._sealed = True

    def answer(self, *parts: Buffer) -> Buffer:
        """The reply to a READ: the bytes, or a refusal. A bad one may be a stranger's, so it ends nothing."""
        try:
            message = wire.decode(*parts)
            if message.kind is not Kind.READ or not self._sealed:
                raise message.unexpected()
            starts, lengths = access.decode_read(message, self._passes, self._cache.filled)
        except ProtocolError as error:
            return encode_text(Kind.REFUSE, str(error))
        self._steps += 1
        slots = Extents.of(lengths)
        reply, body = wire.allocate(Kind.BYTES, message.subject, 0, slots.total)
        body[:] = 0
        xor_ranges(body, slots, Extents(slots.count, 1), self._cache.store, starts, slots.lengths)
        return reply
