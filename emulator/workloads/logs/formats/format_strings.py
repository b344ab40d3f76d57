"""Reading an nginx `log_format` or an Apache `LogFormat`, into literal texts and nginx's variables."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_NGINX_VARIABLE = re.compile(r"\$(?:\{(\w+)\}|([A-Za-z_]\w*))")
# Conditions on the status, such as `!200,304`, and `<` or `>` may stand around the argument.
_APACHE_DIRECTIVE = re.compile(r"%[<>!\d,]*(?:\{([^}]*)\})?[<>]?(\^[a-z]{2}|[A-Za-z%])")
_APACHE_LETTERS = {
    "a": "remote_addr", "h": "remote_addr", "u": "remote_user", "r": "request", "m": "request_method",
    "U": "uri", "q": "query_with_mark", "s": "status", "b": "body_bytes_sent", "B": "body_bytes_sent",
    "O": "bytes_sent", "p": "remote_port",
}  # fmt: skip
_APACHE_HEADERS = {"i": "http_", "o": "sent_http_"}
_DIRECTIVE_NAME = re.compile(r"\s*(?:log_format\s+\S+(?:\s+escape=\w+)?|(?i:LogFormat|CustomLog\s+\S+))\s+")
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
# A backslash may continue a line, and Apache's nickname or nginx's semicolon may follow the string.
_QUOTED_PIECES = re.compile(rf"((?:[\s\\]*+(?:{_QUOTED}))++)[\s\w=!-]*;?\s*", re.DOTALL)
_ESCAPED = {"t": "\t", "n": "", "\n": ""}


class Variable(NamedTuple):
    """A value that a format writes, by nginx's name. Spaces cut a timestamp into so many `words`."""

    name: str
    words: int = 2


def is_format_string(text: str) -> bool:
    """Whether a text has any of nginx's variables or Apache's directives."""
    return bool(_NGINX_VARIABLE.search(text) or _APACHE_DIRECTIVE.search(text))


def readings(text: str) -> list[list[str | Variable]]:
    """The parts of a format string: literal texts, some empty, with a variable between each two.

    It may come with its directive and in its quotes. Quotes around the whole could also be written to the
    log, so then there are two readings.

    >>> readings('LogFormat "%h %>s" short')
    [['', Variable(name='remote_addr', words=2), ' ', Variable(name='status', words=2), '']]
    """
    directive = _DIRECTIVE_NAME.match(text)
    body = text[directive.end() :].strip().removesuffix(";") if directive else text.strip()
    strings = [body]
    if pieces := _QUOTED_PIECES.fullmatch(body):
        unquoted = "".join(piece[1:-1] for piece in re.findall(_QUOTED, pieces[1], re.DOTALL))
        strings = [unquoted] if directive else [unquoted, body]
    unescaped = (re.sub(r"(?s)\\(.)", lambda each: _ESCAPED.get(each[1], each[1]), one) for one in strings)
    return [
        list(_nginx_parts(one) if _NGINX_VARIABLE.search(one) else _apache_parts(one)) for one in unescaped
    ]


def _nginx_parts(text: str) -> Iterator[str | Variable]:
    end = 0
    for variable in _NGINX_VARIABLE.finditer(text):
        yield from (text[end : variable.start()], Variable((variable[1] or variable[2]).lower()))
        end = variable.end()
    yield text[end:]


def _apache_parts(text: str) -> list[str | Variable]:
    parts: list[str | Variable] = []
    literal, end = "", 0
    for directive in _APACHE_DIRECTIVE.finditer(text):
        argument, letter = directive.groups("")
        literal, end = literal + text[end : directive.start()], directive.end()
        if letter == "%":
            literal += "%"
        elif letter != "t":
            parts, literal = [*parts, literal, _apache_variable(argument, letter)], ""
        elif not argument:
            parts, literal = [*parts, literal + "[", Variable("time_local")], "]"
        elif (
            parts
            and isinstance(last := parts[-1], Variable)
            and last.name == "time_local"
            and len(literal) < 2
        ):
            # One time may be written by several directives, as in `%{%F %T}t.%{msec_frac}t %{%z}t`.
            parts[-1], literal = last._replace(words=last.words + _spaces(literal + argument)), ""
        else:
            parts, literal = _with_time(parts, literal, argument)
    return [*parts, literal + text[end:]]


def _with_time(parts: list[str | Variable], literal: str, layout: str) -> tuple[list[str | Variable], str]:
    """The parts with a time in strftime's `layout` added, and any bracket that the layout ends with."""
    inner = layout.removeprefix("begin:").removeprefix("end:")
    before, after = ("[", "]") if inner.startswith("[") and inner.endswith("]") else ("", "")
    return [*parts, literal + before, Variable("time_local", 1 + _spaces(inner))], after


def _spaces(layout: str) -> int:
    return layout.count(" ") + 4 * layout.count("%c")


def _apache_variable(argument: str, letter: str) -> Variable:
    if letter in _APACHE_HEADERS:
        return Variable(_APACHE_HEADERS[letter] + argument.lower().replace("-", "_"))
    if letter in "ah" and argument == "c":  # The other end of the connection, which may be a proxy.
        return Variable("realip_remote_addr")
    return Variable(_APACHE_LETTERS.get(letter, "unread"))
