"""The result of a run: what was measured, beside the theory. docs/reference/results.md has each field."""

from fractions import Fraction
from typing import Annotated, Any

from pydantic import Field
from typing_extensions import TypedDict

from emulator.results import fields

FORMAT = 3


class Result(TypedDict):
    """All that one run found, as a plain dict: the content of result.json."""

    format: int
    ok: bool
    error: str | None
    process_died: bool | None
    verdict: fields.Verdict | None
    engine: str
    name: str | None
    seed: int
    scheme: fields.SchemeSection
    chosen_scheme: dict[str, Any] | None
    files: fields.PositiveCount
    cache: fields.CacheSection
    trace: fields.TraceSection | None
    playback: fields.PlaybackSection | None
    bytes: fields.ByteCounts
    baselines: dict[str, fields.Count]
    baseline_wire: Annotated[dict[str, fields.Count], Field(min_length=1)]
    load: fields.Loads
    gain: fields.Gains
    frames: fields.FrameCounts
    datagrams: fields.Datagrams | None
    dropped: list[fields.DroppedUsers]
    seconds: fields.PhaseSeconds
    estimate: fields.ResourceEstimate
    notes: list[str]
    note_kinds: list[str]
    library: fields.LibrarySection
    rounds: list[fields.RoundResult]
    users: list[fields.UserResult]
    caches: list[fields.CacheResult]


def add_note(result: Result, kind: str, text: str) -> None:
    """Append a note to `result`. Notes of one `kind` differ only in their figures and names."""
    result["notes"].append(text)
    result["note_kinds"].append(kind)


def has_equal_files(result: Result) -> bool:
    """Whether all of a run's files have one size, so that a load in units of files has a meaning."""
    return result["library"]["bytes"] == result["files"] * result["bytes"]["file"]


def is_papers_model(result: Result) -> bool:
    """Whether equal files crossed one shared link, with demands that gave the uncoded load K(1 - Z/F)."""
    scheme = result["scheme"]
    if scheme["topology"] != "shared_link":
        return False
    papers_load = scheme["K"] * (1 - Fraction(scheme["Z"], scheme["F"]))
    return result["cache"]["policy"] == "padded" and Fraction(result["load"]["uncoded"]) == papers_load
