"""The outcome of searching a budget, as JSON values and as a configuration."""

from typing import Any

from emulator.common.yaml_text import dump_yaml
from emulator.pda.array import STAR
from emulator.planning.budget_search import BudgetSearchOutcome
from emulator.planning.recipe import Recipe
from emulator.reports.terminal.array import format_ratio
from emulator.reports.terminal.plan import planned_point


def _best_recipe(outcome: BudgetSearchOutcome) -> Recipe:
    """The array that the search found, written out cell by cell, or else the record."""
    if not outcome.found:
        return outcome.record
    rows = [["*" if cell == STAR else cell + 1 for cell in row] for row in outcome.found.cells.tolist()]
    return Recipe(outcome.found.parameters, "array", {"array": rows})


def search_fields(outcome: BudgetSearchOutcome, interrupted: bool) -> dict[str, Any]:
    """The outcome of searching a budget, as the dict that `search --memory --json` prints."""
    best = _best_recipe(outcome)
    return {
        "beaten": outcome.found is not None,
        "best": planned_point(best),
        "record": planned_point(outcome.record),
        "bound": str(outcome.bound),
        "optimal": best.parameters.load == outcome.bound,
        "max_subpacketization_searched": outcome.rows_searched,
        "interrupted": interrupted,
    }


def _verdict(outcome: BudgetSearchOutcome, limit: int) -> str:
    """Whether the record was beaten and how far the bound is, as YAML comments."""
    record, best = outcome.record.parameters, (outcome.found or outcome.record).parameters
    verdict = f"The record stands: load {format_ratio(record.load)}"
    if outcome.found:
        saving = f"{float(1 - best.load / record.load):.2%}"
        old, new = format_ratio(record.load), format_ratio(best.load)
        verdict = f"The record is beaten: load {new}, {saving} below {old}"
    optimal = ", so this is optimal" if best.load == outcome.bound else ""
    bound = f"No PDA within the budget is below {format_ratio(outcome.bound)}{optimal}."
    lines = [f"{verdict}, with a {best} PDA.", bound]
    if outcome.rows_searched < limit and best.load > outcome.bound:
        lines.append(f"Only arrays with F up to {outcome.rows_searched} were searched.")
    return "".join(f"# {line}\n" for line in lines)


def search_configuration(outcome: BudgetSearchOutcome, limit: int) -> str:
    """The YAML configuration that runs the best array after a search, with the verdict as its heading."""
    spec = _best_recipe(outcome).spec()
    if not outcome.found:
        return _verdict(outcome, limit) + dump_yaml({"scheme": spec})
    # A row to a line, however long, and much faster than the YAML writer.
    rows = "".join(f"  - {row}\n" for row in spec["array"])
    return f"{_verdict(outcome, limit)}scheme:\n  name: array\n  array:\n{rows}"
