"""An array's standing as text, as JSON values, and as a table for a paper."""

import dataclasses
from collections.abc import Mapping
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

from emulator.common.terminal import printable
from emulator.pda.parameters import Parameters
from emulator.planning.ranking import Standing
from emulator.reports.latex_table import latex_table, latex_text
from emulator.reports.terminal.array import format_ratio, long_integers, ratios
from emulator.reports.terminal.recipes import recipe, recipe_lines

_BUDGET = "this K with no more memory or F"


def _point(size: Parameters) -> dict[str, Any]:
    exact = {"memory_ratio": size.memory_ratio, "load": size.load, "gain": size.gain}
    numbers = {f"{key}_value": float(ratio) for key, ratio in exact.items()}
    return dataclasses.asdict(size) | {key: str(ratio) for key, ratio in exact.items()} | numbers


def standing_fields(standing: Standing) -> dict[str, Any]:
    """What `pda compare --json` prints."""
    own, best, bounds = standing.own, standing.best_known, ratios(standing.own)
    with long_integers():
        return {
            "verdict": standing.verdict,
            "optimal": own.load == standing.bound,
            "array": {"label": standing.label, **_point(own)},
            "best_known": {**_point(best.parameters), "scheme": best.spec()},
            "bounds": {
                "budget": str(standing.bound),
                "pda": str(bounds["pda_load_bound"]),
                "uncoded_placement": str(bounds["uncoded_placement_bound"]),
            },
            "over_bound": float(own.load / standing.bound) if standing.bound else 1.0,
            "families": [
                {"family": name, **_point(size), "within_budget": standing.fits(size), "scheme": one.spec()}
                for name, one in standing.families.items()
                for size in [one.parameters()]
            ],
        }


def standing_text(fields: Mapping[str, Any]) -> str:
    """The verdict with its reasons, then the families."""
    own, best = fields["array"], fields["best_known"]
    above = f"the array is {_percent(fields['over_bound'] - 1)} above it"
    bound = format_ratio(Fraction(fields["bounds"]["budget"]))
    rows = [
        ("Verdict", _verdict(fields)),
        ("Array", f"{own['label']}: {_in_brief(own)}"),
        ("Best known", _in_brief(best)),
        *(("", line) for line in recipe_lines(best["scheme"])),
        ("Lower bound", f"{bound}; {'the array meets it, so it is optimal' if fields['optimal'] else above}"),
    ]
    return "\n".join([*(f"{name:<13}{printable(text)}" for name, text in rows), *_family_lines(fields)])


def _verdict(fields: Mapping[str, Any]) -> str:
    own, best = fields["array"], fields["best_known"]
    if fields["verdict"] != "equal":
        change = _percent(float(abs(Fraction(own["load"]) / Fraction(best["load"]) - 1)))
        how = "less" if fields["verdict"] == "better" else "more"
        return f"{fields['verdict']}: {change} {how} load than the best known for {_BUDGET}"
    savings = {
        "less memory": best["memory_ratio"] != own["memory_ratio"],
        "a smaller F": best["F"] < own["F"],
    }
    cheaper = " and ".join(saving for saving, holds in savings.items() if holds)
    return f"equal: the same load as the best known for {_BUDGET}" + f", which needs {cheaper}" * bool(
        cheaper
    )


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share < 1 else f"{share:,.0%}"


def _in_brief(point: Mapping[str, Any]) -> str:
    size = Parameters(*(point[key] for key in "KFZS"))
    return f"{size}, load {format_ratio(size.load)} at M/N = {format_ratio(size.memory_ratio)}"


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**7 else f"{Context(prec=3).create_decimal(Decimal(number)):.2e}"


def _numbers(point: Mapping[str, Any]) -> list[str]:
    memory, load, gain = (point[f"{key}_value"] for key in ("memory_ratio", "load", "gain"))
    return [f"{memory:.3f}", _count(point["F"]), _four_digits(load), _four_digits(gain)]


def _four_digits(number: float) -> str:
    return f"{number:.4g}" if number < 1000 else f"{number:.0f}"


def _family_lines(fields: Mapping[str, Any]) -> list[str]:
    if not (families := fields["families"]):
        return []
    rows = [["M/N", "F", "load", "gain"], *map(_numbers, families)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    marks = [" ", *(">" if one["within_budget"] else " " for one in families)]
    names = ["scheme", *(recipe(one["scheme"]) for one in families)]
    return [
        "",
        f"Each published family's nearest point at K = {fields['array']['K']} (> has no more memory or F):",
        *(
            f"{mark} {'  '.join(map(str.rjust, row, widths))}  {name}"
            for mark, row, name in zip(marks, rows, names, strict=True)
        ),
    ]


def standing_latex(fields: Mapping[str, Any]) -> str:
    """The array in bold, the best known and the bound, then the families."""

    def row(name: str, point: Mapping[str, Any]) -> list[str]:
        return [name, *map(_latex_number, _numbers(point))]

    own, best = fields["array"], fields["best_known"]
    bound = _latex_number(_four_digits(float(Fraction(fields["bounds"]["budget"]))))
    steps = recipe_lines(best["scheme"])  # A table has no room for more than one.
    answer = [
        [rf"\textbf{{{cell}}}" for cell in row(latex_text(own["label"]), own)],
        row(latex_text("Best known" + f": {steps[0]}" * (len(steps) == 1)), best),
        ["Lower bound", "", "", bound, ""],
    ]
    families = [row(latex_text(recipe(one["scheme"])), one) for one in fields["families"]]
    heading = [f"Scheme, $K={own['K']}$", "$M/N$", "$F$", "$R$", "Gain"]
    return latex_table(heading, [answer, families] if families else [answer], "lrrrr")


def _latex_number(text: str) -> str:
    factor, is_power, exponent = text.partition("e")
    return rf"${factor}\cdot10^{{{int(exponent)}}}$" if is_power else text
