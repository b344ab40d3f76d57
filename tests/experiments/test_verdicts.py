"""A run says plainly when an ordinary cache does better, and which setting would mend it."""

import pytest

from tests.caching.placement.test_policies import make_folder

MN = "scheme={name: mn, users: 4, t: 2}"


def run(ccemu, *assignments, flags=()):
    return ccemu("run", *(word for each in assignments for word in ("--set", each)), *flags)


@pytest.fixture
def lopsided(tmp_path):
    (tmp_path / "files").mkdir()
    return "library.path=" + make_folder(tmp_path / "files", [1000] * 4 + [1_000_000])["path"]


def test_padding_that_loses_is_no_gain(ccemu, lopsided):
    first, *rest = run(ccemu, MN, lopsided).out.splitlines()
    assert "An ordinary cache is better here: this sends 667 kB" in first
    assert "Filling the caches takes 10 MB" in rest[0]
    assert any("With cache.policy: coded" in line for line in rest)
    mended = run(ccemu, MN, lopsided, "cache.policy=coded", flags=["--json"]).json
    assert mended["bytes"]["payload"] == 4 * 167
    assert mended["library"]["names"] == ["00", "01", "02", "03", "04"]


def test_skewed_demands_lose_with_one_array_and_not_with_tiers(ccemu):
    system = ("scheme={name: nhsdp, users: 25, n: 2}", "library={files: 1000, file_size: 25 kB}")
    skewed = (*system, "demands.zipf=1.0", "rounds=50", "engine=count")
    plain = run(ccemu, *skewed, flags=["--json"]).json
    assert (plain["load"]["measured"], plain["gain"]["theory"]) == ("4", "4")
    assert 0.7 < plain["gain"]["ordinary"] < 0.9
    tiered = run(ccemu, *skewed, "cache={policy: tiered, size: 36%}", flags=["--json"]).json
    assert tiered["cache"]["size"] == plain["cache"]["size"]
    assert tiered["gain"]["ordinary"] > 1


def test_where_coding_cannot_help_the_tiers_are_the_popular_cache(ccemu):
    alone = ("demands=[[0, 1, 2, 3], [], [], []]", "cache={policy: tiered, size: 50%}")
    result = run(ccemu, MN, *alone, flags=["--json"]).json
    assert (result["library"]["whole"], result["library"]["coded"]) == ([0, 1], [])
    assert result["bytes"]["payload"] == result["baselines"]["popular"] == 2 * result["bytes"]["file"]
    assert "An ordinary cache is as good here" in run(ccemu, MN, *alone).out


def test_a_count_says_that_it_counted(ccemu):
    assert "counted: no processes ran" in run(ccemu, MN, "engine=count").out
    refused = run(ccemu, MN, "engine=count", flags=["--keep-files"])
    assert (refused.status, "no files to keep" in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("cache.size=1 MB", "The largest file is '04' (1 MB), and every file is padded to it"),
        ("cache.policy=tiered", "needs a size"),
        ("cache.size=1.0", "ambiguous"),
        ("cache.size=120%", "cache.size"),
        ("demands=[[0, 5], 1, 2, 3]", "user 0 asks for file 5"),
        ("demands={trace: log.csv}", "remove library.path"),
        ("demands={zipf: 1, window: 1 s}", "window"),
    ],
)
def test_settings_that_do_not_go_together(ccemu, lopsided, setting, cause):
    outcome = run(ccemu, MN, lopsided, setting)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
