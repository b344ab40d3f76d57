"""Settings before they are checked: a YAML file or the demo, with changes from the command line."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emulator.common.errors import Command, InputError, Option, Unset
from emulator.common.files import read_text
from emulator.common.yaml_text import load_yaml, parse_assignments
from emulator.settings.run import Settings

MAX_CONFIGURATION_BYTES = 1_000_000
SWEEP_KEYS = ("sweep", "repeats")
# A folder or a log that is named on the command line takes the place of the file's own library.
_REPLACED_BY = {
    "library.path": ("library.files", "library.file_size"),
    "demands.trace": ("library.files", "library.path", "rounds"),
}
_KINDS_OF_DEMANDS = ("zipf", "trace")
_ARRAY_SUFFIXES = (".csv", ".tsv", ".tex", ".npy", ".npz", ".mat", ".xlsx", ".ods")
DEMO = {"name": "demo", "scheme": {"name": "nhsdp", "users": 15, "blocks": [[-1, 1, -2, 2], [-4, 4, -5, 5]]}}


@dataclass(frozen=True)
class Configuration:
    """Settings not yet checked: plain `values`, and the `folder` that their relative paths start from."""

    values: Mapping[str, Any]
    folder: Path

    @classmethod
    def load(
        cls, path: Path | None, assignments: Iterable[str] | None = None, or_array: bool = False
    ) -> "Configuration":
        """The file at `path` or the demo, with `a.b=value` assignments applied in order.

        With `or_array`, the file may be an array, which stands for the settings that run it.
        """
        assignments = list(assignments or ())
        if path is not None:
            loaded = _read_file(path, or_array)
        elif any(text.lstrip().startswith("scheme.") for text in assignments):
            loaded = cls({"scheme": {"name": "nhsdp"}}, Path())  # The demo's blocks suit only its own K.
        else:
            loaded = cls(DEMO, Path())
        return loaded.with_changes(assignments=assignments)

    def with_changes(
        self, changes: Iterable[tuple[str, Any]] = (), assignments: Iterable[str] | None = None
    ) -> "Configuration":
        """With (key, value) changes and then `a.b=value` assignments, as typed in the working folder."""
        parsed = (parse_assignments([text]).popitem() for text in assignments or ())  # A key may be repeated.
        changes, loaded = [*changes, *parsed], self
        for key, replaced in _REPLACED_BY.items():
            # A log of viewings says which films are watched, and the library still has them.
            is_video = "playback" in self.values or any(each.startswith("playback") for each, _ in changes)
            if dict(changes).get(key) and not (is_video and key == "demands.trace"):
                changes = [*((each, None) for each in replaced), *changes]
        for key, value in changes:
            loaded = loaded.changed(key, from_working_folder(key, value))
        return loaded

    def changed(self, key: str, value: Any) -> "Configuration":
        """With the dotted `key` set to `value`, or removed for None."""
        # Once anything is changed, the run is the user's own and no longer called the demo.
        values = {"scheme": DEMO["scheme"]} if self.values is DEMO else self.values
        return Configuration(_assign(values, key.split("."), value, key), self.folder)

    def settings(self) -> Settings:
        """The checked settings of one run. A key with no value counts as absent."""
        values = {key: value for key, value in self.values.items() if value is not None}
        if sweeping := [key for key in SWEEP_KEYS if key in values]:
            removals = [part for key in sweeping for part in (Unset(key), " ")]
            raise InputError(
                "these settings describe a sweep: use ", Command("sweep"), ", or ", *removals, "for one run"
            )
        return Settings.parse(values, self.folder)


def _read_file(path: Path, or_array: bool) -> Configuration:
    for_array = {"scheme": {"name": "file", "path": str(path.absolute())}}
    if path.suffix.lower() in _ARRAY_SUFFIXES:
        if or_array:
            return Configuration(for_array, Path())
        raise InputError(
            f"{path} is not a YAML file of settings; ",
            Command("run"),
            " takes an array, and a request log goes in demands.trace or, for ",
            Command("advise"),
            ", in ",
            Option("trace"),
        )
    if path.suffix.lower() == ".py":
        raise InputError(f"{path} is code, not YAML settings; a scheme's function is loaded by --plugin")
    values = load_yaml(read_text(path, MAX_CONFIGURATION_BYTES), str(path))
    if not isinstance(values, dict):
        what = "is empty" if values is None else "is not a mapping of keys to values"
        raise InputError(
            f"{path} {what}; it needs at least scheme: {{name: nhsdp, users: 25, n: 2}}, or for an "
            "array in a file, scheme: {name: file, path: FILE}"
        )
    is_array = or_array and "cells" in values  # As `write_pda` leaves JSON.
    return Configuration(for_array if is_array else values, path.absolute().parent)


def _assign(values: Any, parts: list[str], value: Any, key: str) -> Any:
    """A copy of `values` with the entry at `parts` set or removed. `key` is the whole dotted key."""
    head, *rest = parts
    if isinstance(values, list) and head.isdecimal() and int(head) < len(values):
        items = list(values)
        items[int(head)] = _assign(items[int(head)], rest, value, key) if rest else value
        return items
    if head in _KINDS_OF_DEMANDS and key == f"demands.{head}" and value is not None:
        # `demands.zipf=0.8` replaces demands of any other kind.
        other_kind = not isinstance(values, Mapping) or values.keys() & set(_KINDS_OF_DEMANDS) - {head}
        values = None if other_kind else values
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"cannot set {key}: {repr(values)[:60]} has no key {head!r}")
    changed = dict(values or {})
    if head == "sweep" and rest:  # A sweep's own keys are dotted.
        rest = [".".join(rest)]
    if rest and (value is not None or head in changed):
        changed[head] = _assign(changed.get(head), rest, value, key)
    elif value is None:
        changed.pop(head, None)
    else:
        changed[head] = value
    return changed


def from_working_folder(key: object, value: Any) -> Any:
    """A setting's value with any paths in it made absolute, starting from the working folder."""
    is_path = str(key).rpartition(".")[2] in ("path", "trace")
    if isinstance(value, Mapping):
        return {name: from_working_folder(name, item) for name, item in value.items()}
    if isinstance(value, list) or (is_path and isinstance(value, tuple)):
        return [from_working_folder(key, item) for item in value]
    if str(key).endswith("trace") and str(value) == "-":
        return "-"
    if is_path and isinstance(value, str | Path) and value and not str(value).startswith("~"):
        return str(Path(str(value)).absolute())
    return value
