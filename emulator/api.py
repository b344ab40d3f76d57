"""The commands as Python functions: keywords as their options, and results as their JSON.

Each imports its own part of the library, so that `emulator.build` does not load matplotlib.
"""

import os
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from emulator.common.errors import InputError
from emulator.common.files import user_path
from emulator.pda.array import PDA, as_pda, is_array
from emulator.schemes.registry import parse_scheme

if TYPE_CHECKING:
    from emulator.experiments.advice import Advice
    from emulator.planning.answers import ComparisonAnswer, PlanAnswer
    from emulator.reports.html.report.document import ReportAnswer
    from emulator.results.result import Result
    from emulator.settings.configuration import Configuration

PathLike = str | os.PathLike[str]
Config = Mapping[str, Any] | PathLike | None


def build(name: str, **keys: Any) -> PDA:
    """Build a scheme's array, as in `build("nhsdp", users=25, n=2)` or `build("conjugate", base=array)`."""
    return parse_scheme({"name": name, **keys}).build()


def run(
    config: Config = None,
    *,
    out: PathLike | None = None,
    keep_files: bool = False,
    force: bool = False,
    **settings: Any,
) -> "Result":
    """Emulate a scheme and return its result, which is also saved if `out` names a folder.

    `config` is a mapping of settings or a YAML file; without it, the demo runs. Other keywords replace its
    top-level keys, and `scheme` may also be a `PDA` or an array for `PDA.from_array`. Bad settings raise
    `InputError` and an invalid array `InvalidPDAError`; a run that fails returns with `ok` false.

    >>> run(scheme={"name": "mn", "users": 4, "t": 2})["load"]["measured"]
    '2/3'
    """
    from emulator.network.event_loop import complete

    return complete(run_async(config, out=out, keep_files=keep_files, force=force, **settings))


async def run_async(
    config: Config = None,
    *,
    out: PathLike | None = None,
    keep_files: bool = False,
    force: bool = False,
    **settings: Any,
) -> "Result":
    """`run`, as a coroutine. Cancelling it ends the user processes."""
    from emulator.experiments.emulating.running import SaveOptions, emulate

    if keep_files and out is None:
        raise InputError("keep_files needs out, the folder to keep them in")
    saving = None if out is None else SaveOptions(user_path(out), keep_files, force)
    return await emulate(_configuration(config, settings, or_array=True).settings(), saving)


def read_result(path: PathLike) -> "Result":
    """The content of a result.json, exactly as this or an earlier release saved it."""
    from emulator.results import reading

    return reading.read_result(user_path(path))


def sweep(
    config: Config = None, out: PathLike | None = None, *, retry: bool = False, **settings: Any
) -> list[dict[str, Any]]:
    """Run every combination of the lists under `sweep`, and return the rows of results.csv.

    `pandas.DataFrame` takes them as they are. Nothing is saved without `out`; a sweep begun there resumes.

    >>> [row["load.measured"] for row in sweep(scheme={"name": "mn", "users": 4}, sweep={"scheme.t": [1, 3]})]
    [1.5, 0.25]
    """
    from emulator.experiments.sweeps import Sweep, run_sweep

    return run_sweep(Sweep.of(_configuration(config, settings)), _path(out), retry)


def report(
    folder: PathLike, *, x: str | None = None, y: str | None = None, force: bool = False
) -> "ReportAnswer":
    """Draw the `out` folder of a run or a sweep as report.html. The answer names the page and its figures."""
    from emulator.reports.html.report import document

    return document.report(user_path(folder), x, y, force)


def advise(
    config: Config = None,
    *,
    users: int | None = None,
    cache: Fraction | float | str | None = None,
    trace: PathLike | Sequence[PathLike] | None = None,
    max_subpacketization: int | None = None,
    figure: PathLike | None = None,
    out: PathLike | None = None,
    force: bool = False,
    **settings: Any,
) -> "Advice":
    """Whether coding beats an ordinary cache on these files and requests. `["settings"]` is ready for `run`.

    `config` and `settings` give the library and the demands, as for `run`. `out` is the command's --config.
    """
    from emulator.experiments import advice
    from emulator.reports.advice_files import write_advice
    from emulator.reports.destinations import check_destinations

    check_destinations(_path(figure), _path(out), force)
    configuration = _configuration({} if config is None else config, settings)
    users, cache, limit = _without_numpy([users, cache, max_subpacketization])
    logs = [trace] if isinstance(trace, str | os.PathLike) else trace
    answer = advice.advise(configuration, users, cache, logs, limit, curve=figure is not None)
    write_advice(answer, _path(figure), _path(out), force)
    return answer


