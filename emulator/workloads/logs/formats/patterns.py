"""Turning the parts of a format string into one regular expression, with a named group for each field."""

import re
from collections.abc import Sequence

from emulator.common.errors import InputError
from emulator.workloads.logs.formats.format_strings import Variable

# The variables that can give each field, best first. `request` gives both the method and the object.
_VARIABLES = {
    "object": "request_uri request uri document_uri",
    "query": "args query_string query_with_mark",
    "time": "msec time_iso8601 time_local",
    "client": "remote_addr proxy_protocol_addr realip_remote_addr",
    "forwarded": "http_cf_connecting_ip http_true_client_ip http_x_forwarded_for proxy_add_x_forwarded_for "
    "http_x_real_ip",
    "size": "body_bytes_sent bytes_sent sent_http_content_length",
    "method": "request_method",
    "status": "status",
    "range": "sent_http_content_range http_range",
}
_FIELD_OF = {name: field for field, names in _VARIABLES.items() for name in names.split()}
# A line that is cut off before these is still a request.
DISPENSABLE = ("forwarded", "range")
# Some words may come first, such as a virtual host or what syslog adds.
_PREFIX = r"^[ \t]*+(?:\S++ ++){0,12}?"
_MOMENT = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?(?:[.,]\d++)?(?:[A-Z]++|[+-]\d\d:?\d*+)?|\d++(?:\.\d++)?"
_FIXED_PATTERNS = {
    "msec": _MOMENT,
    "time_iso8601": _MOMENT,
    "status": r"-?\d{1,3}|-",
    "remote_port": r"\d++|-",
    "is_args": r"\??",
}
_LONGEST_REQUEST = 8192  # As in Apache and nginx. Without a bound, an odd line could take hours to refuse.
_SIZE = r"\+?\d++|-"
_FIRST_CHARACTERS = {"request_uri": "/", "uri": "/", "is_args": "?", "query_with_mark": "?"}


def request_pattern(method: str = "method") -> str:
    """The pattern of a request line, with the groups `object` and `method`.

    An object may hold spaces and quotes, and the oldest clients name no protocol. A quote after a backslash
    never ends it, or any visitor could write a status and a size into the log. The usual case comes first.
    """
    any_object = rf"(?:[^\\\n]|\\.?+){{0,{_LONGEST_REQUEST}}}?"
    return rf'(?P<{method}>[^ "\\\n]*+) *+(?P<object>\S++(?= HTTP/)|{any_object})(?: HTTP/[\d.]++)?'


def line_pattern(parts: Sequence[str | Variable], exact: bool) -> re.Pattern[str]:
    """The pattern of a line, its newline included.

    If `exact`, the line must have all of the format and no more. Otherwise its spaces may be padded, and it
    need be whole only as far as the last field that makes it a request.
    """
    literals = [part for part in parts if isinstance(part, str)]
    variables = [part for part in parts if isinstance(part, Variable)]
    fields = _fields_by_place([variable.name for variable in variables])
    pieces = []
    for place, variable in enumerate(variables):
        if variable.name == "request" and fields.get(place) == "object":
            value = request_pattern("method" if "method" not in fields.values() else "unread")
            if not literals[place].endswith('"'):  # Then only the method shows where it begins.
                value = f"(?=[A-Za-z]++ (?!HTTP/)[/*\\w]){value}"
        else:
            value = _value_pattern(variable, _ending_characters(literals, variables, place))
            value = f"(?P<{fields[place]}>{value})" if place in fields else f"(?:{value})"
        pieces.append(_literal_pattern(literals[place], exact) + value)
    if exact:
        body = "".join(pieces) + _literal_pattern(literals[-1].rstrip(), exact) + r"[ \t]*$"
    else:
        last = max(place for place, field in fields.items() if field not in DISPENSABLE)
        body = "".join(pieces[: last + 1]) + _end_of_value(fields[last], literals[last + 1][:1])
        if (final := max(fields)) > last:
            tail = "".join(pieces[last + 1 : final + 1]) + _end_of_value("", literals[final + 1][:1])
            body += f"(?:{tail})?"
    return re.compile(rf"{_PREFIX}{body}.*\n", re.MULTILINE | re.ASCII)


def _fields_by_place(names: list[str]) -> dict[int, str]:
    """Which field is read from each variable that is read, by the variable's place in the format."""
    places = {}
    for field, choices in _VARIABLES.items():
        if found := [names.index(name) for name in choices.split() if name in names]:
            places[field] = found[0]
    if "object" not in places:
        raise InputError(
            "demands.format must have the request: nginx's $request or $request_uri, or Apache's %r or %U"
        )
    if names[places["object"]].startswith("request"):  # The query is in it already.
        places.pop("query", None)
    if "request" in names and "method" not in places:
        places["object"] = names.index("request")
    return {place: field for field, place in places.items()}


def _ending_characters(literals: list[str], variables: list[Variable], place: int) -> str:
    """The characters that end a variable's value: the first of what the format writes next."""
    endings = ""
    for literal, variable in zip(literals[place + 1 :], [*variables[place + 1 :], Variable("")], strict=True):
        if literal:
            return endings + literal[0]
        endings += _FIRST_CHARACTERS.get(variable.name, "")
    return endings + " "


def _value_pattern(variable: Variable, endings: str) -> str:
    """The pattern of a variable's value. It hardly ever backtracks, so that odd lines cannot take long."""
    name, field = variable.name, _FIELD_OF.get(variable.name)
    ending = re.escape(endings.replace(" ", " \t"))
    word = rf"[^{ending}\n]*+"
    if name in _FIXED_PATTERNS:
        return _FIXED_PATTERNS[name]
    if field == "size":
        return _SIZE
    if endings == '"':
        return r'[^"\\\n]*+(?:\\.[^"\\\n]*+)*+'
    if name == "request":
        return re.sub(r"\?P<\w+>", "?:", request_pattern())
    if endings == ":" and field in ("client", "time"):  # Both hold colons themselves.
        return r"[^\s\"]{1,60}" if field == "client" else r"[^\n]{8,40}?"
    if name == "http_user_agent":  # Even without quotes, it holds spaces and any separator.
        return r".{0,1000}"
    if " " not in endings:
        return word
    if field == "time":
        return rf"\S++(?: ++\S++){{{variable.words - 1}}}"
    if field == "range":
        return rf"(?:bytes )?{word}(?:(?<=,) {word})*+"
    if name == "remote_user":  # A name may have spaces, but is told from other words only after a blank one.
        return r"-(?= )|(?<=- )[^\s\[-]\S*+(?: [^\s\[-]\S*+){0,8}?|\S*+"
    if field in ("client", "forwarded") or name.startswith(("http_", "upstream_")):
        return rf"{word}(?:(?<=,) {word})*+"  # A list, such as a chain of proxies, has spaces after commas.
    return word


def _literal_pattern(text: str, exact: bool) -> str:
    if exact or " " not in text:
        return re.escape(text)
    return r"[ \t]++".join(map(re.escape, re.split("[ \t]+", text)))


def _end_of_value(field: str, next_character: str) -> str:
    """What shows that the last value read from a line is whole. A number may also end the line."""
    if field in ("size", "status") or not next_character:
        return rf'(?![^\s"{re.escape(next_character)}])'
    return r"(?=[ \t])" if next_character == " " else f"(?={re.escape(next_character)})"
