"""The manual's examples run, its links lead somewhere, and it describes every key and field."""

import re
from dataclasses import astuple

import pytest

import emulator
from emulator.common.yaml_text import load_yaml
from tests.manual import code_blocks, follow
from tests.processes import ROOT
from tests.settings.models import SETTINGS_MODELS

README = ROOT / "README.md"
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
# These need a wheel, a plugin file or a failing check, so their examples have tests of their own.
FOLLOWED_ELSEWHERE = {"tutorial.md", "adding-a-scheme.md", "designs.md"}
WITH_COMMANDS = [
    path for path in MANUAL if code_blocks(path, "console") and path.name not in FOLLOWED_ELSEWHERE
]


def each_page(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


def page(name):
    return (ROOT / "docs/reference" / name).read_text(encoding="utf-8")


def examples(name, language):
    found = code_blocks(ROOT / "docs/reference" / name, language)
    assert found
    return found


def test_the_python_page_runs_and_names_the_whole_api():
    exec(examples("python.md", "python")[0], {})
    assert [name for name in emulator.__all__ if f"`{name}" not in page("python.md")] == []


def test_the_networks_guides_own_arrays_run():
    guide = ROOT / "docs/guides/networks.md"
    exec(code_blocks(guide, "python")[0], {})
    result = emulator.run(load_yaml(code_blocks(guide, "yaml")[0], "the example"), engine="count")
    assert (result["scheme"]["memory_ratio"], result["load"]["measured"]) == ("1/3", "1/3")


def test_the_example_settings_run_and_every_key_and_field_is_described():
    (example,) = examples("configuration.md", "yaml")
    result = emulator.run(load_yaml(example, "the example"))
    assert result["ok"]
    fields = [*result, *result["bytes"], *result["load"], *result["rounds"][0], *result["users"][0]]
    assert [field for field in fields if not re.search(rf"[`.]{field}\b", page("results.md"))] == []
    keys = [key for model in SETTINGS_MODELS.values() for key in model.model_fields]
    described = page("configuration.md") + page("link.md")
    assert [key for key in keys if not re.search(rf"[`.]{key}\b", described)] == []


@each_page(WITH_COMMANDS)
def test_commands_print_what_the_page_shows(path, ccemu):
    assert ccemu("examples", "configs").status == 0
    follow(path, lambda words: astuple(ccemu(*words)))


@each_page([README, *MANUAL])
def test_links_lead_somewhere(path):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose)):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        headings = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8")) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@each_page([README, *MANUAL])
def test_the_source_files_that_a_page_names_exist(path):
    text = path.read_text(encoding="utf-8")
    named = set(re.findall(r"(?<![\w/.])(?:emulator|benchmarks|configs|tests)/[\w/.-]*\w", text))
    named.discard("emulator/schemes/families/pairs.py")  # The reader writes this one.
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_readme_lists_every_page():
    readme = README.read_text(encoding="utf-8")
    assert [path.name for path in MANUAL if f"]({path.relative_to(ROOT).as_posix()})" not in readme] == []


def test_every_page_is_a_guide_a_reference_or_a_finding():
    assert {path.parent.name for path in MANUAL} == {"guides", "reference", "findings"}