def plan(
    users: int,
    memory: Fraction | float | str,
    *,
    max_subpacketization: int | None = None,
    file_size: int | str | None = None,
    min_packet: int | str | None = None,
    antennas: int = 1,
    figure: PathLike | None = None,
    config: PathLike | None = None,
    force: bool = False,
) -> "PlanAnswer":
    """The lowest load for K users, a memory ratio and a limit on F. `["best"]["scheme"]` is ready for `run`.

    >>> plan(users=10, memory="1/2")["best"]["scheme"]
    {'name': 'mn', 'users': 10, 't': 5}
    """
    from emulator.planning.planner.budget import Budget
    from emulator.reports.planning_files import plan_and_write
    from emulator.reports.terminal.plan import plan_answer

    limits = {"max_subpacketization": max_subpacketization, "file_size": file_size, "min_packet": min_packet}
    budget = Budget.parse(_without_numpy({"users": users, "memory": memory, "antennas": antennas, **limits}))
    return plan_answer(plan_and_write(budget, _path(figure), _path(config), force))


def compare(
    array: Any,
    *,
    star: object = None,
    label: str | None = None,
    antennas: int | None = None,
    figure: PathLike | None = None,
    latex: PathLike | None = None,
    force: bool = False,
) -> "ComparisonAnswer":
    """Is this array better than, equal to or worse than the best known for its K, memory, F and network?

    `array` is an array, the path of its file, or a scheme's mapping. `figure` and `latex` are written.

    >>> compare([["*", 1], [1, "*"]])["verdict"]
    'equal'
    """
    from emulator.pda.formats import read_pda
    from emulator.reports.planning_files import compare_and_write

    if isinstance(array, str | os.PathLike):
        array = read_pda(array, star)
    elif star is not None:
        array = PDA.from_array(array, star)
    spec = array if isinstance(array, Mapping) else {"name": "array", "array": as_pda(array)}
    given = {key: value for key, value in {"label": label, "antennas": antennas}.items() if value is not None}
    scheme = parse_scheme({**spec, **_without_numpy(given)})
    return compare_and_write(scheme, _path(figure), _path(latex), force)


def show(answer: Any) -> None:
    """Print an answer of `run`, `read_result`, `advise`, `plan` or `compare` as its command prints it."""
    from emulator.reports.terminal import advice, plan, ranking, run
    from emulator.results.reading import reporting_damage, up_to_date

    keys = answer if isinstance(answer, Mapping) else ()
    if "rounds" in keys:
        with reporting_damage("the result"):
            print(run.summarise(up_to_date(answer)))
    elif "options" in keys:
        print(advice.advice_text(answer, with_settings=False))
    elif "front" in keys:
        print(plan.plan_answer_text(answer))
    elif "best_known" in keys:
        print(ranking.comparison_text(answer))
    else:
        raise InputError("show takes an answer of run, read_result, advise, plan or compare")


def _path(path: PathLike | None) -> Path | None:
    return None if path is None else user_path(path)


def _configuration(config: Config, settings: Mapping[str, Any], or_array: bool = False) -> "Configuration":
    """The settings in `config`, with the keywords in `settings` replacing its top-level keys."""
    from emulator.settings.configuration import Configuration, from_working_folder

    if isinstance(config, Mapping):
        configuration = Configuration(config, Path())
    elif config is None or isinstance(config, str | os.PathLike):
        configuration = Configuration.load(_path(config), or_array=or_array)
    else:
        advice = "; pass scheme=array" if is_array(config) else ""
        raise InputError(f"config must be a mapping or a path{advice}")
    for key, value in settings.items():
        configuration = configuration.changed(key, from_working_folder(key, value))
    values = configuration.values
    # A scheme may hold arrays, and the user's function may want NumPy's.
    plain = _without_numpy({key: value for key, value in values.items() if key not in ("scheme", "sweep")})
    return Configuration({**values, **plain}, configuration.folder)


def _without_numpy(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_numpy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_numpy(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
