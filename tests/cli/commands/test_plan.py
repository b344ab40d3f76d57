from pathlib import Path

import pytest

import emulator
from emulator.pda.bounds import pda_load_bound
from emulator.reports.terminal.plan import plan_answer_text
from emulator.reports.terminal.recipes import recipe_line
from emulator.schemes.registry import parse_scheme

TEN = ["plan", "--users", 10, "--memory", "50%"]


def test_json_has_the_best_the_front_the_paper_and_the_bounds(ccemu):
    plan = ccemu(*TEN, "--max-subpacketization", "1e3", "--json").json
    best = plan["best"]
    assert [best[key] for key in ("K", "F", "Z", "S", "load")] == [10, 252, 126, 210, "5/6"]
    assert best["scheme"] == {"name": "mn", "users": 10, "t": 5}
    assert best in plan["front"]
    assert plan["bounds"] == {
        "budget": "5/6",
        "pda": str(pda_load_bound(10, 252, 126)),
        "uncoded_placement": "5/6",
    }
    assert plan["paper"]["load"] == "3"
    for point in plan["front"]:
        assert str(parse_scheme(point["scheme"]).parameters().load) == point["load"]


def test_text_gives_the_recipe_and_a_sample_of_the_front(ccemu):
    arguments = ["plan", "--users", 100, "--memory", 0.19, "--max-subpacketization", 100]
    sample, whole = ccemu(*arguments).out, ccemu(*arguments, "--front").out
    assert "mn(users=10, t=1) × mn(users=10, t=1), a (100,100,19,2025) PDA" in sample
    assert "does not fit; it needs F = 101" in sample
    assert len(sample.splitlines()) < 30 < len(whole.splitlines())


def test_text_follows_from_the_answer_alone_and_cuts_no_recipe_off(ccemu):
    answer = emulator.plan(47, "1/2", max_subpacketization=100)
    out = ccemu("plan", "--users", 47, "--memory", "1/2", "--max-subpacketization", 100).out
    assert out == plan_answer_text(answer) + "\n"
    printed = [line.split("  ")[-1] for line in out.partition("scheme\n")[2].splitlines()]
    assert set(printed) <= {recipe_line(point["scheme"]) for point in answer["front"]}
    assert max(map(len, printed)) > 80


def test_text_says_what_is_nearest(ccemu):
    out = ccemu("plan", "--users", 20, "--memory", "1%", "--max-subpacketization", 4).out
    assert "no coded scheme fits" in out
    assert "Nearest coded   load 15/2 (7.5) at M/N = 1/4 (0.25) and F = 4" in out


def test_the_written_configuration_runs_at_the_planned_load(ccemu):
    budget = ["--users", 7, "--memory", 0.37, "--file-size", "10 kB", "--min-packet", 100]
    best = ccemu("plan", *budget, "--config", "c.yaml", "--figure", "front.png", "--json").json["best"]
    result = ccemu("run", "c.yaml", "--json").json
    assert (result["ok"], result["load"]["measured"]) == (True, best["load"])
    assert result["bytes"]["file"] == 10_000
    assert result["bytes"]["packet"] >= 100
    assert Path("front.png").read_bytes().startswith(b"\x89PNG")


def test_a_configuration_for_large_files_has_fewer_of_them(ccemu):
    ccemu(*TEN, "--file-size", "50 MB", "--min-packet", "100 kB", "--config", "c.yaml")
    assert "library: {file_size: 50000000, files: 2}" in Path("c.yaml").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--memory 3/2", "more than 1"),
        ("--max-subpacketization many", "max_subpacketization"),
        ("--min-packet 100", "both or neither"),
        ("--config kept.png", "already exists"),
        ("--config new.yaml --figure kept.png", "already exists"),
        ("--config new.png --figure new.png", "both name"),
        ("--figure front.doc", ".png, .pdf or .svg"),
        ("--users 30 --max-subpacketization 1e9 --config new.yaml", "too large to run"),
        ("--users 1000000", "up to 10,000 users"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(ccemu, arguments, message):
    Path("kept.png").write_text("mine")
    outcome = ccemu(*TEN, *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"kept.png": "mine"}
