"""An array's comparison with the known schemes: as JSON values, as text, and as a table for a paper."""

from decimal import Context, Decimal
from fractions import Fraction
from typing import cast

from emulator.common.terminal import text_table
from emulator.pda.parameters import Parameters
from emulator.planning.answers import ComparedPoint, ComparisonAnswer, FamilyPoint
from emulator.planning.ranking import Ranking
from emulator.reports.latex_table import latex_table, latex_text
from emulator.reports.terminal.array import format_ratio, long_integers
from emulator.reports.terminal.plan import load_bounds, point_parameters
from emulator.reports.terminal.recipes import recipe_line, recipe_lines

_BUDGET = "this K with no more memory or F"


def _point(parameters: Parameters) -> ComparedPoint:
    exact = {"memory_ratio": parameters.memory_ratio, "load": parameters.load, "gain": parameters.gain}
    floats = {f"{key}_value": float(ratio) for key, ratio in exact.items()}
    return cast(ComparedPoint, vars(parameters) | {key: str(ratio) for key, ratio in exact.items()} | floats)


def _family_point(name: str, ranking: Ranking) -> FamilyPoint:
    scheme = ranking.families[name]
    point, fits = _point(scheme.parameters), ranking.fits(scheme.parameters)
    return {"family": name, **point, "within_budget": fits, "scheme": scheme.spec()}


def comparison_answer(ranking: Ranking) -> ComparisonAnswer:
    """A ranking as the dict that `emulator.compare` returns and `pda compare --json` prints."""
    own, best, topology = ranking.own, ranking.best_known, ranking.known.topology
    with long_integers():
        return {
            "verdict": ranking.verdict,
            "optimal": own.load == ranking.bound,
            "topology": topology.name,
            "network": str(topology),
            "array": {"label": ranking.label, **_point(own)},
            "best_known": {**_point(best.parameters), "scheme": best.spec()},
            "bounds": load_bounds(ranking.bound, own, own.memory_ratio, topology),
            "over_bound": float(own.load / ranking.bound) if ranking.bound else 1.0,
            "families": [_family_point(name, ranking) for name in ranking.families],
        }


def comparison_text(answer: ComparisonAnswer) -> str:
    """What `ccemu pda compare` prints: the verdict with its reasons, and then each family's nearest point."""
    own, best = answer["array"], answer["best_known"]
    above = f"the array is {_percent(answer['over_bound'] - 1)} above it"
    bound = format_ratio(Fraction(answer["bounds"]["budget"]))
    rows = [
        ("Verdict", _verdict(answer)),
        *([("Network", answer["network"])] if answer["topology"] != "shared_link" else []),
        ("Array", f"{own['label']}: {_in_brief(own)}"),
        ("Best known", _in_brief(best)),
        *(("", line) for line in recipe_lines(best["scheme"])),
        ("Lower bound", f"{bound}; {'the array meets it, so it is optimal' if answer['optimal'] else above}"),
    ]
    if not answer["families"]:
        return text_table(rows)
    families = [
        [">" if one["within_budget"] else "", *_numbers(one), recipe_line(one["scheme"])]
        for one in answer["families"]
    ]
    heading = f"Each published family's nearest point at K = {own['K']} (> has no more memory or F):"
    table = text_table(families, ["", "M/N", "F", "load", "gain", "scheme"], align="<>>>>")
    return f"{text_table(rows)}\n\n{heading}\n{table}"


def _verdict(answer: ComparisonAnswer) -> str:
    own, best = answer["array"], answer["best_known"]
    if answer["verdict"] != "equal":
        change = _percent(float(abs(Fraction(own["load"]) / Fraction(best["load"]) - 1)))
        how = "less" if answer["verdict"] == "better" else "more"
        return f"{answer['verdict']}: {change} {how} load than the best known for {_BUDGET}"
    savings = ["less memory"] if best["memory_ratio"] != own["memory_ratio"] else []
    savings += ["a smaller F"] if best["F"] < own["F"] else []
    verdict = f"equal: the same load as the best known for {_BUDGET}"
    return f"{verdict}, which needs {' and '.join(savings)}" if savings else verdict


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share < 1 else f"{share:,.0%}"


def _in_brief(point: ComparedPoint) -> str:
    exact = point_parameters(point)
    return (
        f"{exact}, load {format_ratio(exact.load)} at M/N = {format_ratio(Fraction(point['memory_ratio']))}"
    )


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**7 else f"{Context(prec=3).create_decimal(Decimal(number)):.2e}"


def _numbers(point: ComparedPoint) -> list[str]:
    """M/N, F, load and gain, as the tables show them."""
    load, gain = _four_digits(point["load_value"]), _four_digits(point["gain_value"])
    return [f"{point['memory_ratio_value']:.3f}", _count(point["F"]), load, gain]


def _four_digits(number: float) -> str:
    return f"{number:.4g}" if number < 1000 else f"{number:.0f}"


def comparison_latex(answer: ComparisonAnswer) -> str:
    """A comparison as a LaTeX table: the array in bold, the best known, the bound, and then the families."""

    def row(name: str, point: ComparedPoint) -> list[str]:
        return [name, *map(_latex_number, _numbers(point))]

    own, best = answer["array"], answer["best_known"]
    bound = _latex_number(_four_digits(float(Fraction(answer["bounds"]["budget"]))))
    steps = recipe_lines(best["scheme"])  # A table has no room for more than one.
    summary = [
        [rf"\textbf{{{cell}}}" for cell in row(latex_text(own["label"]), own)],
        row(latex_text(f"Best known: {steps[0]}" if len(steps) == 1 else "Best known"), best),
        ["Lower bound", "", "", bound, ""],
    ]
    families = [row(latex_text(recipe_line(one["scheme"])), one) for one in answer["families"]]
    heading = [f"Scheme, $K={own['K']}$", "$M/N$", "$F$", "$R$", "Gain"]
    return latex_table(heading, [summary, families] if families else [summary], "lrrrr")


def _latex_number(text: str) -> str:
    factor, is_power, exponent = text.partition("e")
    return rf"${factor}\cdot10^{{{int(exponent)}}}$" if is_power else text
