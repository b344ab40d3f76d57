"""The best memory sharing between two schemes that a limit on F allows."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from emulator.planning.planner.selection import CandidateBatch
from emulator.planning.recipe import Recipe, stacked

# Floating point only orders and discards pairs; this margin keeps it from discarding one wrongly.
_MARGIN = 1e-9


def best_copies(slack: int, excess: int, low_rows: int, high_rows: int, limit: int) -> tuple[int, int]:
    """How many copies (a, b) to stack of a scheme below the memory budget and of one above it.

    They have the greatest b/a with b·excess <= a·slack, which keeps the memory within the budget, and
    a·low_rows + b·high_rows <= limit. It descends the Stern-Brocot tree, in which every fraction between two
    neighbours has terms at least their sums. Needs excess > 0 and low_rows <= limit.

    >>> best_copies(slack=2, excess=3, low_rows=1, high_rows=1, limit=4)
    (2, 1)
    """
    (a, b), (above_a, above_b) = (1, 0), (0, 1)
    while under := a * slack - b * excess:
        over = above_b * excess - above_a * slack
        closer = (over - 1) // under
        above_a, above_b, over = above_a + closer * a, above_b + closer * b, over - closer * under
        most_steps = (limit - a * low_rows - b * high_rows) // (above_a * low_rows + above_b * high_rows)
        if most_steps == 0:
            break
        steps = min(most_steps, under // over)
        a, b = a + steps * above_a, b + steps * above_b
    return a, b


def improve_by_sharing(best: Recipe, partners: Sequence[Recipe], memory: Fraction, limit: int) -> Recipe:
    """The best memory sharing between two of `partners` within the budget, or `best` if none beats it."""
    # How far each is below the memory budget, in stars, times the budget's denominator.
    slacks = [one.F * memory.numerator - one.Z * memory.denominator for one in partners]
    lows = [(one, slack) for one, slack in zip(partners, slacks, strict=True) if slack > 0]
    highs = [(one, -slack) for one, slack in zip(partners, slacks, strict=True) if slack < 0]
    low, high = (CandidateBatch.of([one for one, _ in side]) for side in (lows, highs))
    slack, excess = (np.array([gap / memory.denominator for _, gap in side]) for side in (lows, highs))

    left, right = np.nonzero(low.rows[:, None] + high.rows <= limit)
    low_rows, high_rows = low.rows[left], high.rows[right]
    # b/a at its greatest if copies could be fractional, which bounds the load from below.
    with np.errstate(divide="ignore", over="ignore"):
        share = np.minimum(slack[left] / excess[right], (limit - low_rows) // high_rows)
    ideal = (low.symbols[left] + share * high.symbols[right]) / (low_rows + share * high_rows)
    possible = share * ((limit - high_rows) // low_rows) >= 1 - _MARGIN
    promising = np.flatnonzero(possible & (ideal <= best.S / best.F * (1 + _MARGIN)))

    for pair in promising[np.argsort(ideal[promising], kind="stable")].tolist():
        if ideal[pair] > best.S / best.F * (1 + _MARGIN):
            break
        (first, under), (second, over) = lows[left[pair]], highs[right[pair]]
        a, b = best_copies(under, over, first.F, second.F, limit)
        if b and beats(shared := _shared([(first, a), (second, b)]), best):
            best = shared
    return best


def _shared(layers: list[tuple[Recipe, int]]) -> Recipe:
    """The layers stacked. One of a single row is no cache or a full one, and is written as plain rows."""
    plain_rows = {"cached" if layer.Z else "uncached": copies for layer, copies in layers if layer.F == 1}
    return stacked(layers[0][0].K, [(layer, copies) for layer, copies in layers if layer.F > 1], **plain_rows)


def beats(one: Recipe, other: Recipe) -> bool:
    """Whether `one` has a lower load than `other`. Ties go to less memory, and then to a smaller F."""
    return (one.S * other.F, one.Z * other.F, one.F) < (other.S * one.F, other.Z * one.F, other.F)
