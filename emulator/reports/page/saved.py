"""Reading a saved run or sweep as groups of repeats."""

import os
import statistics
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from emulator.common.errors import InputError
from emulator.experiments.sweeps import SweepFolder
from emulator.experiments.sweeps.axes import Axes
from emulator.reports.labels import point_label
from emulator.reports.page.intervals import Estimate
from emulator.reports.page.measures import Counts, Measures
from emulator.results.output import CONFIG, MANIFEST, RESULT
from emulator.results.result import read_result
from emulator.settings.configuration import Configuration
from emulator.settings.network import LinkSettings


@dataclass(frozen=True)
class Group:
    """The repeats of one point that were ok. `values` has the keys that vary in the sweep."""

    values: Mapping[str, Any]
    runs: list[Measures]

    @property
    def counts(self) -> Counts:
        """For what repeats share, such as K and F."""
        return self.runs[0].counts

    @property
    def label(self) -> str:
        return point_label(self.values) or self.counts.scheme.name

    def estimate(self, measure: str) -> Estimate | None:
        """Of a property of `Measures`, or None where that does not apply."""
        samples = [getattr(run, measure) for run in self.runs]
        return None if None in samples else Estimate.of(samples)

    def mean(self, measure: str) -> float:
        return statistics.fmean(getattr(run, measure) for run in self.runs)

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
    """All that a report is drawn from. `run` is set for a single run, and `axes` has the lists that vary."""

    title: str
    configuration: Configuration | None
    planned: int = 1
    axes: Axes = field(default_factory=dict)
    run: Counts | None = None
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
    raise InputError(f"{folder} {problem}; give the --out folder of `ccemu run` or `ccemu sweep`")


def _link(settings: Mapping[str, Any] | None) -> LinkSettings | None:
    link = (settings or {}).get("link")
    return None if link is None else LinkSettings.parse(link)


def _read_run(folder: Path) -> Saved:
    notes, result = [], read_result(folder / RESULT)
    configuration = link = None
    try:
        configuration = Configuration.load(folder / CONFIG)
        link = _link(configuration.values)
    except InputError as error:
        notes.append(f"The settings cannot be read: {error}.")
    with _blaming(folder / RESULT):
        counts = Counts.parse(result)
        groups = [Group({}, [Measures(counts, link)])] if counts.ok else []
    title = counts.name or f"{counts.scheme.name} for {counts.scheme.K} users"
    return Saved(title, configuration, run=counts, groups=groups, notes=counts.notes + notes)


def _read_sweep(folder: SweepFolder) -> Saved:
    sweep = folder.sweep
    axes = {key: values for key, values in sweep.axes.items() if len(values) > 1}
    title = str(sweep.base.values.get("name") or f"Sweep of {', '.join(axes) or 'repeats'}")
    saved = Saved(title, Configuration(sweep.as_mapping(), folder.path), len(sweep.points), axes)
    groups: dict[int, Group] = {}
    for record in folder.records():
        values = {key: record.values[key] for key in axes}
        if record.status != "ok":
            label = point_label(values | ({"repeat": record.repeat} if sweep.repeats > 1 else {}))
            saved.failures.append(Failure(record.run, label, record.status, record.error or ""))
            continue
        with _blaming(folder.file_of(record.run)):
            measures = Measures(Counts.parse(record.result), _link(record.settings))
        groups.setdefault(record.run // sweep.repeats, Group(values, [])).runs.append(measures)
    saved.groups = list(groups.values())
    runs = [run for group in saved.groups for run in group.runs]
    if missing := saved.planned - len(runs) - len(saved.failures):
        saved.notes.append(f"The sweep is unfinished: {missing} of its {saved.planned} runs are still to do.")
    if noted := [run.counts.notes[0] for run in runs if run.counts.notes]:
        saved.notes.append(f"{len(noted)} of the runs have a note in results.csv. The first: {noted[0]}")
    return saved


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}") from None
