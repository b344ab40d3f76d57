"""Messages are written for the command line. Elsewhere, their advice is respelled so that it works there."""

import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from emulator.common.errors import EmulatorError

_SWITCH = re.compile(r"(?<=[ (])--(force|keep-files|retry)(?![\w.-])|^--(keep-files)")
_NAMED = re.compile(r"(?<=[ (])--(star|out|x|y|users|cache|trace|max-subpacketization)(?![\w.-])|^--(x|y)\b")
_STAR = re.compile(r"(?<= )--star (''|'.*'$|\S+$)")
_COMMAND = re.compile(r"`ccemu (run|sweep|report|plan|advise)`")


@contextmanager
def _respelled(respell: Callable[[str], str]) -> Iterator[None]:
    try:
        yield
    except EmulatorError as error:
        error.args = (respell(str(error)),)
        raise


def _star(match: re.Match[str]) -> str:
    word = "".join(shlex.split(match[1]))
    return word if re.fullmatch(r"0|-?[1-9]\d*", word) else repr(word)


def for_python(force: str = "force") -> AbstractContextManager[None]:
    """`--star 0` becomes `star=0`, and so on. `force` is this function's word for `--force`."""

    def name(match: re.Match[str]) -> str:
        return (match[1] or match[2]).replace("-", "_").replace("force", force)

    def respell(text: str) -> str:
        text = _STAR.sub(lambda match: f"star={_star(match)}", text)
        text = _SWITCH.sub(lambda match: f"{name(match)}=True", text)
        text = _NAMED.sub(lambda match: f"`{name(match)}`", text)
        text = re.sub(r"--set (\w+)=null", r"\1=None", text)
        return _COMMAND.sub(r"`emulator.\1`", text)

    return _respelled(respell)


def for_settings() -> AbstractContextManager[None]:
    """`--star 0` becomes the key of the `file` scheme."""

    def respell(text: str) -> str:
        text = _STAR.sub(lambda match: f"the key `star: {_star(match)}` to the scheme", text)
        return text.replace(" --star", " the scheme's key `star`")

    return _respelled(respell)
