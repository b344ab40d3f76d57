"""Reading designs as people type them, or as `ccemu design --json` and `ccemu search --json` save them."""

import json
import os
import re
from pathlib import Path
from typing import Any

from emulator.common.errors import InputError
from emulator.common.files import read_text

MAX_FILE_SIZE = 64 * 10**6

_TYPED = re.compile(r"[-−0-9\s,;\[\]{}()]*")
_AS_JSON = str.maketrans("{(})−", "[[]]-")


def read_lists(source: str, key: str, v: int | None = None) -> tuple[list[list[int]], int | None]:
    """Read lists of integers from typed text or from a file. Return them, and the modulus if it is known.

    A file holds the same text, or a JSON object with the lists under `key`. The modulus is `v`, or else the
    one saved in the file.
    """
    if _TYPED.fullmatch(source) or source.lstrip().startswith(("[", "{")):
        text, name = source, "the design"
    elif os.path.lexists(source):
        text, name = read_text(Path(source), MAX_FILE_SIZE), source
    else:
        raise InputError(f"{source[:200]!r} is neither a file nor whole numbers")
    value = _parse(text, name)
    if isinstance(value, dict):
        saved = value.get("v")
        if saved is not None and type(saved) is not int:
            raise InputError(f"v in {name} must be a whole number")
        if None not in (v, saved) and v != saved:
            raise InputError(f"{name} has v = {saved}, but v = {v} was given")
        # A set and a packing of one block are the same thing.
        keys = [key] if key == "rows" else [key, "blocks", "elements"]
        present = [candidate for candidate in keys if candidate in value]
        if not present:
            raise InputError(f"{name} has no {key!r}")
        value, v = value[present[0]], saved if v is None else v
    if not isinstance(value, list) or not value:
        raise InputError(f"{name} holds no {key}")
    lists = value if isinstance(value[0], list) else [value]
    if not all(isinstance(inner, list) and all(type(item) is int for item in inner) for inner in lists):
        raise InputError(f"{name} must be a list of whole numbers, or a list of such lists")
    return lists, v


def _parse(text: str, name: str) -> Any:
    try:
        return _parse_typed(text) if _TYPED.fullmatch(text) else json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(
            f"cannot read {name}; write whole numbers as in '0 1 3' or '[[1, 2], [4, 5]]', or give saved JSON"
        ) from None


def _parse_typed(text: str) -> Any:
    """Lists in any brackets, or else one to a line or between semicolons. Commas are optional."""
    text = text.translate(_AS_JSON).strip()
    if text.count("[") > 1 or ("[" in text and ";" not in text):
        tokens = " ".join(re.findall(r"[\[\]]|[^\[\]\s,;]+", text))
        lists = json.loads("[" + re.sub(r"(?<!\[) (?!\])", ",", tokens) + "]")
        return lists[0] if len(lists) == 1 else lists
    lines = re.split(r"[;\n]", text[1:-1] if text[:1] + text[-1:] == "[]" else text)
    return [[int(word) for word in line.replace(",", " ").split()] for line in lines if line.strip()]
