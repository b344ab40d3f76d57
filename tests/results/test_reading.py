import json

import pytest

import emulator
from emulator.results.reading import reporting_damage, up_to_date
from emulator.results.result import Result
from tests.processes import ROOT

STORED = ROOT / "tests/promises/stored"


@pytest.mark.parametrize(
    "settings",
    [
        {"scheme": [["*", "*"]]},
        {"scheme": {"name": "best", "users": 4, "memory": "1/2"}, "library": {"file_size": 1}},
        {"demands": {"trace": ROOT / "configs/access.log.gz"}, "cache": {"policy": "tiered", "size": "9%"}},
    ],
)
def test_the_model_has_every_field_of_a_new_result(settings):
    result = emulator.run(engine="count", **settings)
    assert up_to_date(result) == result
    assert len(result["note_kinds"]) == len(result["notes"])


@pytest.mark.parametrize("path", sorted(STORED.glob("*/*/result.json")), ids=lambda path: path.parent.name)
def test_an_earlier_format_gets_every_field_and_keeps_its_counts(path):
    saved = json.loads(path.read_text())
    result = up_to_date(saved)
    assert result.keys() == Result.__required_keys__ and result["verdict"]
    assert result["bytes"].items() >= saved["bytes"].items() and result["rounds"] == saved["rounds"]
    assert result["cache"]["size"] >= result["users"][0]["cache_bytes"]


def test_only_the_first_round_is_checked():
    result = emulator.run(engine="count")
    assert len(up_to_date(result | {"rounds": [*result["rounds"], None]})["rounds"]) == 2
    with pytest.raises(emulator.InputError, match=r"rounds\.0"):
        up_to_date(result | {"rounds": [None]})


def test_damage_to_an_earlier_format_is_named():
    saved = json.loads((STORED / "format-1/run/result.json").read_text())
    del saved["bytes"]["packet"]
    with (
        pytest.raises(emulator.InputError, match="old is damaged: it lacks 'packet'"),
        reporting_damage("old"),
    ):
        up_to_date(saved)
