"""What the compiled loops share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function) -> _Function:
    """Compile without the interpreter lock, so that threads use all cores."""
    try:
        return cast(_Function, numba.njit(nogil=True, cache=True)(function))
    except RuntimeError:  # numba found no folder that it may write its cache to.
        return cast(_Function, numba.njit(nogil=True)(function))


def _count_bits(_typing: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda _context, builder, _signature, values: builder.ctpop(values[0])


# The number of ones in a word of 64 bits, for compiled code only.
count_bits: Callable[[Any], int] = intrinsic(_count_bits)
