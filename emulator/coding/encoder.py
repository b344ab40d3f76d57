"""The sender's half of Algorithm 1: the bytes of each transmission in a round's schedule."""

from typing import TYPE_CHECKING, cast

import numpy as np

from emulator.caching.delivery.schedule import Schedule
from emulator.caching.extents import Extents
from emulator.coding.store import Bytes, spans
from emulator.coding.xor import PacketSource, bytes_at_once, xor_terms

if TYPE_CHECKING:  # A user process sends too, and must not load what reads the files.
    from emulator.coding.library import Library


class Encoder:
    """Computes any part of a round's bytes: the XORs, then the files sent whole.

    The server's `source` is the library. A user who sends has its cache, and a schedule with the terms of
    its own XORs alone, which begin with number `first_xor`.
    """

    def __init__(self, source: PacketSource, schedule: Schedule, first_xor: int = 0) -> None:
        self._source = source
        self._stream = schedule.stream
        self._terms = schedule.terms
        self._first_xor = first_xor
        self._whole_files = Extents.of(self._stream.layout.sizes[self._stream.demands.whole])
        terms_an_xor = self._terms.by_xor.total / max(self._terms.by_xor.count, 1)
        self._batch_bytes = bytes_at_once(self._stream.joined, terms_an_xor)

    def encode(self, out: Bytes, offset: int, antenna: int = 0) -> None:
        """Fill `out` with the bytes that one antenna sends, from `offset` in the stream."""
        coded = out[: max(self._stream.coded_bytes - offset, 0)]
        for start, stop in spans(len(coded), self._batch_bytes):
            self._encode_xors(coded[start:stop], offset + start, antenna)
        if antenna:  # Every user hears the first antenna as it is, so that one alone sends whole files.
            out[len(coded) :] = 0
        elif len(coded) < len(out):
            self._copy_whole_files(out[len(coded) :], offset + len(coded) - self._stream.coded_bytes)

    def _encode_xors(self, out: Bytes, offset: int, antenna: int) -> None:
        stream = self._stream
        out[:] = 0
        for block in stream.transmissions.blocks(offset, offset + len(out)):
            # A user's block may end with XORs that are other senders', if those are empty.
            stop = min(block.stop - self._first_xor, self._terms.by_xor.count)
            terms = self._terms.only(np.arange(block.first - self._first_xor, stop))
            slots = block.parts.only(np.arange(terms.by_xor.count))
            xor_terms(out[block.span], slots, block.skip, terms, stream.joined, self._source, antenna)

    def _copy_whole_files(self, out: Bytes, offset: int) -> None:
        library = cast("Library", self._source)  # Only the server has whole files.
        for block in self._whole_files.blocks(offset, offset + len(out)):
            for index, file in enumerate(self._stream.demands.whole[block.first : block.stop].tolist()):
                part = out[block.span][block.parts.start(index) : block.parts.start(index + 1)]
                for place, stored in library.locate(file, block.skip, part):
                    place[:] = stored
