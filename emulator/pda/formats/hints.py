"""What a caller can say about a file, where its content leaves a doubt."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hints:
    """None leaves each to the reader.

    `sheet` names a sheet or a variable. `header` and `index`, as in pandas, say whether the first row and
    the first column are labels.
    """

    star: str | None = None
    sheet: str | None = None
    header: bool | None = None
    index: bool | None = None
