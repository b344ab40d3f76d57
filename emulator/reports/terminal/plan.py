"""A plan as JSON values, as text, and as a configuration for `run`."""

from fractions import Fraction

from emulator.common.terminal import text_table
from emulator.common.units import counted, format_count
from emulator.common.yaml_text import dump_yaml
from emulator.pda.bounds import pda_load_bound, uncoded_placement_bound
from emulator.pda.network import SHARED_LINK, Topology
from emulator.pda.parameters import MAX_CELLS, Parameters
from emulator.planning.answers import LoadBounds, PlanAnswer, PlannedPoint, SchemePoint
from emulator.planning.budget_plan import BudgetPlan, paper_front
from emulator.planning.planner.budget import default_subpacketization
from emulator.planning.planner.plan import collector_paused
from emulator.planning.recipe import Recipe
from emulator.reports.terminal.array import format_ratio
from emulator.reports.terminal.recipes import recipe_line, recipe_lines

_FRONT_ROWS = 15
# A written configuration has fewer files than users if all caches together would be larger than this.
_CACHE_BYTES = 512 << 20


def point_parameters(point: SchemePoint) -> Parameters:
    """The (K, F, Z, S) of a point in a JSON answer."""
    return Parameters(point["K"], point["F"], point["Z"], point["S"])


def planned_point(recipe: Recipe) -> PlannedPoint:
    """A planned scheme as JSON values: its numbers, whether it can be built, and its mapping."""
    memory, load = recipe.parameters.memory_ratio, recipe.parameters.load
    return {
        "K": recipe.K,
        "F": recipe.F,
        "Z": recipe.Z,
        "S": recipe.S,
        "memory_ratio": str(memory),
        "load": str(load),
        "memory_ratio_value": float(memory),
        "load_value": float(load),
        "buildable": recipe.buildable,
        "scheme": recipe.spec(),
    }


def load_bounds(budget: Fraction, array: Parameters, memory: Fraction, topology: Topology) -> LoadBounds:
    """The bound within a `budget`, and on the shared link those for an array and for this memory."""
    if topology != SHARED_LINK:
        return {"budget": str(budget), "pda": None, "uncoded_placement": None}
    exact, any_rows = pda_load_bound(array.K, array.F, array.Z), uncoded_placement_bound(array.K, memory)
    return {"budget": str(budget), "pda": str(exact), "uncoded_placement": str(any_rows)}


@collector_paused()
def plan_answer(plan: BudgetPlan) -> PlanAnswer:
    """A plan as the dict that `emulator.plan` returns and `plan --json` prints."""
    return {
        "users": plan.budget.users,
        "memory": str(plan.budget.memory),
        "max_subpacketization": plan.budget.subpacketization_limit,
        "antennas": plan.budget.antennas,
        "best": planned_point(plan.best),
        "paper": planned_point(plan.paper) if plan.paper else None,
        "bounds": load_bounds(
            plan.budget_bound, plan.best.parameters, plan.budget.memory, plan.known.topology
        ),
        "nearest": list(map(planned_point, plan.nearest)),
        "front": list(map(planned_point, plan.front)),
    }


def _in_brief(parameters: Parameters) -> str:
    load, memory = format_ratio(parameters.load), format_ratio(parameters.memory_ratio)
    return f"load {load} at M/N = {memory} and F = {format_count(parameters.F)}"


