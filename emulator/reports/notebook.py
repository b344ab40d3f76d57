"""Answers that a notebook shows as the command would print them."""

from collections.abc import Callable
from html import escape
from typing import Any


class Shown(dict[str, Any]):
    """A dict in all but its display. `dict(answer)` shows every field; copies and pickles are plain."""

    def __init__(self, fields: Any = (), as_text: Callable[[Any], str] = repr) -> None:
        super().__init__(fields)
        self._as_text = as_text

    def _text(self) -> str:
        try:
            return self._as_text(self)
        except (LookupError, TypeError, ValueError):  # Its owner has changed it.
            return repr(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self._text())

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{escape(self._text())}</pre>'

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
