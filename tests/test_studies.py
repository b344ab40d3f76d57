"""Each study in configs/studies, cut down to a few runs that still show its finding."""

from pathlib import Path

import pandas as pd
import pytest

from emulator.experiments.sweeps import Sweep

STUDIES = Path(__file__).parents[1] / "configs" / "studies"


@pytest.fixture
def study(ccemu):
    def call(name, *changes):
        options = (f"--set={change}" for change in changes)
        outcome = ccemu("sweep", STUDIES / f"{name}.yaml", "--out", "out", *options)
        assert outcome.status == 0, outcome.err
        return pd.read_csv("out/results.csv")

    return call


def test_every_point_of_every_study_is_possible_and_the_schemes_are_alike():
    sizes = {
        path.stem: [point.settings().scheme.parameters() for point in Sweep.load(path).points]
        for path in STUDIES.glob("*.yaml")
    }
    assert sizes.keys() == {"file-size", "loss", "networks", "popularity", "users"}
    assert {(size.K, str(size.memory_ratio)) for size in sizes["file-size"]} == {(15, "7/15"), (15, "1/2")}


def test_padding_and_headers_eat_the_gain_of_mn_on_small_files(study):
    table = study(
        "file-size",
        "sweep.scheme=[{name: nhsdp, users: 15, n: 2, solver: exact}, {name: mn, users: 15, t: 7}]",
        "sweep.link.packed=[false]",
        "sweep.library.file_size=[10 kB]",
    )
    assert table["gain.theory"].tolist() == [4, 8]
    assert table["gain.wire"][0] > 3.8
    assert table["gain.wire"][1] < 1


def test_coded_repair_keeps_more_of_the_gain_than_plain(study):
    table = study(
        "loss", "sweep.scheme=[{name: nhsdp, users: 25, n: 2}]", "sweep.link.loss=[30%]", "repeats=1"
    )
    gain = table.set_index("link.repair")["gain.wire"]
    assert 1.5 < gain["plain"] < 2 < 2.8 < gain["coded"] < 4


def test_the_link_carries_a_quarter_of_the_uncoded_bytes(study):
    coded = "{name: nhsdp, users: 9, n: 2}"
    table = study("users", f"sweep.scheme=[{coded}, {{name: uncoded, base: {coded}}}]", "repeats=1")
    assert table["bytes.wire"][1] / table["bytes.wire"][0] == pytest.approx(4, rel=0.01)


def test_each_network_has_its_formulas_load_at_every_memory(study):
    table = study("networks", "engine=count")
    t = 8 * table["scheme.memory_ratio"]
    formulas = {
        "shared_link": (8 - t) / (t + 1),
        "d2d": (8 - t) / t,
        "multi_antenna": (8 - t) / (t + 2),
        "multi_access": (8 - 2 * t) / (t + 1),
    }
    assert set(table["scheme.topology"]) == formulas.keys()
    expected = [formulas[topology][row] for row, topology in enumerate(table["scheme.topology"])]
    assert table["load.measured"].tolist() == pytest.approx(expected)


def test_popular_files_beat_the_papers_model_and_tiers_fall_back_on_them(study):
    table = study("popularity", "sweep.demands.zipf=[0.4, 1.6]", "repeats=1")
    (padded, tiered, smaller, _), steep = table["gain.ordinary"][::2], table["gain.ordinary"][1::2].tolist()
    assert 1.2 < smaller < 2.7 < padded <= tiered * 1.001
    assert steep[0] < 0.1
    assert steep[1:] == pytest.approx([1] * 3, abs=0.03)
