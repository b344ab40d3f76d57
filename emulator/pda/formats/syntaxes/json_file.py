"""The JSON form of an array, and other people's lists of lists.

Format 1 is `{"format": 1, "K", "F", "Z", "S", "cells", "labels"}`: `cells` has -1 for a star and symbols
from 0, and `labels` is optional. Format 2 adds the keys of another network. It is written only for those
arrays, which a release that knows only format 1 must refuse. Every later release must go on reading both.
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
from emulator.pda.network import NETWORK_KEYS, is_whole

FORMAT, NETWORK_FORMAT = 1, 2


def dump(pda: PDA) -> str:
    """The array as JSON text in this project's own format, with one row on each line."""
    network = pda.network.as_keys()
    head = {"format": NETWORK_FORMAT if network else FORMAT, **dataclasses.asdict(pda.parameters)}
    labels = {} if pda.labels is None else {"labels": list(pda.labels)}
    tables = {key: network.pop(key) for key in ("caches", "access") if key in network}
    fields = [f'"{key}": {json.dumps(value)}' for key, value in (head | labels | network).items()]
    for key, table in (tables | {"cells": (row.tolist() for row in pda.cells)}).items():
        rows = ",\n    ".join(json.dumps(row, separators=(",", ":")) for row in table)
        fields.append(f'"{key}": [\n    {rows}\n  ]')
    return "{\n  " + ",\n  ".join(fields) + "\n}\n"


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
    if is_object and ("format" in value or ("cells" in value and value.keys() & NETWORK_KEYS)):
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


def _read_own_format(fields: dict[str, Any]) -> PDA:
    version = fields.get("format", NETWORK_FORMAT)
    if isinstance(version, bool) or version not in (FORMAT, NETWORK_FORMAT):
        raise InputError(f"format {version!r} is unknown to this release, which reads formats 1 and 2")
    if version == NETWORK_FORMAT and not fields.keys() & NETWORK_KEYS:
        raise InputError(f"format 2 is unknown without one of the keys {', '.join(NETWORK_KEYS)}")
    cells, labels = fields.get("cells"), fields.get("labels")
    if cells is None or not _is_grid(cells):
        raise InputError('"cells" must be a list of rows')
    if not all(set(map(type, row)) <= {int} or all(map(is_whole, row)) for row in cells):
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
    return pda.on_network(**{key: fields.get(key) for key in NETWORK_KEYS})
