"""YAML 1.2 in and out, for settings files and for `key=value` arguments."""

import io
import os
import re
import warnings
from collections.abc import Iterable
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.constructor import DuplicateKeyError, SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from emulator.common.errors import InputError, TooLargeError
from emulator.common.files import without_fences

MAX_VALUES = 1_000_000
_PATH_KEYS = ("path", "trace")
_TEXT_KEYS = ("name", "label", *_PATH_KEYS)


class _Constructor(SafeConstructor):
    """No setting is a date, so `name: 2025-01-21` stays text."""


_Constructor.add_constructor("tag:yaml.org,2002:timestamp", SafeConstructor.construct_yaml_str)


def load_yaml(text: str, source: str) -> Any:
    """Parse YAML text into plain Python values. Errors name `source` and the line."""
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _Constructor
    text = without_fences(text, ("yaml", "yml"))
    # A 1.1 directive would turn `no` into false and `010` into 8; pasted text brings no-break spaces.
    text = re.sub(r"(?m)^%YAML .*$", "", text).replace("\u00a0", " ")
    # YAML forbids only indenting with tabs, but the parser also trips on tabs that trail or separate.
    text = re.sub(r"(?m)[ \t]+$|(?<=[:,])\t+|(?<=\S)[ \t]+(?=#)", " ", text)
    try:
        with warnings.catch_warnings(action="ignore"):
            value = yaml.load(text)
    except MarkedYAMLError as error:
        raise InputError(_explain(error, text, source)) from None
    except (YAMLError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{source} is not valid YAML: {str(error).splitlines()[0]}") from None
    _refuse_too_large(value, source)
    return value


def _explain(error: MarkedYAMLError, text: str, source: str) -> str:
    mark = error.problem_mark or error.context_mark
    line = "".join(text.split("\n")[mark.line : mark.line + 1])
    problem = error.problem or error.context
    if isinstance(error, DuplicateKeyError):
        key = re.search(r'duplicate key "(.*?)"', problem)
        problem = f"{key[1] if key else 'a key'} is given twice"
    elif re.match(r" *\t", line):
        problem = "a tab is used as indentation; YAML needs spaces"
    return f"{source}, line {mark.line + 1}: {problem}"


def _refuse_too_large(value: Any, source: str) -> None:
    """Aliases can make a short text into a huge or endless value."""
    pending, seen = [(value, 0)], 0
    while pending:
        item, depth = pending.pop()
        children = item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()
        seen += len(children)
        if seen > MAX_VALUES or depth > 50:
            raise TooLargeError(f"{source} holds more than {MAX_VALUES:,} values or 50 levels")
        pending.extend((child, depth + 1) for child in children)


def dump_yaml(value: Any) -> str:
    """Plain values as YAML text, keeping the order of keys, with innermost lists on one line."""
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style = None
    yaml.width = 110
    yaml.representer.sort_base_mapping_type_on_output = False
    stream = io.StringIO()
    yaml.dump(value, stream)
    return stream.getvalue()


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Parse `key=value` arguments, such as `m=[2, 2]`, into a mapping. Values are YAML, or text as typed."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        key = key.strip()
        if not equals or not key:
            raise InputError(f"{assignment!r} is not of the form key=value")
        if key in values:
            raise InputError(f"{key} is given twice")
        # In an ASCII locale, the bytes of other letters arrive undecoded.
        text = text.encode("utf-8", "surrogateescape").decode("utf-8", "surrogateescape")
        if not text.strip():  # Most likely an unset shell variable.
            raise InputError(f"{key} has no value; to remove it, write {key}=null")
        values[key] = _parse_value(key, text)
    return values


def _parse_value(key: str, text: str) -> Any:
    """YAML would cut `run #3` short and read `007` as 7, so what is text stays as it was typed."""
    last_key, bare = "" if key.startswith("sweep.") else key.rpartition(".")[2], text.strip()
    if bare == "null" or (bare in ("~", "Null", "NULL") and last_key not in _PATH_KEYS):
        return None
    is_quoted = len(bare) > 1 and bare[0] == bare[-1] and bare[0] in "'\""
    if key == "demands.format":  # Its quotes may be those of the server's own settings.
        return text
    is_list = last_key == "trace" and bare.startswith("[") and bare.endswith("]") and not os.path.exists(text)
    if last_key in _TEXT_KEYS and not (is_quoted or is_list):
        return text if last_key in _PATH_KEYS else bare
    value = load_yaml(text, f"the value of {key}")
    return bare if isinstance(value, str | None) and not is_quoted else value
