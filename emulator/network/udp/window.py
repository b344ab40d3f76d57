"""How much may be on its way to the slowest receiver."""

import math

# What a datagram takes in a kernel's queue beyond its bytes. Windows are counted with it.
QUEUEING_BYTES = 2600
# A full queue drops a run of datagrams. Noise, at up to about 30%, seldom drops so many together.
_OVERFLOW_RUN = 10
_FIRST, _LEAST, _GROWTH = 64, 16, 2


class SendWindow:
    """How many bytes may be on their way to the slowest receiver: at most what the smallest buffer holds.

    On a real network, congestion limits it too. It doubles until a queue overflows, then halves and grows by
    `_GROWTH` datagrams each time that it is used up. Scattered losses leave it alone: slowing down would not
    mend them.
    """

    def __init__(self, datagram_bytes: int, networked: bool) -> None:
        self._unit, self._networked = datagram_bytes + QUEUEING_BYTES, networked
        self._buffer = math.inf
        self._congestion_limit = _FIRST * self._unit if networked else math.inf
        self._halved_at: int | None = None

    @property
    def size(self) -> float:
        return min(self._congestion_limit, self._buffer)

    def fit_buffer(self, buffer: int) -> None:
        # Linux gives a reader's space back a quarter of the buffer at a time.
        self._buffer = min(self._buffer, max(buffer * 3 // 4 - self._unit, self._unit))

    def grow(self, size: float) -> None:
        """Note that every receiver has read `size` more bytes."""
        growth = size if self._halved_at is None else _GROWTH * self._unit * size / self._congestion_limit
        self._congestion_limit = min(self._congestion_limit + growth, self._buffer)

    def note_losses(self, count: int, first: int, next_serial: int) -> None:
        """Halve if a receiver lost many datagrams in a row, unless they were sent before the last halving."""
        if self._networked and count >= _OVERFLOW_RUN and first >= (self._halved_at or 0):
            self._congestion_limit = max(self.size / 2, _LEAST * self._unit)
            self._halved_at = next_serial
