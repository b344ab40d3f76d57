"""Following a page of the manual as its reader would."""

import re
import shlex


def follow(page, call):
    """Run each `$ ccemu` line, which must print the lines under it. One that ends in `...` is cut short.

    `call` takes the arguments, and gives the status, the output and the errors.
    """
    blocks = re.findall(r"```console\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    before, *steps = "".join(blocks).split("$ ccemu ")
    assert steps and not before
    for step in steps:
        command, *promised = step.splitlines()
        status, out, err = call(shlex.split(command))
        assert status == 0, (command, err)
        for line in promised:
            pattern = re.escape(line.removesuffix("...")) + ".*" * line.endswith("...")
            assert re.search(f"(?m)^{pattern}$", out), (command, line, out)
