import pytest

from emulator.common.errors import InputError
from emulator.schemes.registry import SCHEMES, parse_scheme, scheme_class

MN = {"name": "mn", "users": 4, "t": 2}


def test_every_scheme_takes_a_label():
    assert all("label" in scheme_class(name).model_fields for name in SCHEMES)


def test_a_label_is_saved_only_when_given():
    assert parse_scheme(MN).spec() == MN
    nested = {"name": "conjugate", "base": MN | {"label": "inner"}, "label": "outer"}
    assert parse_scheme(nested).spec() == nested
    assert parse_scheme(MN | {"label": 2025}).label == "2025"


def test_the_planners_choice_keeps_the_label():
    best = parse_scheme({"name": "best", "users": 4, "memory": "1/2", "label": "ours"})
    assert best.resolved().spec()["label"] == "ours"


@pytest.mark.parametrize("label", ["", "x" * 81, ["a"]])
def test_a_label_is_a_short_text(label):
    with pytest.raises(InputError, match="label"):
        parse_scheme(MN | {"label": label})
