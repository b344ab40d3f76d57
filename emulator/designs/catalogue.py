"""The best packings found so far, for each modulus and number of blocks."""

import json
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import resources
from pathlib import Path

from emulator.common.errors import InputError, errors_about
from emulator.common.files import read_text
from emulator.common.models import Integer, Positive, StrictModel
from emulator.designs.nhsdp import Packing

MAX_FILE_BYTES = 20_000_000


class _CatalogueEntry(StrictModel):
    v: Positive
    blocks: tuple[tuple[Integer, ...], ...]


class Catalogue:
    """A collection of the best known packings: for each v and number of blocks, the one that covers most."""

    def __init__(self, packings: Iterable[Packing] = ()) -> None:
        self._by_modulus: dict[int, dict[int, Packing]] = {}
        for packing in packings:
            self.offer(packing)

    def offer(self, packing: Packing) -> bool:
        """Keep `packing` if it beats the entry of its shape, and say whether it did."""
        entries = self._by_modulus.setdefault(packing.v, {})
        held = entries.get(len(packing.blocks))
        if held and held.covered >= packing.covered:
            return False
        entries[len(packing.blocks)] = packing
        return True

    def at(self, v: int) -> list[Packing]:
        """The entries for one modulus, fewest blocks first."""
        return [packing for _, packing in sorted(self._by_modulus.get(v, {}).items())]

    def __iter__(self) -> Iterator[Packing]:
        for v in sorted(self._by_modulus):
            yield from self.at(v)

    def to_json(self) -> str:
        """One entry a line, so that an improvement is a one-line change."""
        lines = (json.dumps({"v": entry.v, "blocks": entry.blocks}, separators=(",", ":")) for entry in self)
        return "[\n" + ",\n".join(lines) + "\n]\n"


@cache
def _shipped_packings() -> tuple[Packing, ...]:
    text = resources.files(__package__).joinpath("catalogue.json").read_text(encoding="utf-8")
    return tuple(Packing.of(entry["v"], entry["blocks"]) for entry in json.loads(text))


def shipped_catalogue() -> Catalogue:
    """The catalogue of packings that comes with the package: odd v from 3 to 201, with up to 8 blocks."""
    return Catalogue(_shipped_packings())


def read_catalogue(path: Path) -> Catalogue:
    """Read a catalogue of packings from a JSON file, and verify every entry."""
    text = read_text(path, MAX_FILE_BYTES)
    try:
        entries = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a catalogue, since it is not JSON: {error}") from None
    if not isinstance(entries, list):
        raise InputError(f"{path} is not a catalogue, which is a JSON list of entries with v and blocks")
    catalogue = Catalogue()
    for number, item in enumerate(entries):
        with errors_about(f"{path}, entry {number}"):
            entry = _CatalogueEntry.parse(item)
            packing = Packing.of(entry.v, entry.blocks)
            if fault := packing.counterexample() if packing.blocks else "it has no blocks":
                raise InputError(fault)
        catalogue.offer(packing)
    return catalogue
