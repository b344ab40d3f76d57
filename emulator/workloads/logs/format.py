"""What every format of log provides."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence

# The text of each field, for the lines of one block.
Cells = dict[str, Sequence[str]]


def quoted(text: str) -> str:
    """A log's text for a message: short, and with its control characters spelled out."""
    return repr(text if len(text) <= 80 else text[:80] + "...")


class Skipped:
    """The lines that were left out, by reason, with the text that the first of each was left out for."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, str] = {}

    def add(self, reason: str, example: str, count: int = 1) -> None:
        self.counts[reason] += count
        self.examples.setdefault(reason, example)

    def describe(self, reason: str) -> str:
        example = f", such as {quoted(self.examples[reason])}" if self.examples[reason].strip() else ""
        return f"{reason}: {self.counts[reason]:,}{example}"


class Format(ABC):
    """`preamble` counts the lines above the first request, leaving out blank ones."""

    name: str
    preamble = 0
    notes: Sequence[str] = ()
    # The header's word for each field.
    headings: dict[str, str]

    @abstractmethod
    def split(self, text: str, skipped: Skipped) -> Cells:
        """Cut whole lines into fields. Blank lines and comments vanish; damaged lines go to `skipped`."""
