import pytest

from emulator.common.errors import InputError
from emulator.common.yaml_text import load_yaml, parse_assignments


@pytest.mark.parametrize(
    "text",
    [
        "```\na: {b: 1}\n```",
        "~~~yaml\na: {b: 1}\n~~~\n",
        "```yaml\na:\n  b: 1\n",
        "1. Save this:\n   ```YAML\n   a:\n     b: 1\n   ```\n2. Then:\n   ```sh\n   make\n   ```\n",
    ],
)
def test_settings_pasted_with_their_markdown_fence_are_read(text):
    assert load_yaml(text, "a.yaml") == {"a": {"b": 1}}


def test_a_fence_leaves_line_numbers_true():
    with pytest.raises(InputError, match="line 5: a is given twice"):
        load_yaml("Try:\n\n```yaml\na: 1\na: 2\n```\n", "a.yaml")


@pytest.mark.parametrize("key", ["name", "scheme.label", "library.path", "demands.trace"])
@pytest.mark.parametrize(
    "text", ["run #3", "#3", "007", "1.10", "True", "a: b", "[x] y", "*x", "&x y", "!x", "'90s", "50%"]
)
def test_names_and_paths_are_taken_as_typed(key, text):
    assert parse_assignments([f"{key}={text}"]) == {key: text}


@pytest.mark.parametrize(
    ("assignment", "value"),
    [
        ("demands.columns.object=item #", "item #"),
        ("scheme.star=#", "#"),
        ("name='a #b'", "a #b"),
        ("name=null", None),
        ("link=~", None),
        ("seed=3", 3),
        ("sweep.name=[a, 'b #1']", ["a", "b #1"]),
    ],
)
def test_other_values_are_yaml_and_no_text_is_cut_short(assignment, value):
    assert list(parse_assignments([assignment]).values()) == [value]
