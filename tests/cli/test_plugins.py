import json
from pathlib import Path

import pytest

from tests.processes import ROOT

GROUPS = ROOT / "configs/groups.py"
HEAD = "import emulator\n\n@emulator.scheme('mine')\n"
MINE = HEAD + "def mine():\n    return [['*', 1], [1, '*']]\n"


def test_a_plugins_scheme_is_known_to_the_commands_that_take_one(ccemu):
    plugin = ("--plugin", GROUPS)
    assert "groups: users, [size]\n    Users in groups." in ccemu("schemes", *plugin).out
    assert ccemu("pda", "info", "groups", "users=9", "--json", *plugin).json["load"] == "3"
    assert ccemu("pda", "check", "groups", "users=6", *plugin, *plugin).status == 0
    assert ccemu("pda", "compare", "groups", "users=3", "--json", *plugin).json["verdict"] == "equal"
    for command in ("run", "sweep", "serve", "cluster", "pda build", "pda show"):
        assert "--plugin" in ccemu(*command.split(), "--help").out


def test_a_configuration_alone_never_runs_code(ccemu):
    assert ccemu("schemes", "--plugin", GROUPS).status == 0
    outcome = ccemu("run", ROOT / "configs/groups.yaml")
    assert (outcome.status, "--plugin" in outcome.err) == (2, True)


def test_what_a_plugin_prints_stays_out_of_the_json_and_its_neighbours_import(ccemu):
    Path("code").mkdir()
    Path("code/plugin_rows.py").write_text("ROWS = [['*', 1], [1, '*']]")
    text = f"import plugin_rows\nprint('hello')\n{HEAD}def mine():\n print('größe')\n return plugin_rows.ROWS"
    Path("code/my plugin.py").write_text(text + "\nif __name__ == '__main__':\n    1 / 0", "utf-16")
    outcome = ccemu("pda", "info", "mine", "--json", "--plugin", "code/my plugin.py")
    assert (json.loads(outcome.out)["S"], outcome.err) == (1, "hello\ngröße\n")


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        (HEAD + "def mine():\n    return {}['row']\n", 2, "a.py, line 5: return {}['row']"),
        (HEAD + "def mine(:\n", 2, "a.py, line 4: def mine(:"),
        ("import numpy\nnumpy.ones(2).reshape(3)\n", 2, "a.py, line 2: numpy.ones(2)"),
        ("import sys\nsys.exit(0)\n", 2, "__main__"),
        (HEAD + "def mine():\n    return mine()\n", 2, "RecursionError"),
        (MINE.replace("'mine'", "'mn'"), 2, "'mn' is a built-in scheme; choose another name\n  "),
        ("x = 1\n", 2, "defines no scheme"),
        (HEAD + "def mine():\n    return 7\n", 2, "type int"),
        (MINE.replace("[1, '*']", "[1, '*'], [1, 2]"), 1, "C3 fails: symbol 1 is at (row, column)"),
    ],
)
def test_a_fault_shows_the_users_own_line(ccemu, text, status, cause):
    Path("a.py").write_text(text)
    outcome = ccemu("pda", "info", "mine", "--plugin", "a.py")
    assert (outcome.status, outcome.out) == (status, "")
    assert cause in outcome.err and "emulator/" not in outcome.err and len(outcome.err.splitlines()) <= 3


def test_two_plugins_cannot_share_a_name(ccemu):
    Path("a.py").write_text(MINE)
    Path("b.py").write_text(MINE)
    assert "defined in both" in ccemu("schemes", "--plugin", "a.py", "--plugin", "b.py").err


def test_a_saved_run_repeats_without_its_plugin(ccemu):
    scheme = "scheme={name: conjugate, base: {name: groups, users: 6}, label: mine}"
    first = ccemu("run", "--set", scheme, "--plugin", GROUPS, "--out", "a", "--json").json
    again = ccemu("run", "a/config.yaml", "--json").json
    assert first["ok"] and first["name"] is None
    assert (again["bytes"], again["scheme"]) == (first["bytes"], first["scheme"] | {"name": "file"})


def test_a_sweep_stops_if_the_function_has_changed(ccemu):
    Path("a.py").write_text(MINE)
    Path("s.yaml").write_text("{scheme: {name: mine}, engine: count, repeats: 2}")
    words = ("sweep", "s.yaml", "--out", "out", "--plugin", "a.py")
    assert ccemu(*words).status == 0
    Path("a.py").write_text(MINE.replace("[1, '*']", "[2, '*']"))
    assert "no longer gives the array" in ccemu(*words).err
