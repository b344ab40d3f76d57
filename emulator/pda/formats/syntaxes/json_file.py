"""The JSON form of an array, and other people's lists of lists.

Format 1 is `{"format": 1, "K", "F", "Z", "S", "cells", "labels"}`: `cells` has -1 for a star and symbols
from 0, and `labels` is optional. Every later release must go on reading it.
"""

import dataclasses
import json
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from emulator.common.errors import InputError
from emulator.pda.array import PDA
from emulator.pda.formats.table import CellTable
from emulator.pda.labels import natural_order

FORMAT = 1


def dump(pda: PDA) -> str:
    """The array as JSON text in this project's own format, with one row on each line."""
    head: dict[str, object] = {"format": FORMAT, **dataclasses.asdict(pda.parameters)}
    if pda.labels is not None:
        head["labels"] = list(pda.labels)
    fields = "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in head.items())
    rows = ",\n    ".join(json.dumps(row.tolist(), separators=(",", ":")) for row in pda.cells)
    return f'{{\n{fields}  "cells": [\n    {rows}\n  ]\n}}\n'


def parse(text: str) -> PDA | list[CellTable]:
    """The PDA in JSON of this project's format, or the tables in other JSON; none if the text is not JSON."""
    is_object = bool(re.match(r'(?:\s|(?://|#).*+)*+\{(?:\s|(?://|#).*+)*+"[^"\n]*"\s*:', text))
    if not is_object and not re.match(r'\s*\[\s*(?:\[|\{\s*"[^"\n]*"\s*:)', text):
        return []
    try:
        value = json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        if is_object:
            raise InputError(f"not valid JSON, which has no comments or trailing commas: {error}") from None
        return []
    if is_object and "format" in value:
        return _read_own_format(value)
    if frame := _data_frame(value):
        grids = [frame]
    else:
        grids = [each for each in (value.values() if is_object else [value]) if _is_grid(each)]
    if not grids:
        raise InputError("the JSON holds no list of rows")
    return [CellTable.from_rows(enumerate(list(map(str, row)) for row in grid), unit="row") for grid in grids]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"the key {key!r} is given twice")
        fields[key] = value
    return fields


def _is_grid(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, list) for row in value)


def _data_frame(value: Any) -> list[list[object]] | None:
    """The rows of what pandas' `to_json` writes: by default a mapping for each column, or else records."""
    if isinstance(value, dict) and isinstance(value.get("schema"), dict) and _are_mappings(value.get("data")):
        index = value["schema"].get("primaryKey") or []
        value = [{key: cell for key, cell in row.items() if [key] != index} for row in value["data"]]
    by_columns = isinstance(value, dict)
    lines = [value[key] for key in _in_order(value)] if by_columns else value
    if not _are_mappings(lines):
        return None
    if any(line.keys() != lines[0].keys() for line in lines):
        raise InputError(f"the {'columns' if by_columns else 'rows'} of the table differ in their keys")
    keys = _in_order(lines[0])
    cells = [[line[key] for key in keys] for line in lines]
    return list(map(list, zip(*cells, strict=True))) if by_columns else cells


def _in_order(keys: Collection[str]) -> list[str]:
    """Numbered rows and columns go by their numbers, since JSON tools reorder keys."""
    return sorted(keys, key=natural_order) if all(key.isdecimal() for key in keys) else list(keys)


def _are_mappings(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(one, dict) and one for one in value)


def _is_whole(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 2**31 and not value % 1


def _read_own_format(fields: dict[str, Any]) -> PDA:
    version = fields["format"]
    if isinstance(version, bool) or version != FORMAT:
        raise InputError(f"format {version!r} is unknown to this release, which reads format {FORMAT}")
    cells, labels = fields.get("cells"), fields.get("labels")
    if cells is None or not _is_grid(cells):
        raise InputError('"cells" must be a list of rows')
    if not all(set(map(type, row)) <= {int} or all(map(_is_whole, row)) for row in cells):
        raise InputError('"cells" must hold whole numbers: -1 for a star, and symbols from 0')
    if len(set(map(len, cells))) > 1:
        raise InputError('the rows of "cells" differ in length')
    grid = np.array(cells)
    pda = PDA(grid.astype(np.int64) if grid.dtype.kind == "f" else grid, labels)
    for key, actual in dataclasses.asdict(pda.parameters).items():
        # Z is left to the verifier, which names the column at fault.
        if key != "Z" and fields.get(key, actual) != actual:
            raise InputError(f"the file states {key} = {fields[key]!r}, but its cells give {actual}")
    if labels is not None and not (
        isinstance(labels, list)
        and all(isinstance(label, str) and label.isprintable() for label in labels)
        and len(set(labels)) == len(labels) == pda.parameters.S
    ):
        raise InputError(f'"labels" must be a list of {pda.parameters.S} different, printable texts')
    return pda
