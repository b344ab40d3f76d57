"""What every format of log provides: the text of each field, for a block of lines at a time."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from types import MappingProxyType

from emulator.workloads.logs.values import quoted

# The text of each field, for the lines of one block. `column_names.py` lists the fields.
FieldTexts = dict[str, Sequence[str]]
BLANKS = ("", "-")
CUT_OFF = "cut off or in another format"


def join_texts(firsts: Sequence[str], mark: str, seconds: Sequence[str]) -> list[str]:
    """Each first text, followed by the `mark` and its second text unless that is blank."""
    pairs = zip(firsts, seconds, strict=True)
    return [
        first if second in BLANKS else first + mark + second.removeprefix(mark) for first, second in pairs
    ]


class SkippedLines:
    """Counts the lines of a log that were left out, by reason, and keeps an example of each reason."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, str] = {}

    def add(self, reason: str, example: str, count: int = 1) -> None:
        self.counts[reason] += count
        self.examples.setdefault(reason, example)

    def describe(self, reason: str) -> str:
        example = f", such as {quoted(self.examples[reason])}" if self.examples[reason].strip() else ""
        return f"{reason}: {self.counts[reason]:,}{example}"


class LogFormat:
    """The format that one file was found to have, with `notes` on any guess that this took."""

    name: str
    notes: Sequence[str] = ()
    # A table's word for each field.
    headings: Mapping[str, str] = MappingProxyType({})


class TextFormat(LogFormat, ABC):
    """A format of text, which splits lines into fields. `preamble` counts non-blank lines to skip first."""

    preamble = 0

    @abstractmethod
    def split(self, text: str, skipped: SkippedLines) -> FieldTexts:
        """Cut whole lines into fields. Blank lines and comments vanish; damaged lines go to `skipped`."""
