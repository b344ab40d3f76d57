"""The manual's examples run, and its links and tables of keys are whole."""

import re

import pytest

import emulator
from emulator.common.yaml_text import load_yaml
from tests.processes import ROOT
from tests.settings.models import SETTINGS_MODELS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def examples(name, language):
    found = re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)
    assert found
    return found


def test_the_python_page_runs_and_names_the_whole_api():
    exec(examples("python.md", "python")[0], {})
    assert [name for name in emulator.__all__ if f"`{name}" not in page("python.md")] == []


def test_the_example_settings_run_and_every_key_and_field_is_described():
    (example,) = examples("configuration.md", "yaml")
    result = emulator.run(load_yaml(example, "the example"))
    assert result["ok"]
    fields = [*result, *result["bytes"], *result["load"], *result["rounds"][0], *result["users"][0]]
    assert [field for field in fields if not re.search(rf"[`.]{field}\b", page("results.md"))] == []
    keys = [key for model in SETTINGS_MODELS.values() for key in model.model_fields]
    described = page("configuration.md") + page("link.md")
    assert [key for key in keys if not re.search(rf"[`.]{key}\b", described)] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose)):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        headings = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8")) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [path.name for path in PAGES[1:] if f"docs/{path.name}" not in readme] == []
