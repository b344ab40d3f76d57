"""A log of one id a line."""

import re
from collections.abc import Mapping

from emulator.workloads.logs.files.kinds import CONTROL_CHARACTERS
from emulator.workloads.logs.formats.column_names import is_object_heading
from emulator.workloads.logs.formats.format import CUT_OFF, FieldTexts, SkippedLines, TextFormat
from emulator.workloads.logs.values import quoted

_TITLE_LINES = 5


class IdListFormat(TextFormat):
    """The log format with one object id a line. A title is told by looking unlike the lines below it."""

    name = "one id a line"

    def __init__(self, sample: list[str], columns: Mapping[str, str]) -> None:
        self._has_comments = 2 * sum(line.startswith("#") for line in sample) < len(sample)
        ids = [_unquoted(line.strip()) for line in sample]
        for place, line in enumerate(ids[:_TITLE_LINES]):
            if is_object_heading(line, columns):
                self.preamble, self.headings = place + 1, {"object": line}
                return
            if not self._is_comment(line) and not _is_title(line, ids[place + 1 :]):
                break
            self.preamble = place + 1
        if titles := [line for line in ids[: self.preamble] if not self._is_comment(line)]:
            self.notes = [f"The log's line {quoted(titles[0])} was taken as a title, not as an id."]

    def _is_comment(self, line: str) -> bool:
        return self._has_comments and line.startswith("#")

    def split(self, text: str, skipped: SkippedLines) -> FieldTexts:
        ids = list(filter(None, map(str.strip, text.split("\n"))))
        if '"' in text:
            ids = list(map(_unquoted, ids))
        if "#" in text or (self.headings and self.headings["object"] in text):
            ids = [each for each in ids if not self._is_comment(each) and each != self.headings.get("object")]
        if not text.isascii() and (binary := list(filter(CONTROL_CHARACTERS.search, ids))):
            skipped.add(CUT_OFF, binary[0], len(binary))
            ids = [each for each in ids if not CONTROL_CHARACTERS.search(each)]
        return {"object": ids}


def _unquoted(line: str) -> str:
    return line[1:-1].replace('""', '"') if len(line) > 1 and line[0] == line[-1] == '"' else line


def _is_title(line: str, below: list[str]) -> bool:
    ids = [each for each in below[min(_TITLE_LINES, len(below) // 2) :] if not each.startswith("#")]
    if not ids or line in below:
        return False
    if " " in line and not any(" " in each for each in ids):
        return True
    return any(
        not re.match(shape, line) and all(re.match(shape, each) for each in ids)
        for shape in (r"\d+$", r"/|\w+://")
        if len(ids) > 1 and re.fullmatch(r"[^\W\d][^\d./]*", line)
    )
