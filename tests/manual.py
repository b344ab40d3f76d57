"""Following a page of the manual as its reader would."""

import re
import shlex


def code_blocks(page, language):
    """The text of each of the page's fenced blocks in this language."""
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def follow(page, call):
    """Run each `$ ccemu` line of the page, and check that it succeeds and prints the lines shown under it.

    A shown line that ends in `...` need only match up to there. `call` takes a command's arguments, and
    returns its status, its output and its errors.
    """
    before, *steps = "".join(code_blocks(page, "console")).split("$ ccemu ")
    assert steps and not before
    for step in steps:
        command, *promised = step.splitlines()
        status, out, err = call(shlex.split(command))
        assert status == 0, (command, err)
        for line in promised:
            pattern = re.escape(line.removesuffix("...")) + ".*" * line.endswith("...")
            assert re.search(f"(?m)^{pattern}$", out), (command, line, out)
