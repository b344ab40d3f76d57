"""What every format of log provides."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence

# The text of each field, for the lines of one block.
FieldTexts = dict[str, Sequence[str]]


def quoted(text: str) -> str:
    """A log's text in quotes for a message: shortened, and with its control characters escaped."""
    return repr(text if len(text) <= 80 else text[:80] + "...")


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


class LogFormat(ABC):
    """A format of log, which splits lines into fields. `preamble` counts non-blank lines to skip first."""

    name: str
    preamble = 0
    notes: Sequence[str] = ()
    # The header's word for each field.
    headings: dict[str, str]

    @abstractmethod
    def split(self, text: str, skipped: SkippedLines) -> FieldTexts:
        """Cut whole lines into fields. Blank lines and comments vanish; damaged lines go to `skipped`."""
