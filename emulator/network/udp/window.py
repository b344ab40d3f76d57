"""How much may be on its way to the slowest receiver."""

# What a datagram takes in a kernel's queue beyond its bytes. Windows are counted with it.
QUEUEING_BYTES = 2600
# A full queue drops a run of datagrams. Noise, at up to about 30%, seldom drops so many together.
_OVERFLOW_RUN = 10
_FIRST, _LEAST, _GROWTH = 64, 16, 2


class Window:
    """No more than the smallest receiver's buffer. On a network, also no more than its queues have borne.

    It doubles until a queue overflows, then halves and grows by `_GROWTH` datagrams each time that it is
    used up. Scattered losses leave it alone: slowing down would not mend them.
    """

    def __init__(self, datagram: int, networked: bool) -> None:
        self._unit, self._networked = datagram + QUEUEING_BYTES, networked
        self._buffer = self._borne = float("inf")
        if networked:
            self._borne = _FIRST * self._unit
        self._halved_at: int | None = None

    @property
    def size(self) -> float:
        return min(self._borne, self._buffer)

    def fit(self, buffer: int) -> None:
        # Linux gives a reader's space back a quarter of the buffer at a time.
        self._buffer = min(self._buffer, max(buffer * 3 // 4 - self._unit, self._unit))

    def passed(self, size: float) -> None:
        """Every receiver has read `size` more."""
        growth = size if self._halved_at is None else _GROWTH * self._unit * size / self._borne
        self._borne = min(self._borne + growth, self._buffer)

    def missed(self, count: int, first: int, next_serial: int) -> None:
        """A receiver lost `count` datagrams in a row. Those sent before the last halving are old news."""
        if self._networked and count >= _OVERFLOW_RUN and first >= (self._halved_at or 0):
            self._borne, self._halved_at = max(self.size / 2, _LEAST * self._unit), next_serial
