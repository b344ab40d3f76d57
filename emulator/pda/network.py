"""The network that an array is for: who holds the rows, who sends, and with how many antennas.

The paper's shared link is the plainest value: one cache a user, and one server with one antenna.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np

from emulator.common.arrays import Flags, Indices
from emulator.common.errors import InputError
from emulator.common.units import counted
from emulator.pda.parameters import Parameters, SharedCacheParameters

# GF(256) has this many distinct channels, and a precoder has a coefficient for each antenna.
MAX_ANTENNAS = 255
NETWORK_KEYS = ("antennas", "caches", "access", "senders")
_STARS = ("*", "∗", "⋆", "★")
_BLANKS = ("", "-", "–", "—", ".", "·", "_", "0", "none", "nan")

TopologyName = Literal["shared_link", "multi_access", "d2d", "multi_antenna"]
Access = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Topology:
    """The kind and size of a scheme's network, which are known without building its array.

    Users who share `caches` each read up to `reach` of them, and the fullest holds `cache_rows` rows. No
    `caches` means that every user has its own. If `users_send`, the server sends no payload.
    """

    antennas: int = 1
    users_send: bool = False
    caches: int = 0
    reach: int = 1
    cache_rows: int = 0

    @property
    def name(self) -> TopologyName:
        """The network's name in results."""
        if self.caches:
            return "multi_access"
        return "d2d" if self.users_send else "multi_antenna" if self.antennas > 1 else "shared_link"

    def __str__(self) -> str:
        return {
            "shared_link": "one shared link",
            "multi_access": f"{counted(self.caches, 'shared cache')}, {self.reach} for each user",
            "d2d": "device-to-device delivery",
            "multi_antenna": f"{self.antennas} antennas",
        }[self.name]

    @property
    def suffix(self) -> str:
        """Words to follow "a PDA", such as " for 2 antennas". The shared link needs none."""
        return "" if self.name == "shared_link" else f" for {self}"

    def rows_cached(self, parameters: Parameters) -> int:
        """How many rows one cache holds. With shared caches that may be fewer than a user's Z."""
        return self.cache_rows if self.caches else parameters.Z

    def describe(self, parameters: Parameters) -> Parameters:
        """An array's parameters on this network, with the memory ratio of one cache."""
        if not self.caches:
            return parameters
        return SharedCacheParameters(parameters.K, parameters.F, parameters.Z, parameters.S, self.cache_rows)


SHARED_LINK = Topology()


@dataclass(frozen=True, eq=False)
class Network:
    """The antennas, shared caches or senders that an array is meant for.

    With shared caches, `stored` has a column for each, true in the rows that it stores, and `access` lists
    each user's caches. With device-to-device delivery, `senders` has the user who sends each symbol.
    """

    antennas: int = 1
    stored: Flags | None = None
    access: Access | None = None
    senders: Indices | None = None

    @classmethod
    def of(
        cls, parameters: Parameters, antennas: object, caches: object, access: object, senders: object
    ) -> "Network":
        """Check the values that a user gave for an array with these parameters. None stands for absent."""
        if antennas is not None and not (is_whole(antennas) and 1 <= _integer(antennas) <= MAX_ANTENNAS):
            raise InputError(
                f"antennas must be a whole number from 1 to {MAX_ANTENNAS}; got {antennas!r:.40}"
            )
        if (caches is None) != (access is None):
            raise InputError("caches and access go together: which rows each cache stores, and who reads it")
        count = 1 if antennas is None else _integer(antennas)
        if (count > 1) + (caches is not None) + (senders is not None) > 1:
            raise InputError("an array is for one network, so give only one of antennas, caches and senders")
        if senders is not None:
            return cls(senders=_read_senders(senders, parameters))
        if caches is None:
            return cls(count)
        stored = _read_caches(caches, parameters.F)
        return cls(stored=stored, access=read_access(access, stored.shape[1], parameters.K))

    @property
    def topology(self) -> Topology:
        if self.stored is None or self.access is None:
            return Topology(self.antennas, users_send=self.senders is not None)
        reach, fullest = max(map(len, self.access)), int(self.stored.sum(axis=0).max())
        return Topology(caches=self.stored.shape[1], reach=reach, cache_rows=fullest)

    def as_keys(self) -> dict[str, Any]:
        """The network as plain values, under the names that `PDA` takes. It is empty for the shared link."""
        if self.stored is not None and self.access is not None:
            return {"caches": np.where(self.stored, "*", "").tolist(), "access": list(map(list, self.access))}
        if self.senders is not None:
            return {"senders": self.senders.tolist()}
        return {"antennas": self.antennas} if self.antennas > 1 else {}


