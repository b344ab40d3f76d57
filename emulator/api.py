"""`emulator.run` and `emulator.run_async`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from emulator.common.errors import InputError
from emulator.experiments.running import Saving, emulate
from emulator.network.waiting import complete
from emulator.pda.array import PDA, as_pda
from emulator.results.result import Result
from emulator.schemes.given import GivenArray
from emulator.schemes.registry import parse_scheme
from emulator.settings.configuration import Configuration, from_working_folder

PathLike = str | os.PathLike[str]


async def run_async(
    config: Mapping[str, Any] | PathLike | None = None,
    *,
    out: PathLike | None = None,
    keep_files: bool = False,
    force: bool = False,
    **settings: Any,
) -> Result:
    """`run`, as a coroutine. Cancelling it ends the user processes."""
    if keep_files and out is None:
        raise InputError("keep_files needs out, the folder to keep them in")
    if isinstance(config, Mapping):
        configuration = Configuration(config, Path())
    elif config is None or isinstance(config, str | os.PathLike):
        configuration = Configuration.load(None if config is None else Path(os.path.expanduser(config)))
    else:
        raise InputError("config must be a mapping or a path; to run an array, pass scheme=array")
    for key, value in settings.items():
        configuration = configuration.changed(key, from_working_folder(key, value))
    scheme: Any = configuration.values.get("scheme")
    if isinstance(scheme, PDA | list | tuple) or hasattr(scheme, "__array__"):
        configuration = configuration.changed("scheme", GivenArray(array=as_pda(scheme)))
    configuration = Configuration(_without_numpy(configuration.values), configuration.folder)
    saving = None if out is None else Saving(Path(out), keep_files, force)
    return await emulate(configuration.settings(), saving)


def _without_numpy(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_numpy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_numpy(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def run(
    config: Mapping[str, Any] | PathLike | None = None,
    *,
    out: PathLike | None = None,
    keep_files: bool = False,
    force: bool = False,
    **settings: Any,
) -> Result:
    """Emulate a scheme and return its result, which is also saved if `out` names a folder.

    `config` is a mapping of settings or a YAML file; without it, the demo runs. Other keywords replace its
    top-level keys, and `scheme` may also be a `PDA` or an array for `PDA.from_array`. Bad settings raise
    `InputError` and an invalid array `InvalidPDAError`; a run that fails returns with `ok` false.

    >>> run(scheme={"name": "mn", "users": 4, "t": 2})["load"]["measured"]
    '2/3'
    """
    return complete(run_async(config, out=out, keep_files=keep_files, force=force, **settings))


def build(name: str, **keys: Any) -> PDA:
    """A scheme's array, as in `build("nhsdp", users=25, n=2)`."""
    return parse_scheme({"name": name, **keys}).build()
