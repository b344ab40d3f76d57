"""The messages about shared caches: who may read which, where they are, and the reads themselves.

Each user gets a secret pass, and only the caches that it may reach are told of that.
"""

import json
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from emulator.coding.store import MAX_BYTES, MAX_USERS
from emulator.common.arrays import Indices
from emulator.common.errors import ProtocolError
from emulator.protocol.messages import wire
from emulator.protocol.messages.wire import Buffer, Kind, Message, pack_arrays, unpack_arrays

PASS_BYTES = 16
# A cache is told all its users' passes in one message.
MAX_READERS = wire.MAX_BODY_BYTES // PASS_BYTES
MAX_READ_BYTES = 1 << 20


class CacheAddress(NamedTuple):
    """Where a cache listens, and its public CURVE key if the run has keys."""

    endpoint: str
    key: str = ""

    def encode(self) -> bytes:
        return json.dumps(self._asdict()).encode()

    @classmethod
    def decode(cls, ready: Message) -> "CacheAddress":
        return cls(**ready.fields(endpoint=str, key=str))


class UserAccess(NamedTuple):
    """Where a user's starred rows are stored, and the `secret` pass that lets it read those caches.

    Its i-th starred row is the `places[i]`-th in the cache `caches[i]`.
    """

    secret: bytes
    addresses: Mapping[int, CacheAddress]
    caches: Indices
    places: Indices

    def encode(self) -> bytes:
        """An ACCESS body."""
        addresses = [[cache, *address] for cache, address in self.addresses.items()]
        lists = pack_arrays([wire.narrowed(self.caches), wire.narrowed(self.places)])
        return self.secret + lists + json.dumps(addresses).encode()

    @classmethod
    def decode(cls, body: Buffer, rows: int, stars: int) -> "UserAccess":
        """What an ACCESS body says, for a user with so many `stars` among the `rows`."""
        body = memoryview(body)
        (caches, places), used = unpack_arrays(body[PASS_BYTES:], [MAX_USERS, rows])
        try:
            listed = json.loads(bytes(body[PASS_BYTES + used :]))
            addresses = {int(cache): CacheAddress(str(endpoint), str(key)) for cache, endpoint, key in listed}
        except (ValueError, TypeError, RecursionError):
            raise ProtocolError("the addresses of the caches are malformed") from None
        if not len(caches) == len(places) == stars or not set(caches.tolist()) <= addresses.keys():
            raise ProtocolError("the user's caches do not hold its starred rows")
        return cls(bytes(body[:PASS_BYTES]), addresses, caches.astype(np.int64), places.astype(np.int64))


def encode_cache_setup(cache: int, size: int, passes: Sequence[bytes]) -> bytes:
    """A cache's SETUP message: how many bytes it will hold, and the passes of the users who may read them."""
    return wire.encode(Kind.SETUP, cache, size, b"".join(passes))


def decode_passes(setup: Message) -> set[bytes]:
    """The passes in a cache's SETUP message."""
    if len(setup.body) % PASS_BYTES or setup.position >= MAX_BYTES:
        raise ProtocolError("a SETUP message describes an impossible cache")
    return {bytes(setup.body[at : at + PASS_BYTES]) for at in range(0, len(setup.body), PASS_BYTES)}


def encode_read(user: int, secret: bytes, starts: Indices, lengths: Indices) -> bytes:
    """A READ message, which asks a cache for some ranges of its bytes."""
    return wire.encode(Kind.READ, user, body=secret + pack_arrays([starts, wire.narrowed(lengths)]))


def decode_read(message: Message, passes: Collection[bytes], cache_bytes: int) -> tuple[Indices, Indices]:
    """The starts and lengths of the ranges that a READ asks for, if its user may read this cache."""
    if bytes(message.body[:PASS_BYTES]) not in passes:
        raise ProtocolError(f"user {message.subject} may not read this cache")
    lists, _ = unpack_arrays(message.body[PASS_BYTES:], [cache_bytes, MAX_READ_BYTES + 1])
    starts, lengths = (each.astype(np.int64) for each in lists)
    fits = len(starts) == len(lengths) and lengths.all() and lengths.sum() <= 2 * MAX_READ_BYTES
    if not fits or (starts + lengths > cache_bytes).any():
        raise ProtocolError("a READ message asks for too much, or for bytes that the cache does not have")
    return starts, lengths