def access_table(access: Access) -> Indices:
    """Each user's caches as a row of a table. A user with fewer than the others has its first repeated."""
    reach = max(map(len, access))
    return np.array([own + own[:1] * (reach - len(own)) for own in access])


def rows_reached(stored: Flags, access: Indices) -> Flags:
    """Which rows each user of an `access_table` finds in its caches, with a column for each user."""
    reached: Flags = stored[:, access[:, 0]]
    for caches in access.T[1:]:
        reached |= stored[:, caches]
    return reached


def read_access(value: Any, caches: int, users: int | None = None) -> Access:
    """Check a list of caches for each user, and sort each."""
    if not _is_list(value) or not len(value) or len(value) != (users or len(value)):
        wanted = f"each of the {users} users" if users else "each user"
        got = counted(len(value), "list") if _is_list(value) else repr(value)[:40]
        raise InputError(f"access must have a list of caches for {wanted}; got {got}")
    access = []
    for user, given in enumerate(value):
        own = list(given) if _is_list(given) or isinstance(given, set | frozenset) else [given]
        if not own or not all(is_whole(cache) and 0 <= _integer(cache) < caches for cache in own):
            raise InputError(
                f"access: user {user} must read some of caches 0 to {caches - 1}; got {own!r:.60}"
            )
        if len(set(own)) < len(own):
            raise InputError(f"access: user {user} lists a cache twice")
        access.append(tuple(sorted(map(_integer, own))))
    return tuple(access)


def _read_caches(value: Any, rows: int) -> Flags:
    """A table of stars and blanks, or else one of -1 and others, or of ones and zeros."""
    if not _is_list(value) or len(value) != rows:
        got = counted(len(value), "row") if _is_list(value) else repr(value)[:40]
        raise InputError(f"caches must be a table with the array's {counted(rows, 'row')}; got {got}")
    if isinstance(value, np.ndarray) and value.dtype == bool and value.ndim == 2 and value.size:
        return value.copy()
    lines = [re.split(r"\s*,\s*|\s+", row.strip()) if isinstance(row, str) else row for row in value]
    if not all(_is_list(line) and len(line) == len(lines[0]) > 0 for line in lines):
        raise InputError("caches must have a cell for each cache in every row")
    texts = np.array([[_cell_text(cell) for cell in line] for line in lines])
    for stars in (_STARS, ("-1",)):
        if (stored := np.isin(texts, stars)).any():
            return stored
    if len(unknown := texts[~np.isin(texts, ("1", *_BLANKS))]):
        raise InputError(f"caches must have a * where a cache stores the row; got {str(unknown[0])!r:.40}")
    return np.isin(texts, "1")


def _cell_text(cell: object) -> str:
    is_number = isinstance(cell, bool | np.bool_) or is_whole(cell)
    return str(_integer(cell)) if is_number else str(cell).strip().lower()[:40]


def _read_senders(value: Any, parameters: Parameters) -> Indices:
    is_numbers = isinstance(value, np.ndarray) and value.dtype.kind in "iu" and value.ndim == 1
    if _is_list(value) and len(value) == parameters.S and (is_numbers or all(map(is_whole, value))):
        senders = np.array(value, np.int64)
        if ((senders >= 0) & (senders < parameters.K)).all():
            return senders
    raise InputError(
        f"senders must give a user from 0 to {parameters.K - 1} for each of the {parameters.S} symbols"
    )


def _is_list(value: object) -> bool:
    return (isinstance(value, Sequence) and not isinstance(value, str)) or bool(getattr(value, "ndim", 0))


def is_whole(value: Any) -> bool:
    """Whether a value is a whole number that fits 32 bits, even if it is written as 2.0."""
    is_number = isinstance(value, Integral | Real) and not isinstance(value, bool)
    return is_number and abs(value) < 2**31 and not value % 1


def _integer(value: Any) -> int:
    return int(value)
