"""Answers that a notebook shows as the command would print them.

They stay plain dicts, since libraries such as PyYAML refuse a subclass. So IPython's printer of dicts is
taught to know the latest ones by identity.
"""

import sys
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

Answer = TypeVar("Answer")
# A dict cannot be referred to weakly, so this many are kept alive.
_latest: deque[tuple[Any, Callable[[Any], str]]] = deque(maxlen=32)


def shown(answer: Answer, as_text: Callable[[Answer], str]) -> Answer:
    if shell := getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)():
        _teach(shell.display_formatter.formatters["text/plain"])
        _latest.append((answer, as_text))
    return answer


@cache
def _teach(formatter: Any) -> None:
    def show(value: Any, printer: Any, cycle: bool) -> Any:
        for answer, as_text in _latest:
            with suppress(LookupError, TypeError, ValueError):  # Its owner may have changed it.
                if answer is value:
                    return printer.text(as_text(value))
        return usual(value, printer, cycle)

    usual = formatter.for_type(dict, show)
