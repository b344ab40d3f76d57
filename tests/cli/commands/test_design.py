import re
import shlex
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[3] / "docs" / "reference" / "designs.md"


@pytest.fixture
def design(ccemu):
    return lambda line: ccemu("design", *shlex.split(line))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("nhsdp --v 125 --n 3", {"m": [2, 2, 2], "pda": {"K": 125, "F": 125, "Z": 61, "S": 1000}}),
        ("nhsdp --v 85 --n 3 --solver exact", {"pda": {"K": 85, "F": 85, "Z": 53, "S": 340}}),
        ("nhsdp --v 5 --m 2", {"blocks": [[1, 4], [2, 3]]}),
        ("difference-set --q 2", {"v": 7, "elements": [0, 1, 3]}),
        ("difference-set --q 9", {"v": 91, "size": 10}),
        ("difference-packing --v 20", {"elements": [0, 1, 3, 7]}),
        ("progression-free --n 2", {"v": 9, "elements": [2, 4, 5, 7]}),
        ("hash-family --q 4", {"v": 21, "columns": 105}),
        ("hash-family --n 3", {"v": 27, "columns": 216}),
        ("hash-family --set 0,1,3 --v 8", {"v": 8, "columns": 24}),
    ],
)
def test_what_is_built_can_be_saved_and_checked(design, line, expected):
    built = design(f"{line} --json")
    assert (built.status, built.json["valid"]) == (0, True)
    assert {key: built.json[key] for key in expected} == expected
    Path("saved.json").write_text(built.out)
    checked = design(f"check {built.json['design']} saved.json --json")
    assert checked.status == 0
    assert checked.json == {key: value for key, value in built.json.items() if key != "m"}


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("nhsdp '-1 1; 0' --v 9", "the half-sum of 8 and 1 in block 0 is 0 (mod 9), which is in block 1"),
        ("difference-packing 0,1,2 --v 9", "the difference 1 (mod 9) is both 1 - 0 and 2 - 1"),
        ("difference-set 0,1,3 --v 9", "no two elements differ by 4 (mod 9)"),
        ("progression-free 0,2,4 --v 10", "0, 2, 4 is a progression"),
        ("hash-family '0 0 1; 0 1 1; 1 0 1'", "no row separates columns 0, 1 and 2"),
        ("hash-family '0 1 2; 0 1 2; 0 1 2' --v 2", "a row uses 3 symbols, more than v = 2"),
    ],
)
def test_a_failed_check_shows_a_counterexample_and_exits_with_1(design, line, fault):
    plain, as_json = design(f"check {line}"), design(f"check {line} --json")
    assert (plain.status, as_json.status, as_json.json["valid"]) == (1, 1, False)
    assert fault in plain.out
    assert fault in as_json.json["counterexample"]


def test_a_hash_family_is_not_built_from_a_set_with_a_progression(design):
    outcome = design("hash-family --set 0,1,2 --v 9")
    assert (outcome.status, outcome.out) == (1, "")
    assert "0, 1, 2 is a progression" in outcome.err


def test_a_wide_hash_family_is_cut_short_on_the_terminal(design):
    assert "(the first 36 columns; --json gives all)" in design("hash-family --q 3").out


def test_compare(design):
    sizes = design("compare --max-n 6 --max-q 4 --json").json
    last = {"n": 6, "v": 729, "progression_free": 46656, "quadric": 20412, "hermitian": 59049}
    assert sizes["progression_free"][-1] == last
    assert [row["difference_set"] for row in sizes["difference_set"]] == [21, 52, 105]
    assert re.search(r"729 +46,656 +20,412 \(0.438\) +59,049 \(1.27\)", design("compare").out)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("nhsdp --v 25", "exactly one of --n, --m; got none"),
        ("nhsdp --v 24 --n 2", "v must be odd"),
        ("nhsdp --v 25 --m 2,2 --solver exact", "leave it out with --m"),
        ("nhsdp --v 25 --m 2,3", "needs v >="),
        ("nhsdp --v 1000000000001 --n 2", "the limit"),
        ("difference-set --q 6", "prime power"),
        ("progression-free --n 99", "up to n = 13"),
        ("hash-family --q 2 --n 2", "got --q and --n"),
        ("hash-family --q 2 --v 7", "--v goes with --set"),
        ("hash-family --n 8", "1,679,616 columns"),
        ("check nhsdp 0,1,3", "give the modulus with --v"),
        ("check difference-set '0 1; 3' --v 7", "must be one list"),
        ("check nhsdp missing.json", "missing.json"),
    ],
)
def test_bad_input_exits_with_2(design, line, message):
    outcome = design(f"{line} --json")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_the_manuals_examples_print_what_it_shows(design):
    examples = re.findall(r"^\$ ccemu design (.*)\n((?:[^$`].*\n)+)", PAGE.read_text("utf-8"), re.MULTILINE)
    assert len(examples) >= 4
    for line, shown in examples:
        assert design(line).out == shown
