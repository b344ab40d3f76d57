from fractions import Fraction

import pytest

from emulator.reports.paper.findings import PaperPart, rounds_to


@pytest.mark.parametrize(
    ("value", "printed", "agrees"),
    [
        (Fraction(127, 343), "0.370", True),
        (Fraction(127, 343), "0.3700", False),
        (3_555_772_416, "3.56E+09", True),
        (3_555_772_416, "3.55E+09", False),
        (Fraction(21, 20), "1", False),
    ],
)
def test_a_value_agrees_to_the_printed_digits(value, printed, agrees):
    assert rounds_to(value, printed) is agrees


def test_one_failing_case_refutes_a_claim_and_is_named():
    finding = PaperPart("Lemma").claim("size", "< 1", {"n=2": False, "n=4": True})
    assert (finding.agrees, finding.computed) == (False, "fails in 1 of 2 cases: n=2")
