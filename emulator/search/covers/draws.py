"""The former home of `shuffled`."""

from emulator.search.covers.symbols import shuffled as shuffled
