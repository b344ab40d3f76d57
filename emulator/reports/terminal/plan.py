"""A plan as text, as JSON values, and as a configuration for `run`."""

from collections.abc import Sequence
from textwrap import shorten
from typing import Any

from emulator.common.units import counted, format_count
from emulator.common.yaml_text import dump_yaml
from emulator.pda.parameters import MAX_CELLS
from emulator.planning.planner.candidate import Candidate
from emulator.planning.planner.plan import Plan, collector_paused
from emulator.reports.terminal.array import format_ratio
from emulator.reports.terminal.recipes import recipe, recipe_lines

_FRONT_ROWS, _RECIPE_WIDTH = 15, 80
# A written configuration has fewer files than users if all caches together would be larger than this.
_CACHE_BYTES = 512 << 20


def point_fields(candidate: Candidate) -> dict[str, Any]:
    """One scheme of a plan."""
    exact = candidate.parameters
    counts = {"K": exact.K, "F": exact.F, "Z": exact.Z, "S": exact.S}
    ratios = {"memory_ratio": str(exact.memory_ratio), "load": str(exact.load)}
    numbers = {"memory_ratio_value": float(exact.memory_ratio), "load_value": float(exact.load)}
    return {**counts, **ratios, **numbers, "buildable": candidate.buildable, "scheme": candidate.spec()}


@collector_paused()
def plan_fields(plan: Plan) -> dict[str, Any]:
    """What `plan --json` prints."""
    return {
        "users": plan.budget.users,
        "memory": str(plan.budget.memory),
        "max_subpacketization": plan.budget.subpacketization_limit,
        "best": point_fields(plan.best),
        "paper": point_fields(plan.paper) if plan.paper else None,
        "bounds": {
            "budget": str(plan.budget_bound),
            "pda": str(plan.pda_bound),
            "uncoded_placement": str(plan.placement_bound),
        },
        "nearest": [point_fields(candidate) for candidate in plan.nearest],
        "front": [point_fields(candidate) for candidate in plan.front],
    }


def _in_brief(candidate: Candidate) -> str:
    exact = candidate.parameters
    memory = format_ratio(exact.memory_ratio)
    return f"load {format_ratio(exact.load)} at M/N = {memory} and F = {format_count(exact.F)}"


def plan_text(plan: Plan, whole_front: bool) -> str:
    """The answer, what it compares with, and the front or an even sample of it."""
    budget, best = plan.budget, plan.best
    origin = "" if budget.max_subpacketization or budget.file_size else " (the default limit)"
    limit = f"F at most {format_count(budget.subpacketization_limit)}{origin}"
    steps = recipe_lines(best.spec())
    if len(steps) == 1:
        steps[0] += f", a {best.parameters} PDA"
    verdict = "; the best is optimal" if best.parameters.load == plan.budget_bound else ""
    rows = [
        ("Budget", f"K = {budget.users}, M/N at most {format_ratio(budget.memory)}, {limit}"),
        ("Best", _in_brief(best)),
        *(("", line) for line in steps),
    ]
    if not best.buildable:
        rows.append(("", f"too large to build or run: past {MAX_CELLS:,} cells"))
    if plan.nearest:
        rows.append(("", "no coded scheme fits this budget"))
    for candidate in plan.nearest:
        rows += [("Nearest coded", _in_brief(candidate)), ("", recipe(candidate.spec()))]
    rows += [
        ("The paper's", _papers_answer(plan)),
        ("Without coding", f"load {format_ratio(best.parameters.uncoded_load)} with the same caches"),
        ("Lower bounds", f"{format_ratio(plan.budget_bound)} for any PDA within the budget{verdict}"),
        ("", f"{format_ratio(plan.pda_bound)} for a PDA with just this F and Z"),
        ("", f"{format_ratio(plan.placement_bound)} for uncoded placement with any F"),
    ]
    lines = [f"{label:<16}{text}" for label, text in rows]
    return "\n".join([*lines, "", *_front_lines(plan.front, best, whole_front)])


def _papers_answer(plan: Plan) -> str:
    if plan.paper:
        return f"{_in_brief(plan.paper)}: {recipe(plan.paper.spec())}"
    if plan.paper_front:
        return f"does not fit; the nearest has {_in_brief(plan.paper_front[0])}"
    return f"does not fit; it needs F = {plan.budget.users | 1}" if plan.budget.users > 1 else "needs 2 users"


def _front_lines(front: Sequence[Candidate], best: Candidate, whole: bool) -> list[str]:
    shown = list(front)
    if not whole and len(front) > _FRONT_ROWS:
        # The last point within each equal step of memory.
        steps = {-(-(_FRONT_ROWS - 1) * one.Z // one.F): one for one in front}
        shown = [one for one in front if one is best or one in steps.values()]
    sample = f", of which {len(shown)} are shown (--front shows all)" if len(shown) < len(front) else ""
    width = max(len(format_count(one.F)) for one in shown)
    lines = [
        f"The front has {counted(len(front), 'point')}{sample}:",
        f"  {'M/N':>6}  {'load':>9}  {'F':>{width}}  scheme",
    ]
    for one in shown:
        numbers = f"{one.Z / one.F:6.4f}  {one.S / one.F:9.5g}  {format_count(one.F):>{width}}"
        scheme = recipe(one.spec())
        scheme = scheme if whole else shorten(scheme, _RECIPE_WIDTH, placeholder=" ...")
        lines.append(f"{'>' if one is best else ' '} {numbers}  {scheme}")
    return lines


def plan_configuration(plan: Plan) -> str:
    """Settings that run the best scheme."""
    best, file_size = plan.best, plan.budget.file_size
    library = {"file_size": file_size} if file_size else {}
    cached_of_each_file = best.K * best.Z * -(-(file_size or 1) // best.F)
    if best.K * cached_of_each_file > _CACHE_BYTES:
        library["files"] = max(1, _CACHE_BYTES // cached_of_each_file)
    settings = {"scheme": best.spec()} | ({"library": library} if library else {})
    return f"# Planned for {counted(best.K, 'user')}: {_in_brief(best)}.\n{dump_yaml(settings)}"
