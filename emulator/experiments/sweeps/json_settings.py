"""A sweep's settings as the JSON that is saved, whatever Python objects they were given as."""

import hashlib
import os
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from emulator.common.errors import InputError
from emulator.pda.array import PDA, as_pda, is_array
from emulator.schemes.custom.given import GivenArray

_ONE_SCHEME, _SEVERAL_SCHEMES = ("scheme", "base"), ("parts", "factors")
_DIGEST_DIGITS = 10


def to_json_values(value: Any, arrays: dict[str, PDA], key: str = "", swept: bool = False) -> Any:
    """Settings as values that JSON can hold. Each array moves to `arrays`, and leaves its digest behind."""
    if isinstance(value, Mapping):
        swept = swept or key == "sweep"
        return {str(name): to_json_values(item, arrays, str(name), swept) for name, item in value.items()}
    ending = key.rpartition(".")[2]
    if not swept and ending in (*_ONE_SCHEME, "array") and is_array(value):
        pda = as_pda(value)
        content = (
            f"{pda.cells.shape}".encode() + pda.cells.tobytes() + f"{pda.network.as_keys() or ''}".encode()
        )
        digest = hashlib.sha256(content).hexdigest()[:_DIGEST_DIGITS]
        arrays[digest] = pda
        return digest if ending == "array" else {"name": GivenArray.name, "array": digest}
    if hasattr(value, "tolist"):  # Numpy's arrays and numbers, and pandas' columns.
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        inner = key if swept else "scheme" if ending in _SEVERAL_SCHEMES else ""
        return [to_json_values(item, arrays, inner) for item in value]
    if isinstance(value, os.PathLike | Fraction):
        return str(value)
    if not isinstance(value, str | int | float | None):
        raise InputError(f"a sweep takes only text, numbers, lists and mappings; got {value!r:.60}")
    return value


def with_arrays(value: Any, arrays: Mapping[str, PDA]) -> Any:
    """The settings with each array back in place of the digest that `to_json_values` left."""
    if isinstance(value, list):
        return [with_arrays(item, arrays) for item in value]
    if not isinstance(value, Mapping):
        return value
    if isinstance(digest := value.get("array"), str) and digest in arrays:
        return {**value, "array": arrays[digest]}
    return {key: with_arrays(item, arrays) for key, item in value.items()}
