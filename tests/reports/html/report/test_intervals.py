import pytest

from emulator.reports.html.report.intervals import Estimate, student_t


@pytest.mark.parametrize(("freedom", "t"), [(1, 12.706), (2, 4.303), (4, 2.776), (30, 2.042), (9999, 1.960)])
def test_t_is_the_tabulated_one(freedom, t):
    assert student_t(freedom) == pytest.approx(t, abs=0.0006)


@pytest.mark.parametrize(
    ("samples", "text"), [([1, 2, 3], "2.0 ± 2.5"), ([4.077] * 3, "4.08"), ([12345.6], "12,346")]
)
def test_only_samples_that_differ_show_an_interval(samples, text):
    assert str(Estimate.of(samples)) == text
