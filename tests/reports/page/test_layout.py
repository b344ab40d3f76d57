from pathlib import Path

import pytest

from emulator.common.errors import InputError
from emulator.experiments.sweeps import Sweep
from emulator.reports.page.curves import GAIN, curve_figure, dot_figure
from emulator.reports.page.layout import choose_layout
from emulator.reports.page.measures import Measures
from emulator.reports.page.saved import Group, Saved, read_saved
from emulator.settings.configuration import Configuration

MN = {"name": "mn", "users": 9, "t": 1}
NHSDP = {"name": "nhsdp", "users": 9, "n": 2}


@pytest.fixture
def swept(saved_run):
    """A sweep's groups, with each point's own (K, F, Z, S) over one run's counts."""
    counts = read_saved(saved_run).run

    def call(axes):
        groups = []
        for point in Sweep.of(Configuration({"scheme": MN, "sweep": axes}, Path())).points:
            scheme = counts.scheme.model_copy(update=vars(point.settings().scheme.parameters()))
            groups.append(Group(point.values, [Measures(counts.model_copy(update={"scheme": scheme}), None)]))
        return Saved("", None, axes=axes, groups=groups)

    return call


def shape(layout):
    return {
        title: {name: list(curve) for name, curve in panel.items()} for title, panel in layout.panels.items()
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
