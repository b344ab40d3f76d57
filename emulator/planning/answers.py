"""The types of what `plan` and `compare` return, and print as JSON. At run time they are plain dicts."""

from typing import Any, Literal, TypedDict


class SchemePoint(TypedDict):
    """An array's parameters, with M/N and the load both as exact text, such as "5/6", and as floats."""

    K: int
    F: int
    Z: int
    S: int
    memory_ratio: str
    load: str
    memory_ratio_value: float
    load_value: float


class PlannedPoint(SchemePoint):
    """One scheme of a plan: its numbers, whether it can be built, and the mapping that runs it."""

    buildable: bool
    scheme: dict[str, Any]


class LoadBounds(TypedDict):
    """Exact lower bounds on the load: for any PDA within the budget, for this very F and Z, and for any F.

    The last two hold only on the shared link, and are None on other networks.
    """

    budget: str
    pda: str | None
    uncoded_placement: str | None


class PlanAnswer(TypedDict):
    """What `plan` returns: the budget, the best scheme, the paper's, the bounds and the memory-load front."""

    users: int
    memory: str
    max_subpacketization: int
    antennas: int
    best: PlannedPoint
    paper: PlannedPoint | None
    bounds: LoadBounds
    nearest: list[PlannedPoint]
    front: list[PlannedPoint]


class ComparedPoint(SchemePoint):
    """An array's numbers in a comparison, which include its coding gain."""

    gain: str
    gain_value: float


class LabelledPoint(ComparedPoint):
    """The numbers of the array that is being compared, with its label."""

    label: str


class KnownPoint(ComparedPoint):
    """The numbers of a known scheme in a comparison, with the mapping that runs it."""

    scheme: dict[str, Any]


class FamilyPoint(KnownPoint):
    """A published family's scheme nearest to the compared array, and whether it needs no more memory or F."""

    family: str
    within_budget: bool


class ComparisonAnswer(TypedDict):
    """What `compare` returns: an array's load against the best known, the bounds and each family."""

    verdict: Literal["better", "equal", "worse"]
    optimal: bool
    topology: str
    network: str
    array: LabelledPoint
    best_known: KnownPoint
    bounds: LoadBounds
    over_bound: float
    families: list[FamilyPoint]
