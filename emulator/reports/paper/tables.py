"""Tables II and III: each printed row beside its exact values."""

from collections.abc import Iterator
from typing import NamedTuple

from emulator.pda.parameters import Parameters
from emulator.reports.paper.findings import (
    Finding,
    PaperPart,
    by_formula,
    format_keys,
    quantities,
    rounds_to,
    verified_array,
)

# Scheme, its parameters, and then K, M/N, load and F as printed. An empty line closes a comparison.
_PRINTED = {
    "II": """
        zcw 5,2 32 0.6875 1.25 32
        nhsdp 33,3 33 0.7576 1 33

        zcw 7,2 128 0.836 2.625 128
        nhsdp 129,4 129 0.876 1 129

        zcw 8,2 256 0.8906 2.41 256
        nhsdp 257,5 257 0.8755 1 257

        zcw 9,2 512 0.9297 2.04 512
        nhsdp 513,5 513 0.9376 1 513

        ast 2,13 52 0.28846 9.25 52
        nhsdp 49,2 49 0.26531 9 49

        ast 2,333 1332 0.2515 249.25 1332
        nhsdp 1331,3 1331 0.2498 125 1331

        ast 2,548 2192 0.2509 410.5 2192
        nhsdp 2199,3 2199 0.2142 216 2199

        ast 3,300 2400 0.50125 149.625 2400
        nhsdp 2401,4 2401 0.460 81 2401
    """,
    "III": """
        ytcc 22,1,8,0 22 0.364 1.556 319770
        nhsdp 25,2 25 0.36 4 25

        ytcc 13,2,7,0 78 0.81 0.41667 1716
        nhsdp 81,4 81 0.802 1 81

        ytcc 15,2,9,1 105 0.486 6 5005
        cksm1 2,7,6,1 127 0.496 9.143 3.56E+09
        nhsdp 125,3 125 0.488 8 125

        ytcc 26,2,5,0 325 0.354 10 65780
        nhsdp 343,3 343 0.370 27 343

        ytcc 22,2,12,0 231 0.805 0.4945055 646646
        cksm2 2,8,4,1 255 0.8784 2.0667 97155
        nhsdp 243,5 243 0.8683 1 243

        cksm2 2,5,2,1 31 0.7742 1 155
        nhsdp 27,3 27 0.7037 1 27

        cksm1 4,4,3,1 85 0.247 16 95200
        nhsdp 81,2 81 0.210 16 81

        cksm1 5,4,3,1 156 0.19872 31.25 604500
        nhsdp 121,2 121 0.1736 25 121

        cksm1 5,4,3,1 156 0.1987 31.25 604500
        nhsdp 169,2 169 0.1479 36 169

        cksm1 2,8,5,1 255 0.12157 37.333 8.10E+09
        nhsdp 225,2 225 0.1289 49 225

        cksm1 3,6,5,1 364 0.332 40.5 4.51E+10
        nhsdp 343,3 343 0.370 27 343
    """,
}
_KEYS = {"nhsdp": ("users", "n"), "zcw": "mw", "ast": "rk", "ytcc": "Hazr", "cksm1": "qkmt", "cksm2": "qkmt"}
QUANTITIES = ("K", "M/N", "load", "F")


class TableRow(NamedTuple):
    """A row of Table II or III: a scheme, the `QUANTITIES` as printed, and its true parameters."""

    name: str
    keys: str
    printed: tuple[str, ...]
    parameters: Parameters
    evidence: str  # Whether `parameters` come from a "verified array" or from the "closed form".

    @property
    def differs(self) -> tuple[bool, ...]:
        """Which of `QUANTITIES` do not round to the printed digits."""
        return tuple(not agrees for agrees in map(rounds_to, quantities(self.parameters), self.printed))


# Comparisons, each of which ends with its NHSDP row.
NumericalTable = list[list[TableRow]]


def numerical_tables(most_cells: int) -> dict[str, NumericalTable]:
    """Tables II and III recomputed, by number. Arrays of up to `most_cells` cells are built and verified."""
    return {
        number: [[_row(line, most_cells) for line in one.splitlines()] for one in text.strip().split("\n\n")]
        for number, text in _PRINTED.items()
    }


def _row(line: str, most_cells: int) -> TableRow:
    name, values, *printed = line.split()
    keys = dict(zip(_KEYS[name], map(int, values.split(",")), strict=True))
    found, evidence = by_formula(name, **keys), "closed form"
    if most_cells >= found.K * found.F:
        found, evidence = verified_array(name, **keys).parameters, "verified array"
    return TableRow(name, format_keys(keys), tuple(printed), found, evidence)


def findings(tables: dict[str, NumericalTable]) -> Iterator[Finding]:
    """Check each number that Tables II and III print, and each conclusion that the paper draws from them."""
    pairs: dict[str, dict[str, tuple[Parameters, Parameters]]] = {}
    for number, table in tables.items():
        place = PaperPart(f"Table {number}")
        for rows in table:
            for row in rows:
                exact = quantities(row.parameters)
                for quantity, printed, value in zip(QUANTITIES, row.printed, exact, strict=True):
                    yield place.rounded(f"{row.name} {row.keys}: {quantity}", printed, value)
            ours = rows[-1].parameters
            for row in rows[:-1]:
                rival = row.name.rstrip("12").upper()
                pairs.setdefault(rival, {})[f"K={ours.K} against {row.parameters.K}"] = ours, row.parameters
    conclusions = {
        "ZCW": ("more users", "lower load"),
        "AST": ("more users", "less memory", "lower load", "smaller F"),
        "YTCC": ("more users", "smaller F"),
        "CKSM": ("lower load", "smaller F"),
    }
    for rival, advantages in conclusions.items():
        for advantage in advantages:
            cases = {case: _advantages(*pair)[advantage] for case, pair in pairs[rival].items()}
            yield PaperPart("Section V-B").claim(f"NHSDP against {rival} in the tables", advantage, cases)


def _advantages(ours: Parameters, theirs: Parameters) -> dict[str, bool]:
    return {
        "more users": ours.K > theirs.K,
        "less memory": ours.memory_ratio < theirs.memory_ratio,
        "lower load": ours.load < theirs.load,
        "smaller F": ours.F < theirs.F,
    }
