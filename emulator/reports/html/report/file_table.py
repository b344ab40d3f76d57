"""Which file each number stands for, and what the caches held of it."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import chain, islice

from emulator.common.terminal import printable
from emulator.common.units import name_users
from emulator.reports.html.report.counts import Counts, FileList
from emulator.reports.labels import shorten

MOST_FILES = 200
_LONGEST_NAME = 200


@dataclass(frozen=True)
class FileRow:
    """`wanted_by` names the users who asked for it in the first round."""

    number: int
    name: str
    held: str
    wanted_by: str


def file_rows(counts: Counts, files: FileList) -> list[FileRow]:
    """Empty if the files have neither names nor tiers. Of too many, those wanted or held are preferred."""
    if files.names is None and files.whole is None:
        return []
    wanters = defaultdict(list)
    for user, own in enumerate(counts.first_demands):
        for file in dict.fromkeys([own] if isinstance(own, int) else own):
            wanters[file].append(user)
    tiers = dict.fromkeys(files.whole or (), "whole") | dict.fromkeys(files.coded or (), "coded")
    preferred = islice(chain(wanters, tiers, range(counts.files)), 3 * MOST_FILES)
    names = files.names or []
    return [
        FileRow(
            file,
            shorten(printable(names[file]), _LONGEST_NAME) if file < len(names) else "",
            "coded" if files.whole is None else tiers.get(file, "not at all"),
            name_users(wanters[file]) if file in wanters else "",
        )
        for file in sorted(list(dict.fromkeys(preferred))[:MOST_FILES])
    ]
