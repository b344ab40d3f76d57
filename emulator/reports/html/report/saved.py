"""Reading a saved run or sweep as groups of repeats."""

import json
import os
import re
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from emulator.common.errors import Command, InputError, Option
from emulator.common.units import counted
from emulator.experiments.sweeps import Point, SweepFolder
from emulator.experiments.sweeps.axes import Axes
from emulator.experiments.sweeps.table import DAMAGE, Row, link_of, result_columns, row_of
from emulator.reports.html.report.counts import Counts, FileList
from emulator.reports.html.report.intervals import Estimate
from emulator.reports.html.report.measures import Measures
from emulator.reports.labels import point_label, scheme_labels, value_label, with_families_apart
from emulator.results.output import CONFIG, MANIFEST, RESULT
from emulator.results.result import Result, read_result
from emulator.results.verdict import gains_as_costs_add_up, with_verdict
from emulator.settings.configuration import Configuration
from emulator.settings.network import LinkSettings


@dataclass(frozen=True)
class Group:
    """The repeats of one point that were ok. `values` has the keys that vary in the sweep.

    `scheme` is the point's whole scheme, as it was typed.
    """

    values: Mapping[str, Any]
    runs: list[Measures]
    label: str = ""
    scheme: Any = None

    @property
    def counts(self) -> Counts:
        """For what repeats share, such as K and F."""
        return self.runs[0].counts

    def estimate(self, measure: str) -> Estimate | None:
        """Of a `Measures.value`, over the repeats that have it."""
        samples = [sample for run in self.runs if (sample := run.value(measure)) is not None]
        return Estimate.of(samples) if samples else None

    def mean(self, measure: str) -> float:
        """Some repeat must have it."""
        return statistics.fmean(sample for run in self.runs if (sample := run.value(measure)) is not None)

    def mean_parts(self, measure: str) -> dict[str, float]:
        """Of a property that is a mapping, part by part."""
        samples = [getattr(run, measure) for run in self.runs]
        return {part: statistics.fmean(sample[part] for sample in samples) for part in samples[0]}


@dataclass(frozen=True)
class Failure:
    run: int
    label: str
    status: str
    reason: str


@dataclass
class Saved:
    """What a report is drawn from. `run` and `files` are a single run's; `axes` has the lists that vary."""

    title: str
    configuration: Configuration | None
    planned: int = 1
    axes: Axes = field(default_factory=dict)
    run: Counts | None = None
    files: FileList = field(default_factory=FileList)
    groups: list[Group] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_saved(folder: Path) -> Saved:
    """The sweep or the run in `folder`. No file that its settings name is opened."""
    if os.path.lexists(folder / MANIFEST):
        return _read_sweep(SweepFolder.open(folder))
    if os.path.lexists(folder / RESULT):
        return _read_run(folder)
    problem = f"has neither {RESULT} nor {MANIFEST}" if os.path.isdir(folder) else "is not a folder"
    raise InputError(
        f"{folder} {problem}; give the ",
        Option("out"),
        " folder of ",
        Command("run"),
        " or ",
        Command("sweep"),
    )


def _measures(result: Result, counts: Counts, link: LinkSettings | None, row: Row) -> Measures:
    numbers = {key: value for key, value in row.items() if type(value) in (int, float)}
    return Measures(counts, link, numbers, gains_as_costs_add_up(result) if counts.bytes.payload else None)


def _read_run(folder: Path) -> Saved:
    notes, result = [], read_result(folder / RESULT)
    configuration = link = None
    try:
        configuration = Configuration.load(folder / CONFIG)
        link = link_of(configuration.values)
    except InputError as error:
        notes.append(f"The settings cannot be read: {error}.")
    with _blaming(folder / RESULT):
        result = with_verdict(result, link)
        counts, files = Counts.parse(result), FileList.parse(result.get("library") or {})
        runs = [_measures(result, counts, link, result_columns(result))] if counts.ok else []
    return Saved(
        counts.name or f"{counts.scheme.title} for {counted(counts.scheme.K, 'user')}",
        configuration,
        run=counts,
        files=files,
        groups=[Group({}, runs, counts.scheme.title)] if runs else [],
        notes=[*map(readable_note, counts.notes), *notes],
    )


def _read_sweep(folder: SweepFolder) -> Saved:
    sweep = folder.sweep
    axes = {key: values for key, values in sweep.axes.items() if len(values) > 1}
    title = str(sweep.base.values.get("name") or f"Sweep of {', '.join(axes) or 'repeats'}")
    saved = Saved(title, Configuration(sweep.as_mapping(), folder.path), len(sweep.points), axes)
    repeats: dict[int, list[Measures]] = defaultdict(list)
    for record in folder.records():
        if record.status != "ok":
            repeat = {"repeat": record.repeat} if sweep.repeats > 1 else {}
            label = point_label({key: record.values[key] for key in axes} | repeat)
            saved.failures.append(Failure(record.run, label, record.status, record.error or ""))
            continue
        row = row_of(record, folder)
        with _blaming(folder.file_of(record.run)):
            result = with_verdict(record.result or {}, link := link_of(record.settings))
            run = _measures(result, Counts.parse(result), link, row)
        repeats[record.run - record.repeat].append(run)
    saved.groups = groups_of([(sweep.points[first], runs) for first, runs in repeats.items()], axes)
    runs = [run for group in saved.groups for run in group.runs]
    if missing := saved.planned - len(runs) - len(saved.failures):
        saved.notes.append(
            f"The sweep is unfinished: {missing} of its {saved.planned} runs "
            f"{'is' if missing == 1 else 'are'} still to do."
        )
    saved.notes += _shared_notes(saved.groups)
    return saved


def groups_of(points: Sequence[tuple[Point, list[Measures]]], axes: Axes) -> list[Group]:
    """Each point with its runs, under a label that no other has."""
    schemes = with_families_apart([point.configuration().values.get("scheme") for point, _ in points])
    swept = with_families_apart([point.values.get("scheme") for point, _ in points])
    groups = []
    for (point, runs), scheme, own, name in zip(
        points, schemes, swept, scheme_labels(swept, False), strict=True
    ):
        values = {key: own if key == "scheme" else point.values[key] for key in axes}
        label = point_label({key: name if key == "scheme" else value for key, value in values.items()})
        groups.append(Group(values, runs, label or runs[0].counts.scheme.title, scheme))
    return groups


def _shared_notes(groups: list[Group]) -> list[str]:
    """One example of each kind of note. Those of a kind differ only in their figures and names."""
    kinds: dict[str, list[tuple[Group, str]]] = defaultdict(list)
    for group in groups:
        for note in dict.fromkeys(note for run in group.runs for note in run.counts.notes):
            kinds[" ".join(re.findall("[A-Za-z]+", note)[:2])].append((group, readable_note(note)))
    notes = []
    for (group, note), *others in kinds.values():
        points = {id(other) for other, _ in others} - {id(group)}
        if len(points) + 1 == len(groups) and all(other == note for _, other in others):
            notes.append(note)
        else:
            more = f" results.csv has such a note for {counted(len(points), 'more point')}." * bool(points)
            notes.append(f"At {group.label}: {note}{more}")
    return notes


def readable_note(note: str) -> str:
    """A scheme that a note gives as JSON, for programs, is named as the figures name it."""
    words, brace, rest = note.partition("{")
    try:
        return f"{words}{value_label(json.loads(brace + rest))}." if brace else note
    except (ValueError, RecursionError):
        return note


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, *DAMAGE) as error:
        raise InputError(f"{path} is damaged: {error}") from None
