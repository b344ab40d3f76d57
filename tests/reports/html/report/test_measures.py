import pytest

from emulator.reports.html.report.measures import MeanEstimate, student_t
from emulator.reports.html.report.saved import read_saved


def test_the_parts_add_up_to_what_was_measured(saved_run, saved_sweep):
    for folder in (saved_run, saved_sweep):
        run = read_saved(folder).groups[-1].runs[0]
        assert sum(run.byte_parts.values()) == run.result["bytes"]["wire"]
        assert sum(run.phases.values()) == pytest.approx(run.result["seconds"]["total"])


def test_plain_repair_is_expected_to_cost_the_larger_of_two_geometric_counts(saved_sweep):
    lossless, lossy = read_saved(saved_sweep).groups
    assert lossless.estimate("plain_repair_gain").mean == 2
    assert lossy.estimate("plain_repair_gain").mean == pytest.approx(2 / (2 / (1 - 0.3) - 1 / (1 - 0.3**2)))


def test_theory_takes_one_file_at_the_links_rate(saved_sweep):
    assert read_saved(saved_sweep).groups[0].estimate("theory_seconds").mean == pytest.approx(
        8 * 44_160 / 1e9
    )


def test_phases_are_in_the_order_in_which_they_happen(saved_run):
    assert list(read_saved(saved_run).groups[0].runs[0].phases)[:3] == ["Start", "Placement", "Delivery"]


@pytest.mark.parametrize(
    ("settings", "uncoded_bytes"),
    [
        ({"library": {"file_size": 600}, "demands": [0, 0, 0, 1]}, 600 + 300),
        ({"library": {"file_size": 600}, "demands": [[0, 1], [], 2, []]}, 3 * 300),
        ({"cache": {"policy": "coded"}, "library": {"file_size": 600}, "demands": [0, 1, 2, []]}, 3 * 300),
        ({}, 2000),
    ],
)
def test_the_page_and_the_table_charge_uncoded_delivery_no_padding(counted, uneven, settings, uncoded_bytes):
    (run,) = read_saved(counted(**{"library": uneven} | settings)).groups[0].runs
    assert run.wire_gain == pytest.approx(uncoded_bytes / run.result["bytes"]["wire"])
    assert run.row["gain.wire"] == pytest.approx(run.wire_gain)


@pytest.mark.parametrize(("freedom", "t"), [(1, 12.706), (2, 4.303), (4, 2.776), (30, 2.042), (9999, 1.960)])
def test_t_is_the_tabulated_one(freedom, t):
    assert student_t(freedom) == pytest.approx(t, abs=0.0006)


@pytest.mark.parametrize(
    ("samples", "text"), [([1, 2, 3], "2.0 ± 2.5"), ([4.077] * 3, "4.08"), ([12345.6], "12,346")]
)
def test_only_samples_that_differ_show_an_interval(samples, text):
    assert str(MeanEstimate.of(samples)) == text
