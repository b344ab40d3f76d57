"""The server's half of Algorithm 1: the bytes of each transmission in a round's schedule."""

import numpy as np

from emulator.caching.delivery.schedule import Schedule
from emulator.caching.extents import Extents
from emulator.coding.library import Library
from emulator.coding.store import Bytes, spans
from emulator.coding.xor import bytes_at_once, xor_terms


class Encoder:
    """Computes any part of a round's bytes from the library: the XORs, then the files sent whole."""

    def __init__(self, library: Library, schedule: Schedule) -> None:
        self._library, self._stream, self._terms = library, schedule.stream, schedule.terms
        self._row_starts = np.arange(library.layout.rows) * library.layout.row_bytes
        self._whole_files = Extents.of(library.layout.sizes[self._stream.demands.whole])
        terms_an_xor = self._terms.by_xor.total / max(self._terms.by_xor.count, 1)
        self._batch_bytes = bytes_at_once(self._stream.joined, terms_an_xor)

    def encode(self, out: Bytes, offset: int) -> None:
        """Fill `out` with the stream's bytes from `offset`."""
        coded = out[: max(self._stream.coded_bytes - offset, 0)]
        for start, stop in spans(len(coded), self._batch_bytes):
            self._encode_xors(coded[start:stop], offset + start)
        if len(coded) < len(out):
            self._copy_whole_files(out[len(coded) :], offset + len(coded) - self._stream.coded_bytes)

    def _encode_xors(self, out: Bytes, offset: int) -> None:
        stream, store = self._stream, self._library.store
        out[:] = 0
        for block in stream.transmissions.blocks(offset, offset + len(out)):
            terms = self._terms.only(np.arange(block.first, block.stop))
            xor_terms(out[block.span], block.parts, block.skip, terms, stream.joined, store, self._row_starts)

    def _copy_whole_files(self, out: Bytes, offset: int) -> None:
        for block in self._whole_files.blocks(offset, offset + len(out)):
            for index, file in enumerate(self._stream.demands.whole[block.first : block.stop].tolist()):
                part = out[block.span][block.parts.start(index) : block.parts.start(index + 1)]
                for place, stored in self._library.locate(file, block.skip, part):
                    place[:] = stored
