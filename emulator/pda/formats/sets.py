"""Labels that are sets, which Python prints in no fixed order."""

import re
import warnings

import numpy as np

from emulator.common.errors import InputWarning
from emulator.pda.array import PDA, STAR
from emulator.pda.labels import natural_order
from emulator.pda.verify import find_violation

_SET = re.compile(r"(frozenset\()?\{(.+)\}(?(1)\))")
_MEMBER = re.compile(r"(?:\([^()]*\)|\{[^{}]*\}|[^,])+")


def _in_order(label: str) -> str:
    if match := _SET.fullmatch(label):
        members = _MEMBER.findall(match[2])
        if len(set(members)) == len(members):
            return f"{{{','.join(sorted(members, key=natural_order))}}}"
    return label


def with_equal_sets_joined(pda: PDA) -> PDA:
    """{1,2} and {2,1} become one symbol. Plain braces may mean a list, so there only if C3 allows."""
    labels = pda.labels or ()
    if not any(label.endswith(("}", "})")) for label in labels):
        return pda
    ordered = list(map(_in_order, labels))
    numbers = {label: number for number, label in enumerate(sorted(set(ordered), key=natural_order))}
    if len(numbers) == len(labels):
        return pda
    recode = np.array([*map(numbers.__getitem__, ordered), STAR], dtype=np.int32)  # A star picks the last.
    joined = PDA(recode[pda.cells], list(numbers))
    if all(label.startswith("frozenset") for label in labels):
        return joined
    if find_violation(joined):
        return pda
    odd = next(label for label, tidy in zip(labels, ordered, strict=True) if label != tidy)
    warnings.warn(
        f"labels in braces are read as sets, so {odd} is {_in_order(odd)} and S = {len(numbers)}; "
        "use round brackets where the order matters",
        InputWarning,
        stacklevel=1,
    )
    return joined
