"""What all commands share: help, paths, and the examples."""

import re
import shlex
from pathlib import Path

import pytest

from emulator.cli.application import COMMANDS, TASKS
from tests.processes import ROOT


def test_help_groups_the_commands_by_task(ccemu):
    text = ccemu("--help").out
    assert re.findall(r"(?m)^  ([a-z]+)  ", text) == list(COMMANDS)
    assert all(f"\n{task}:\n" in text for task in TASKS) and "--version" in text
    bare = ccemu()
    assert (bare.out + bare.err).strip() == text.strip()


def test_help_has_no_escapes_meant_for_rich(ccemu):
    text = ccemu("serve", "--help").out
    assert "[required]" in text and "\\[" not in text


def test_a_flag_is_shown_without_a_type(ccemu):
    for command in ("run", "pda check", "search"):
        assert "bool" not in ccemu(*command.split(), "--help").out.lower()


@pytest.mark.parametrize(
    ("line", "made"),
    [
        ("sweep ~/s.yaml --out=~/s", "s/results.csv"),
        ("pda build ~/a.csv --output=~/b.json", "b.json"),
        ("pda compare ~/a.csv --latex=~/t.tex", "t.tex"),
        ("plan --users 2 --memory 1/2 --config=~/p.yaml", "p.yaml"),
        ("keys ~/keys", "keys/server"),
        ("examples ~/e", "e/mn.yaml"),
    ],
)
def test_every_path_may_start_at_home(ccemu, tmp_path, monkeypatch, line, made):
    (home := tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(home))
    (home / "a.csv").write_text("*,1\n1,*\n")
    (home / "s.yaml").write_text("{scheme: {name: file, path: ~/a.csv}, repeats: 1}")
    assert ccemu(*shlex.split(line)).status == 0
    assert (home / made).exists() and not Path("~").exists()


def test_the_examples_are_copied_and_an_edited_one_is_kept(ccemu):
    assert ccemu("examples", "e").status == ccemu("examples", "e").status == 0
    assert Path("e/studies/loss.yaml").read_bytes() == (ROOT / "configs/studies/loss.yaml").read_bytes()
    Path("e/paper-15.yaml").write_text("mine")
    Path("e/mn.yaml").unlink()
    assert "e/paper-15.yaml already exists" in ccemu("examples", "e").err
    assert Path("e/paper-15.yaml").read_text() == "mine" and not Path("e/mn.yaml").exists()
    assert ccemu("examples", "e", "--force").status == 0 and Path("e/paper-15.yaml").read_text() != "mine"