def plan_answer_text(answer: PlanAnswer, whole_front: bool = False) -> str:
    """What `ccemu plan` prints: the best scheme, what it compares with, and the front or a sample of it."""
    users, limit, best = answer["users"], answer["max_subpacketization"], point_parameters(answer["best"])
    memory, bounds = format_ratio(Fraction(answer["memory"])), answer["bounds"]
    antennas = answer["antennas"]
    default = " (the default limit)" if limit == default_subpacketization(users) else ""
    steps = recipe_lines(answer["best"]["scheme"])
    if len(steps) == 1:
        steps[0] += f", a {best} PDA"
    if not answer["best"]["buildable"]:
        steps.append(f"too large to build or run: past {MAX_CELLS:,} cells")
    if answer["nearest"]:
        steps.append("no coded scheme fits this budget")
    rows = [
        ("Budget", f"K = {users}, M/N at most {memory}, F at most {format_count(limit)}{default}"),
        *([("Network", f"{antennas} antennas, so the load is the delivery time")] if antennas > 1 else []),
        ("Best", _in_brief(best)),
        *(("", line) for line in steps),
    ]
    for point in answer["nearest"]:
        rows += [("Nearest coded", _in_brief(point_parameters(point))), ("", recipe_line(point["scheme"]))]
    least = Fraction(bounds["budget"])
    optimal = "; the best is optimal" if best.load == least else ""
    if bounds["pda"] is None or bounds["uncoded_placement"] is None:
        rows += [
            (
                "Without coding",
                f"load {format_ratio(best.uncoded_load / antennas)} with the same caches and antennas",
            ),
            (
                "Lower bound",
                f"{format_ratio(least)} for any array with {antennas} antennas and this memory{optimal}",
            ),
        ]
    else:
        rows += [
            ("The paper's", _papers_answer(answer)),
            ("Without coding", f"load {format_ratio(best.uncoded_load)} with the same caches"),
            ("Lower bounds", f"{format_ratio(least)} for any PDA within the budget{optimal}"),
            ("", f"{format_ratio(Fraction(bounds['pda']))} for a PDA with just this F and Z"),
            ("", f"{format_ratio(Fraction(bounds['uncoded_placement']))} for uncoded placement with any F"),
        ]
    return f"{text_table(rows)}\n\n{_front_text(answer['front'], answer['best'], whole_front)}"


def _papers_answer(answer: PlanAnswer) -> str:
    users = answer["users"]
    if paper := answer["paper"]:
        return f"{_in_brief(point_parameters(paper))}: {recipe_line(paper['scheme'])}"
    if front := paper_front(users, answer["max_subpacketization"]):
        return f"does not fit; the nearest has {_in_brief(front[0].parameters)}"
    return f"does not fit; it needs F = {users | 1}" if users > 1 else "needs 2 users"


def _front_text(front: list[PlannedPoint], best: PlannedPoint, whole: bool) -> str:
    shown = front
    if not whole and len(front) > _FRONT_ROWS:
        last_in_each_step_of_memory = {-(-(_FRONT_ROWS - 1) * one["Z"] // one["F"]): one for one in front}
        shown = [one for one in front if one == best or one in last_in_each_step_of_memory.values()]
    sample = f", of which {len(shown)} are shown (--front shows all)" if len(shown) < len(front) else ""
    rows = []
    for one in shown:
        numbers = f"{one['memory_ratio_value']:.4f}", f"{one['load_value']:.5g}", format_count(one["F"])
        rows.append([">" if one == best else "", *numbers, recipe_line(one["scheme"])])
    table = text_table(rows, ["", "M/N", "load", "F", "scheme"], align="<>>>")
    return f"The front has {counted(len(front), 'point')}{sample}:\n{table}"


def plan_configuration(plan: BudgetPlan) -> str:
    """The YAML configuration that runs a plan's best scheme."""
    best, file_size = plan.best, plan.budget.file_size
    library = {"file_size": file_size} if file_size else {}
    cached_of_each_file = best.K * best.Z * -(-(file_size or 1) // best.F)
    if best.K * cached_of_each_file > _CACHE_BYTES:
        library["files"] = max(1, _CACHE_BYTES // cached_of_each_file)
    settings = {"scheme": best.spec()} | ({"library": library} if library else {})
    return f"# Planned for {counted(best.K, 'user')}: {_in_brief(best.parameters)}.\n{dump_yaml(settings)}"
