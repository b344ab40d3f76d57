from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emulator
from emulator.pda.parameters import Parameters
from emulator.planning.networks import SharedLinkSchemes
from emulator.planning.planner.combining import no_cache
from emulator.planning.planner.plan import Planner
from emulator.planning.ranking import Ranking
from emulator.reports.figures.ranking import ranking_figure
from emulator.reports.figures.style import render_figure
from emulator.reports.terminal.ranking import comparison_answer, comparison_latex, comparison_text
from emulator.schemes.registry import parse_scheme

MN = {"name": "mn", "users": 6, "t": 2}


def ranking_of(own):
    return Ranking("mine", own, SharedLinkSchemes(own.K))


def test_mn_is_equal_and_optimal_and_its_uncoded_twin_is_worse():
    answer = emulator.compare(emulator.build(**MN))
    assert (answer["verdict"], answer["optimal"], answer["bounds"]["budget"]) == ("equal", True, "4/3")
    answer = emulator.compare({"name": "uncoded", "base": MN})
    assert (answer["verdict"], answer["optimal"], answer["over_bound"]) == ("worse", False, 3)
    assert answer["best_known"]["load"] == "4/3" and "200% more load" in comparison_text(answer)


def test_numbers_that_beat_the_planner_are_better():
    known = emulator.plan(25, "9/25", max_subpacketization=25)["best"]
    own = Parameters(K=25, F=25, Z=9, S=int(Fraction(known["load"]) * 25) - 1)
    assert "better: " in comparison_text(comparison_answer(ranking_of(own)))


@settings(max_examples=12)
@given(st.integers(1, 14), st.integers(1, 20), st.data())
def test_every_rival_is_real_and_none_within_the_budget_beats_the_best_known(users, rows, data):
    stars = data.draw(st.integers(0, rows))
    fields = comparison_answer(ranking_of(Parameters(users, rows, stars, users * (rows - stars))))
    best = fields["best_known"]
    assert best["F"] <= rows and Fraction(best["memory_ratio"]) <= Fraction(stars, rows)
    assert Fraction(fields["bounds"]["budget"]) <= Fraction(best["load"])
    for one in [best, *fields["families"]]:
        assert parse_scheme(one["scheme"]).parameters() == Parameters(users, one["F"], one["Z"], one["S"])
        assert not one.get("within_budget") or Fraction(one["load"]) >= Fraction(best["load"])


def test_an_array_is_not_better_while_a_familys_point_beats_it(monkeypatch):
    monkeypatch.setattr(Planner, "best", lambda self, memory: no_cache(6))
    fields = comparison_answer(ranking_of(Parameters(K=6, F=15, Z=5, S=21)))
    assert (fields["verdict"], fields["best_known"]["scheme"]) == ("worse", MN)


def test_a_familys_own_array_is_its_nearest_point():
    answer = emulator.compare({"name": "nhsdp", "users": 25, "n": 2})
    nearest = {one["family"]: one for one in answer["families"]}
    assert [nearest["nhsdp"][key] for key in "KFZS"] == [25, 25, 9, 100]
    assert nearest["mn"]["scheme"] == {"name": "mn", "users": 25, "t": 9}
    assert {"ytcc", "wclc", "zcw", "cksm1", "mr", "ast"} <= nearest.keys()


def test_the_command_writes_its_figure_and_table_and_replaces_nothing(ccemu):
    Path("a.csv").write_text("0,1,0,4\n1,0,2,0\n0,2,0,3\n4,0,3,0\n")
    words = (
        "pda",
        "compare",
        "a.csv",
        "label=50% & $x$",
        "--star",
        "0",
        "--figure",
        "a.svg",
        "--latex",
        "a.tex",
    )
    answer = ccemu(*words, "--json").json
    assert answer == emulator.compare("a.csv", star=0, label="50% & $x$")
    assert "50% &amp; $x$" in Path("a.svg").read_text()
    table = Path("a.tex").read_text()
    assert table == comparison_latex(answer) and table.startswith("% Fits one column") and r"50\%" in table
    assert ccemu(*words).status == 2


@pytest.mark.parametrize("own", [Parameters(3, 1, 1, 0), Parameters(1, 2, 0, 2)])
def test_arrays_at_the_ends_can_be_drawn(own):
    figure = ranking_figure(ranking_of(own))
    curves = figure.subfigs[0].axes
    assert len(curves) == 2
    assert all((axes.lines[2].get_ydata() == [float(own.load)]).all() for axes in curves)
    assert render_figure(figure, "svg")


def test_the_figure_gives_each_family_a_row_of_its_own():
    ranking = ranking_of(Parameters(K=25, F=25, Z=9, S=100))
    panels = ranking_figure(ranking).subfigs[1].axes
    assert len(panels) == 3
    for axes in panels:
        rows = [line.get_ydata()[0] for line in axes.lines if line.get_marker() != "None"]
        assert rows == list(range(len(ranking.families) + 1))


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [("a.csv", 1, "C1"), ("mn users=100 t=50", 2, "10^12"), ("mn users=4 t=2 --figure a.gif", 2, ".png")],
)
def test_what_cannot_be_ranked(ccemu, words, status, cause):
    Path("a.csv").write_text("*,1\n*,*\n")
    outcome = ccemu("pda", "compare", *words.split())
    assert (outcome.status, outcome.out, cause in outcome.err) == (status, "", True)
