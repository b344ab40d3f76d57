"""The numba decorators and bit operations that the compiled loops share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic, register_jitable

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function, **options: bool) -> _Function:
    """Decorator: compile a function with numba, to run without the interpreter lock, and cache the code."""
    try:
        return cast(_Function, numba.njit(nogil=True, cache=True, **options)(function))
    except RuntimeError:  # numba found no folder that it may write its cache to.
        return cast(_Function, numba.njit(nogil=True, **options)(function))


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
