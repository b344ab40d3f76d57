"""Findings, each a printed value beside the recomputed one, and the helpers that recompute them."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from emulator.pda.array import PDA
from emulator.pda.parameters import Parameters
from emulator.pda.verify import verify
from emulator.schemes.base import Scheme
from emulator.schemes.registry import parse_scheme


@dataclass(frozen=True)
class Finding:
    """A value or statement that the paper prints at some `place`, beside the result of recomputing it.

    `note` explains a difference, or qualifies an agreement.
    """

    place: str
    subject: str
    printed: str
    computed: str
    agrees: bool
    note: str = ""


class PaperPart(NamedTuple):
    """A section, table or lemma of the paper, with methods that turn what it prints into findings."""

    name: str

    def exact(self, subject: str, printed: object, computed: object, note: str = "") -> Finding:
        """Compare two values that must be equal."""
        return Finding(self.name, subject, _show(printed), _show(computed), printed == computed, note)

    def rounded(self, subject: str, printed: str, computed: Fraction | float, note: str = "") -> Finding:
        """Compare a value with the printed decimal that it must round to."""
        decimals = -int(Decimal(printed).as_tuple().exponent)
        shown = f"{float(computed):.{decimals}f}" if decimals > 0 else str(computed)
        return Finding(self.name, subject, printed, shown, rounds_to(computed, printed), note)

    def claim(self, subject: str, printed: str, cases: Mapping[str, bool], note: str = "") -> Finding:
        """Try a general statement. `cases` says whether it holds in each named case."""
        failures = [case for case, holds in cases.items() if not holds]
        computed = f"holds in all {len(cases)} cases"
        if failures:
            listed = "; ".join(failures[:4]) + ("; ..." if len(failures) > 4 else "")
            computed = f"fails in {len(failures)} of {len(cases)} cases: {listed}"
        return Finding(self.name, subject, printed, computed, not failures, note)


def make_scheme(name: str, **keys: object) -> Scheme:
    """The scheme with this name and these keys, as in `make_scheme("mn", users=4, t=2)`."""
    return parse_scheme({"name": name, **keys})


def by_formula(name: str, **keys: object) -> Parameters:
    """The (K, F, Z, S) of a scheme by its closed form, without building its array."""
    return make_scheme(name, **keys).parameters()


def verified_array(name: str, **keys: object) -> PDA:
    """Build the array of a scheme, and check it against C1-C3."""
    pda = make_scheme(name, **keys).build()
    verify(pda)
    return pda


def quantities(parameters: Parameters) -> tuple[Fraction | int, ...]:
    """What the paper's tables give for a scheme: K, M/N, the load and F."""
    return parameters.K, parameters.memory_ratio, parameters.load, parameters.F


def rounds_to(value: Fraction | float, printed: str) -> bool:
    """Whether `value` is within half a unit of the last digit of `printed`. Whole numbers must be exact."""
    exponent = int(Decimal(printed).as_tuple().exponent)
    tolerance = 0 if printed.isdigit() else Fraction(10) ** exponent / 2
    return abs(Fraction(value) - Fraction(printed)) <= tolerance


def format_keys(keys: Mapping[str, object]) -> str:
    """A scheme's keys as text, such as `m=5 w=2`, in the form that `ccemu pda info` takes."""
    return " ".join(f"{key}={value}" for key, value in keys.items())


def _show(value: object) -> str:
    if isinstance(value, set):
        return "{" + ", ".join(map(str, sorted(value))) + "}"
    if isinstance(value, list | tuple):
        return ", ".join(map(_show, value))
    return str(value)
