"""The numba decorators and bit operations that the compiled loops share."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.extending import intrinsic, register_jitable

_Function = TypeVar("_Function", bound=Callable[..., object])


class _CheckedEntries(CompileResultCacheImpl):  # type: ignore[misc]
    """Saves machine code with a digest, since running damaged code could crash the process."""

    def reduce(self, compiled_code: Any) -> tuple[bytes, bytes]:
        data = serialize.dumps(super().reduce(compiled_code))
        return data, hashlib.sha256(data).digest()

    def rebuild(self, context: Any, entry: tuple[bytes, bytes]) -> Any:
        data, digest = entry
        if hashlib.sha256(data).digest() != digest:
            raise ValueError("the saved machine code is damaged")
        return super().rebuild(context, pickle.loads(data))


class _DispensableCache(FunctionCache):  # type: ignore[misc]
    """numba's cache of one function on disk. Damage or a full disk only costs the time to compile."""

    _impl_class = _CheckedEntries

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling damaged bytes can raise any error.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled_code: Any) -> None:
        with suppress(Exception):  # Saving reads the index too, which may still be damaged.
            super().save_overload(signature, compiled_code)


def compiled(function: _Function, **options: bool) -> _Function:
    """Decorator: compile a function with numba, to run without the interpreter lock, and cache the code."""
    dispatcher = numba.njit(nogil=True, **options)(function)
    with suppress(RuntimeError):  # numba found no folder that it may write its cache to.
        dispatcher._cache = _DispensableCache(function)  # `cache=True` does this, with numba's own class.
    return cast(_Function, dispatcher)


def compiled_without_allocation(function: _Function) -> _Function:
    """Decorator: compile with numba a function that makes no array, so needs no slow reference counts."""
    return compiled(function, _nrt=False, no_cfunc_wrapper=True)


def compiled_inner(function: _Function) -> _Function:
    """Decorator: compile a helper that makes no array. Python cannot call it, so it compiles faster."""
    return cast(_Function, register_jitable(_nrt=False, no_cfunc_wrapper=True)(function))


def _count_bits(_typing: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda _context, builder, _signature, values: builder.ctpop(values[0])


# The number of ones in a word of 64 bits, for compiled code only.
count_bits: Callable[[Any], int] = intrinsic(_count_bits)
# A function is compiled again for each width of integer that it is given, so callers widen them first.
wide = cast(Callable[[Any], int], np.int64)
