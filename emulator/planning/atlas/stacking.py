"""The compiled loops that lower a sheet by stacking its arrays."""

import numpy as np
from numpy.typing import NDArray

from emulator.planning.atlas.table import Sheet
from emulator.search.compiled import compiled, wide


@compiled
def stack_onto(sheet: Sheet, stacks: Sheet, Z: int, D: int, S: int) -> None:
    """Put any number of copies of one array on top of the others. `stacks` notes the results too."""
    symbols = np.int16(S)
    for stars in range(Z, len(sheet) - D):
        below, whole, noted = sheet[stars - Z], sheet[stars, D:], stacks[stars, D:]
        for lacking in range(len(sheet) - stars - D):
            stacked = np.int16(below[lacking] + symbols)
            noted[lacking] = min(noted[lacking], stacked)
            whole[lacking] = min(whole[lacking], stacked)


@compiled
def stack_all(sheet: Sheet, stacks: Sheet, unstacked: NDArray[np.bool_]) -> None:
    """Close a sheet under stacking, and mark the places that no stack matches. `stacks` starts out high."""
    for F in range(1, len(sheet)):
        for Z in range(F + 1):
            unstacked[Z, F - Z] = sheet[Z, F - Z] < stacks[Z, F - Z]
            if unstacked[Z, F - Z] and len(sheet) > 2 * F:  # Every stack has a part this small.
                stack_onto(sheet, stacks, Z, F - Z, wide(sheet[Z, F - Z]))
