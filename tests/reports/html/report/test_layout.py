from pathlib import Path

import pytest

import emulator
from emulator.common.errors import InputError
from emulator.experiments.sweeps import Sweep, run_sweep
from emulator.reports.html.report.curves import BASELINES, GAIN, curve_figure, dot_figure
from emulator.reports.html.report.layout import choose_layout
from emulator.reports.html.report.measures import RunMeasures
from emulator.reports.html.report.saved import SavedRuns, groups_of, read_saved
from emulator.settings.configuration import Configuration

MN = {"name": "mn", "users": 9, "t": 1}
NHSDP = {"name": "nhsdp", "users": 9, "n": 2}


@pytest.fixture
def swept(saved_run):
    """A sweep's groups, with each point's own (K, F, Z, S) over one run's result."""
    result = read_saved(saved_run).run

    def call(axes, scheme=MN):
        points = []
        for point in Sweep.of(Configuration({"scheme": scheme, "sweep": axes}, Path())).points:
            size = point.settings().scheme.parameters()
            numbers = {"scheme.K": size.K, "scheme.F": size.F, "scheme.memory_ratio": size.Z / size.F}
            points.append((point, [RunMeasures(result, None, numbers)]))
        return SavedRuns("", None, axes=axes, groups=groups_of(points, axes))

    return call


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Arrays for 2, 3, 4 and 5 users, as schemes."""
    monkeypatch.chdir(tmp_path)
    for users in range(2, 6):
        emulator.write_pda(emulator.build("mn", users=users, t=1), f"{users}.csv")
    return [{"name": "file", "path": f"{users}.csv"} for users in range(2, 6)]


def shape(layout):
    return {
        title: {name: [place for place, _ in curve] for name, curve in panel.items()}
        for title, panel in layout.panels.items()
    }


def test_the_longest_list_of_numbers_is_x_and_a_short_one_makes_panels(swept):
    saved = swept({"scheme": [MN, NHSDP], "library.file_size": [10, "1 kB", "1 KiB"], "link.loss": [0, "5%"]})
    curves = {"mn": [10, 1000, 1024], "nhsdp": [10, 1000, 1024]}
    assert shape(choose_layout(saved)) == {"link.loss=0": curves, "link.loss=5%": curves}
    assert shape(choose_layout(saved, "link.loss"))["library.file_size=10"]["mn"] == [0, 0.05]
    with pytest.raises(InputError, match=r"did you mean 'link\.loss'"):
        choose_layout(saved, "link.los")


def test_whole_schemes_form_families_along_k(swept):
    schemes = [NHSDP, NHSDP | {"users": 25}, MN, MN | {"users": 12, "t": 2}, {"name": "uncoded", "base": MN}]
    layout = choose_layout(swept({"scheme": schemes}))
    assert layout.x == "scheme.K"
    assert shape(layout) == {"": {"nhsdp(n=2)": [9, 25], "mn": [9, 12], "uncoded(mn)": [9]}}


def test_two_array_files_never_share_a_line(swept, files):
    saved = swept({"scheme": [*files[:2], MN, MN | {"users": 4}]})
    assert shape(choose_layout(saved)) == {
        "": {"file(path=2.csv)": [2], "file(path=3.csv)": [3], "mn": [4, 9]}
    }


def test_a_label_joins_files_into_one_line_but_never_two_families(swept, files):
    mine, yours = (
        [one | {"label": label} for one in two] for label, two in (("A", files[:2]), ("B", files[2:]))
    )
    saved = swept({"scheme": [*mine, *yours, MN | {"label": "B"}]})
    assert shape(choose_layout(saved)) == {"": {"A": [2, 3], "B: file": [4, 5], "B: mn": [9]}}


def test_a_family_is_split_by_the_fewest_keys_that_keep_its_points_apart(swept):
    saved = swept({"scheme": [MN | {"users": users, "t": t} for t in (1, 2) for users in (4, 5, 6)]})
    assert shape(choose_layout(saved)) == {"": {"mn(t=1)": [4, 5, 6], "mn(t=2)": [4, 5, 6]}}
    assert shape(choose_layout(saved, "scheme.F"))[""]["mn(users=5)"] == [5, 10]


def test_any_number_of_the_result_is_an_axis_and_a_line_follows_the_swept_key(swept):
    saved = swept({"scheme.t": [1, 2, 7, 8], "link.packed": [True, False]})
    assert shape(choose_layout(saved, "scheme.F"))[""]["packed=true"] == [9, 36, 36, 9]


def test_without_a_number_each_point_gets_a_row(swept):
    saved = swept({"scheme": [MN, NHSDP]})
    assert choose_layout(saved) is None
    labels = [label.get_text() for label in dot_figure(saved.groups, GAIN).axes[0].get_yticklabels()]
    assert labels == ["mn(users=9, t=1)", "nhsdp(users=9, n=2)"]


def test_curves_put_the_means_and_their_intervals_over_the_theory(saved_sweep):
    saved = read_saved(saved_sweep)
    (axes,) = curve_figure(choose_layout(saved), GAIN).axes
    theory = next(line for line in axes.lines if line.get_linestyle() == "--")
    assert theory.get_xydata().tolist() == [[0, 2], [0.3, 2]]
    gain = saved.groups[1].estimate("wire_gain")
    bar = axes.containers[0].lines[2][0].get_segments()[1]
    assert bar.ravel() == pytest.approx([0.3, gain.mean - gain.margin, 0.3, gain.mean + gain.margin])


def test_baselines_are_drawn_against_the_size_of_the_cache(tmp_path):
    values = {
        "engine": "count",
        "scheme": MN,
        "demands": {"zipf": 1},
        "rounds": 5,
        "cache": {"policy": "tiered"},
    }
    sweep = Sweep.of(Configuration(values | {"sweep": {"cache.size": [0, 0.25, "1/2"]}}, tmp_path))
    rows = run_sweep(sweep, tmp_path)
    figure = curve_figure(choose_layout(read_saved(tmp_path)), BASELINES)
    lines = {line.get_gid(): line.get_xydata().tolist() for line in figure.axes[0].lines}
    for row in rows:
        row["least_baseline"] = row[f"baseline_wire.{row['verdict.against']}"]
    for column, name, *_ in BASELINES.references:
        assert lines[name] == [[share, row[column]] for share, row in zip((0, 0.25, 0.5), rows, strict=True)]
    assert figure.legends[0].get_texts()[0].get_text() == "counted"
