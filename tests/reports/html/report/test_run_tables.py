import pytest

import emulator
from emulator.reports.html.report.run_tables import trace_run
from emulator.reports.html.report.saved import read_saved


def trace_of(folder):
    saved = read_saved(folder)
    return trace_run(saved.run, saved.configuration)


def test_redundant_transmissions_are_marked(tmp_path):
    scheme = {"name": "mn", "users": 3, "t": 1}
    result = emulator.run(scheme=scheme, demands=[0, 0, 0], delivery={"drop_redundant": True}, out=tmp_path)
    assert result["load"]["measured"] == "2/3"
    assert [one.sent for one in trace_of(tmp_path).transmissions] == [True, True, False]


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("array.csv", None, "cannot read"),
        ("array.csv", "*,1\n1,*\n", "not the one that ran"),
        ("config.yaml", None, "settings, which cannot be read"),
        ("config.yaml", "scheme: {name: mn, users: 100, t: 50}", "not the one that ran"),
    ],
)
def test_an_array_that_is_gone_or_changed_is_explained(run_folder, name, content, reason):
    (run_folder / name).unlink()
    if content:
        (run_folder / name).write_text(content)
    assert reason in trace_of(run_folder)


@pytest.mark.parametrize(
    "settings", [{"demands": [[0, 1], [], 2, 3]}, {"cache": {"policy": "tiered", "size": "25%"}}]
)
def test_where_a_round_is_not_just_the_arrays_xors_letters_stand_for_the_files(counted, settings):
    trace = trace_of(counted(**settings))
    assert not trace.literal
    assert [term.file for term in trace.transmissions[0].terms] == ["d0", "d1", "d2"]
