"""Reading a saved run or sweep as groups of repeats."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from emulator.common.errors import Command, InputError, Option
from emulator.common.units import counted
from emulator.experiments.sweeps import RunRecord, SweepFolder, SweepPoint
from emulator.experiments.sweeps.axes import Axes
from emulator.experiments.sweeps.table import Row, link_of, result_columns, row_of
from emulator.reports.html.report.measures import RepeatGroup, RunMeasures
from emulator.reports.labels import point_label, scheme_labels, value_label, with_families_apart
from emulator.results.output import CONFIG, MANIFEST, RESULT
from emulator.results.reading import read_result, reporting_damage, up_to_date
from emulator.results.result import Result
from emulator.settings.configuration import Configuration


@dataclass
class SavedRuns:
    """All that a report is drawn from: one saved run, or the runs of a sweep grouped by point."""

    title: str
    configuration: Configuration | None
    planned: int = 1
    axes: Axes = field(default_factory=dict)  # The swept lists that have more than one value.
    run: Result | None = None  # None for a sweep.
    groups: list[RepeatGroup] = field(default_factory=list)
    failures: list[tuple[str, RunRecord]] = field(default_factory=list)  # Each with its point's label.
    notes: list[str] = field(default_factory=list)


def read_saved(folder: Path) -> SavedRuns:
    """Read the sweep or the run in `folder`. No file that its settings name is opened."""
    if os.path.lexists(folder / MANIFEST):
        return _read_sweep(SweepFolder.open(folder))
    if os.path.lexists(folder / RESULT):
        return _read_run(folder)
    problem = f"has neither {RESULT} nor {MANIFEST}" if os.path.isdir(folder) else "is not a folder"
    advice = (Option("out"), " folder of ", Command("run"), " or ", Command("sweep"))
    raise InputError(f"{folder} {problem}; give the ", *advice)


def _numbers_in(row: Row) -> dict[str, float]:
    return {key: value for key, value in row.items() if type(value) in (int, float)}


def _read_run(folder: Path) -> SavedRuns:
    problems, saved = [], read_result(folder / RESULT)
    configuration = link = None
    try:
        configuration = Configuration.load(folder / CONFIG)
        link = link_of(configuration.values)
    except InputError as error:
        problems.append(f"The settings cannot be read: {error}.")
    with reporting_damage(folder / RESULT):
        result = up_to_date(saved, link)
        run = RunMeasures(result, link, _numbers_in(result_columns(saved, result)))
        notes = [text for _, text in _notes_of(result)]
    name = _scheme_name(result)
    title = result["name"] or f"{name} for {counted(result['scheme']['K'], 'user')}"
    groups = [RepeatGroup({}, [run], name)] if result["ok"] else []
    return SavedRuns(title, configuration, run=result, groups=groups, notes=notes + problems)


def _read_sweep(folder: SweepFolder) -> SavedRuns:
    sweep = folder.sweep
    axes = {key: values for key, values in sweep.axes.items() if len(values) > 1}
    title = str(sweep.base.values.get("name") or f"Sweep of {', '.join(axes) or 'repeats'}")
    saved = SavedRuns(title, Configuration(sweep.as_mapping(), folder.path), len(sweep.points), axes)
    repeats: dict[int, list[RunMeasures]] = defaultdict(list)
    for record in folder.records():
        if record.status != "ok":
            repeat = {"repeat": record.repeat} if sweep.repeats > 1 else {}
            label = point_label({key: record.values[key] for key in axes} | repeat)
            saved.failures.append((label, record.model_copy(update={"result": None})))
            continue
        with reporting_damage(folder.file_of(record.run)):
            link = link_of(record.settings)
            result = up_to_date(record.result or {}, link)
        # A sweep's page shows none of these lists, and those of all its runs might not fit in memory.
        result["rounds"], result["users"], result["caches"] = [], [], []
        result["library"].update({"names": None, "whole": None, "coded": None})
        if playback := result["playback"]:
            playback.update({"viewings": [], "round_starts": []})
        run = RunMeasures(result, link, _numbers_in(row_of(record, folder)))
        repeats[record.run - record.repeat].append(run)
    saved.groups = groups_of([(sweep.points[first], runs) for first, runs in repeats.items()], axes)
    if missing := saved.planned - sum(map(len, repeats.values())) - len(saved.failures):
        left = f"{missing} of its {saved.planned} runs {'is' if missing == 1 else 'are'}"
        saved.notes.append(f"The sweep is unfinished: {left} still to do.")
    saved.notes += _shared_notes(saved.groups)
    return saved


def groups_of(points: Sequence[tuple[SweepPoint, list[RunMeasures]]], axes: Axes) -> list[RepeatGroup]:
    """Make each point of a sweep and its runs into a group, with a label that no other has."""
    schemes = with_families_apart([point.scheme for point, _ in points])
    swept = with_families_apart([point.values.get("scheme") for point, _ in points])
    groups, names = [], scheme_labels(swept, brief=False)
    for (point, runs), scheme, own, name in zip(points, schemes, swept, names, strict=True):
        values = {key: own if key == "scheme" else point.values[key] for key in axes}
        label = point_label({key: name if key == "scheme" else value for key, value in values.items()})
        groups.append(RepeatGroup(values, runs, label or _scheme_name(runs[0].result), scheme))
    return groups


def _scheme_name(result: Result) -> str:
    return result["scheme"]["label"] or result["scheme"]["name"]


def _notes_of(result: Result) -> Iterator[tuple[str, str]]:
    """Each note's kind and text. The chosen scheme is named as in the figures, and not in JSON."""
    for kind, text in zip(result["note_kinds"], result["notes"], strict=True):
        if kind == "chosen_scheme":
            text = f"{result['scheme']['name']} chose {value_label(result['chosen_scheme'])}."
        yield kind, text


def _shared_notes(groups: list[RepeatGroup]) -> Iterator[str]:
    """The notes that every run has, and one example of each kind of the others."""
    runs = [(point, run) for point, group in enumerate(groups) for run in group.runs]
    notes = [(point, *note) for point, run in runs for note in dict.fromkeys(_notes_of(run.result))]
    times = Counter(text for _, _, text in notes)
    alike = defaultdict(list)
    for point, kind, text in notes:
        alike[text if times[text] == len(runs) else kind].append((point, text))
    for examples in alike.values():
        (first, text), points = examples[0], {point for point, _ in examples}
        if len(points) == len(groups) and all(other == text for _, other in examples):
            yield text
        elif others := len(points) - 1:
            more = counted(others, "more point")
            yield f"At {groups[first].label}: {text} results.csv has such a note for {more}."
        else:
            yield f"At {groups[first].label}: {text}"
