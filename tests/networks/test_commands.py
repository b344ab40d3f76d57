"""The commands and the Python API on each network."""

import json
from fractions import Fraction

import pytest

import emulator
from emulator.schemes.registry import parse_scheme, registered
from tests.networks import independent
from tests.networks.examples import ANTENNAS, D2D, ONE_OF_EACH, RING, THREE_AT_ONCE, name_of


def words(scheme):
    return [scheme["name"], *(f"{key}={json.dumps(value)}" for key, value in scheme.items() if key != "name")]


@pytest.mark.parametrize("scheme", ONE_OF_EACH, ids=name_of)
def test_an_array_is_built_checked_shown_compared_run_and_drawn(ccemu, tmp_path, scheme):
    assert ccemu("pda", "build", *words(scheme), "-o", "a.json").status == 0
    info, check = (
        ccemu("pda", "info", *words(scheme), "--json").json,
        ccemu("pda", "check", "a.json", "--json").json,
    )
    assert check["valid"] and "pda_load_bound" not in check
    assert Fraction(check["network_bound"]) <= Fraction(check["load"])
    assert {key: check[key] for key in info if key != "scheme"} | {"scheme": info["scheme"]} == info
    shown = ccemu("pda", "show", "a.json")
    assert shown.status == 0
    assert {"access_cyclic": "User 4 reads  caches 0, 4", "d2d": "User 0 sends", "antenna_mn": "*"}[
        scheme["name"]
    ] in shown.out

    ranking = ccemu("pda", "compare", "a.json", "--json", "--latex", "t.tex").json
    assert (ranking["verdict"], ranking["topology"]) == ("equal", info["topology"])
    assert ranking["bounds"]["pda"] is ranking["bounds"]["uncoded_placement"] is None
    assert parse_scheme(ranking["best_known"]["scheme"]).network_topology().name == info["topology"]

    result = ccemu("run", "a.json", "--set", "engine=count", "--out", "out", "--json").json
    assert (result["scheme"]["topology"], result["load"]["measured"]) == (info["topology"], info["load"])
    assert result["scheme"]["memory_ratio"] == info["memory_ratio"]
    assert ccemu("report", "out").status == 0
    assert "Network: " in (tmp_path / "out/report.html").read_text()


def test_check_takes_the_antennas_and_says_how_many_are_needed(ccemu, tmp_path):
    (tmp_path / "a.csv").write_text("*,1,2\n2,*,1\n1,2,*\n")
    assert ccemu("pda", "check", "a.csv").status == 1
    one = ccemu("pda", "check", "a.csv", "--antennas", 1)
    assert (one.status, "The array needs 2 antennas." in one.out) == (1, True)
    three = ccemu("pda", "check", "a.csv", "--antennas", 3, "--json").json
    assert (three["valid"], three["antennas_needed"], three["load"]) == (True, 2, "2/3")
    compared = ccemu("pda", "compare", "a.csv", "--antennas", 2, "--figure", "f.png")
    assert "it is optimal" in compared.out and "2 antennas" in compared.out
    assert emulator.compare(THREE_AT_ONCE, antennas=2)["verdict"] == "equal"


