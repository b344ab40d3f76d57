"""The example in docs/guides/adding-a-scheme.md, taken from the page and run."""

import re
import sys
from dataclasses import astuple
from pathlib import Path
from types import ModuleType

import pytest

from emulator.common.errors import InputError
from emulator.schemes.registry import SCHEMES, parse_scheme
from tests.manual import follow
from tests.schemes.checks import assert_sound

PAGE = Path(__file__).parents[3] / "docs" / "guides" / "adding-a-scheme.md"


FUNCTION, CLASS, ENTRY = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)


def test_the_function_works_as_the_page_says(ccemu):
    Path("pairs.py").write_text(FUNCTION)
    follow(PAGE, lambda words: astuple(ccemu(*words)))


def test_the_class_is_sound_and_works_in_transforms(monkeypatch):
    ((name, location),) = eval(f"{{{ENTRY}}}").items()
    module = ModuleType(location.partition(":")[0])
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(SCHEMES, name, location)
    exec(CLASS, vars(module))
    assert parse_scheme({"name": "pairs", "users": 4}).build().cells.tolist() == [
        [-1, 0, -1, 1],
        [0, -1, 1, -1],
    ]
    assert_sound(parse_scheme({"name": "conjugate", "base": {"name": "pairs", "users": 6}}))
    with pytest.raises(InputError, match="pairs: needs an even number of users; got users = 5"):
        parse_scheme({"name": "pairs", "users": 5})
