import math
from pathlib import Path

import pytest

from emulator.pda.parameters import Parameters
from emulator.reports.terminal.array import summary_fields, summary_text


def test_a_built_array_checks_with_the_figures_that_info_gives(ccemu):
    assert ccemu("pda", "build", "mn", "users=4", "t=2", "-o", "mn.csv").status == 0
    expected = {"K": 4, "F": 6, "Z": 3, "S": 4, "memory_ratio": "1/2", "load": "2/3", "uncoded_load": "2"}
    expected |= {"gain": "3", "pda_load_bound": "2/3", "uncoded_placement_bound": "2/3"}
    assert ccemu("pda", "check", "mn.csv", "--json").json == {"valid": True, **expected}
    info = ccemu("pda", "info", "MN", "users=4", "t=2", "--json").json
    assert info == {"scheme": {"name": "mn", "users": 4, "t": 2}, **expected}


def test_build_replaces_a_file_only_when_forced(ccemu):
    Path("a.csv").write_text("mine")
    arguments = ("pda", "build", "mn", "users=2", "t=1", "-o", "a.csv")
    assert (ccemu(*arguments).status, Path("a.csv").read_text()) == (2, "mine")
    assert (ccemu(*arguments, "--force").status, Path("a.csv").read_text()) == (0, "*,1\n1,*\n")


def test_what_is_too_large_to_build_is_still_described(ccemu):
    refused = ccemu("pda", "build", "mn", "users=10000", "t=5000", "-o", "a.csv")
    assert (refused.status, "F = 1.59e+3008" in refused.err, Path("a.csv").exists()) == (2, True, False)
    assert ccemu("pda", "info", "mn", "users=10000", "t=5000", "--json").json["F"] == math.comb(10000, 5000)


def test_numbers_past_pythons_digit_limit_and_a_floats_range():
    parameters = Parameters(K=2, F=10**5000, Z=10**5000 - 1, S=1)
    assert summary_fields(parameters)["load"] == "1/1" + "0" * 5000
    assert "about 1e-5000" in summary_text(parameters)


def test_a_broken_array_exits_with_1_and_names_its_cells(ccemu):
    Path("a.txt").write_text("* a\nb *\na c")
    outcome = ccemu("pda", "check", "a.txt", "--json")
    assert (outcome.status, outcome.json["valid"]) == (1, False)
    assert (outcome.json["condition"], outcome.json["symbol"]) == ("C3", "a")
    assert outcome.json["cells"] == [[2, 0], [0, 1], [2, 1]]
    assert "C3 fails: symbol a" in ccemu("pda", "check", "a.txt").out


def test_zero_is_a_star_only_when_stated(ccemu):
    Path("a.m").write_text("A = [0 4; 4 0]")
    outcome = ccemu("pda", "check", "a.m")
    assert (outcome.status, "--star 0" in outcome.err) == (2, True)
    assert "valid (2,2,1,1)" in ccemu("pda", "check", "a.m", "--star", "0").out


def test_show_prints_a_small_array_and_shades_a_large_one(ccemu, monkeypatch):
    Path("a.csv").write_text("*,[red]\n[red],*")
    assert ccemu("pda", "show", "a.csv").out == "    * [red]\n[red]     *\n"
    monkeypatch.setenv("COLUMNS", "60")
    lines = ccemu("pda", "show", "nhsdp", "users=243", "n=2").out.splitlines()
    assert (len(lines), {len(line) for line in lines}) == (30, {60})


@pytest.mark.parametrize("users", [9, 81, 801])
def test_show_draws_to_a_file(ccemu, users):
    arguments = ("pda", "show", "nhsdp", f"users={users}", "n=2", "-o", "a.png")
    assert (ccemu(*arguments).status, Path("a.png").read_bytes()[:4]) == (0, b"\x89PNG")
    assert ccemu(*arguments).status == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("info nhsdp user=25 n=2", "did you mean 'users'"),
        ("info mn name=nhsdp", "named twice"),
        ("check missing.csv", "cannot read missing.csv"),
        ("show missing.csv", "cannot read missing.csv"),
        ("show mn users=4 t=2 --star 0", "goes with a file"),
        ("show mn users=4 t=2 -o a.gif", ".png"),
    ],
)
def test_bad_input_exits_with_2(ccemu, arguments, cause):
    outcome = ccemu("pda", *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_every_command_takes_a_file_with_its_keys(ccemu):
    Path("A.csv").write_text("1,2\n*,3\n3,*\n")
    assert ccemu("pda", "info", "A.csv", "header=true", "--json").json["F"] == 2
    assert "the key header=True" in ccemu("pda", "info", "A.csv").err
    assert ccemu("pda", "build", "A.csv", "header=true", "-o", "B.csv").status == 0
    assert Path("B.csv").read_text() == "*,1\n1,*\n"


@pytest.mark.parametrize("name", ["A.csv", "A.json"])
def test_an_arrays_file_can_be_run(ccemu, name):
    ccemu("pda", "build", "mn", "users=3", "t=1", "-o", name)
    assert ccemu("run", name, "--set", "engine=count", "--json").json["load"]["measured"] == "1"


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("advise a.csv --users 4 --cache 10%", "--trace"),
        ("run a.py", "--plugin"),
        ("pda compare a.py", "--plugin"),
        ("pda check a.yaml", "`ccemu run`"),
        ("pda check a", "neither a file nor a scheme"),
    ],
)
def test_a_file_in_the_wrong_place_is_pointed_to_the_right_one(ccemu, words, advice):
    for name in ("a.csv", "a.py", "a.yaml"):
        Path(name).write_text("time,url\n1,/a\n")
    outcome = ccemu(*words.split())
    assert (outcome.status, advice in outcome.err) == (2, True)