@pytest.mark.parametrize(
    ("users", "memory", "antennas", "limit"),
    [(12, "1/4", 3, 4), (10, "1/5", 4, 900), (7, "3/7", 2, 7), (3, 0, 5, 9)],
)
def test_a_plan_for_antennas_is_valid_and_within_its_budget(ccemu, users, memory, antennas, limit):
    options = ["--users", users, "--memory", memory, "--antennas", antennas, "--max-subpacketization", limit]
    plan = ccemu("plan", *options, "--json", "--config", "best.yaml").json
    assert plan["paper"] is plan["bounds"]["pda"] is plan["bounds"]["uncoded_placement"] is None
    for point in [plan["best"], *plan["front"][::4]]:
        pda = parse_scheme(point["scheme"]).build()
        assert (pda.parameters.K, pda.network.antennas, str(pda.parameters.load)) == (
            users,
            antennas,
            point["load"],
        )
        assert independent.is_valid(pda.cells.tolist(), antennas) and limit >= pda.parameters.F
    load, copies = (
        Fraction(plan["best"]["load"]),
        emulator.plan(-(-users // antennas), memory, max_subpacketization=limit),
    )
    assert Fraction(plan["bounds"]["budget"]) <= load <= Fraction(copies["best"]["load"])
    assert Fraction(plan["best"]["memory_ratio"]) <= Fraction(memory)
    assert ccemu("run", "best.yaml", "--set", "engine=count", "--json").json["load"]["measured"] == str(load)
    assert "delivery time" in ccemu("plan", *options).out


def test_plans_use_each_family_and_the_atlas():
    def best(users, memory, antennas, limit):
        return json.dumps(
            emulator.plan(users, memory, antennas=antennas, max_subpacketization=limit)["best"]["scheme"]
        )

    assert "antenna_mn" in best(5, "1/5", 2, 100)
    assert "half_sum" in best(7, "3/7", 2, 7)
    assert '"atlas"' in best(24, "1/3", 2, 12)


def test_a_poor_array_is_worse_than_the_best_for_its_own_network():
    def uncoded(scheme):
        pda = parse_scheme(scheme).build()
        return emulator.PDA(emulator.build("uncoded", base=pda.cells).cells, **pda.network.as_keys())

    irregular = {
        "name": "access_subsets",
        "caches": 4,
        "reach": 2,
        "t": 1,
        "access": [[0, 1], [1, 2], [0, 2], [2, 3]],
    }
    for scheme in (RING, irregular):
        ranking = emulator.compare(uncoded(scheme))
        assert (ranking["verdict"], ranking["best_known"]["scheme"]["t"]) == ("worse", 1)
        assert ranking["array"]["memory_ratio"] == ranking["best_known"]["memory_ratio"]
    plain = emulator.compare({"name": "d2d", "base": {"name": "uncoded", "base": D2D["base"]}})
    assert (plain["verdict"], plain["best_known"]["scheme"]["name"]) == ("worse", "d2d")


def test_a_function_is_a_scheme_for_any_network_and_its_run_can_be_repeated(tmp_path, monkeypatch):
    monkeypatch.setattr("emulator.schemes.registry.registered", dict(registered))

    @emulator.scheme
    def rotating(antennas: int):
        return THREE_AT_ONCE

    @emulator.scheme
    def two_caches():
        return emulator.PDA.from_array([["*", 1], [1, "*"]], caches=["* .", ". *"], access=[0, 1])

    for number, (scheme, topology) in enumerate(
        [({"name": "rotating", "antennas": 2}, "multi_antenna"), ({"name": "two_caches"}, "multi_access")]
    ):
        first = emulator.run(scheme=scheme, engine="count", out=tmp_path / str(number))
        again = emulator.run(tmp_path / f"{number}/config.yaml")
        assert first["scheme"]["topology"] == again["scheme"]["topology"] == topology
        assert first["bytes"] == again["bytes"]


def test_a_sweep_keeps_the_network_of_an_array_from_python(tmp_path):
    arrays = [emulator.PDA.from_array(THREE_AT_ONCE, antennas=count) for count in (2, 3)]
    for _ in range(2):  # The second time, it resumes.
        rows = emulator.sweep(out=tmp_path, engine="count", sweep={"scheme": arrays})
        assert [row["scheme.antennas"] for row in rows] == [2, 3]
    assert sorted(emulator.read_pda(path).network.antennas for path in tmp_path.glob("arrays/*")) == [2, 3]


def test_a_sweep_takes_all_four_networks(tmp_path):
    schemes = [D2D["base"], RING, D2D, ANTENNAS]
    rows = emulator.sweep(out=tmp_path, engine="count", sweep={"scheme": schemes})
    assert [row["scheme.topology"] for row in rows] == ["shared_link", "multi_access", "d2d", "multi_antenna"]
    assert [row["load.measured.exact"] for row in rows] == ["2/3", "3/2", "1", "1"]
    assert emulator.report(tmp_path)["figures"]
