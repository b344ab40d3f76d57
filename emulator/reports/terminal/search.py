"""The outcome of searching a budget, as JSON values and as a configuration."""

from typing import Any

from emulator.common.yaml_text import dump_yaml
from emulator.pda.array import PDA, STAR
from emulator.planning.budget_search import Outcome
from emulator.planning.planner.candidate import Candidate
from emulator.reports.terminal.array import format_ratio
from emulator.reports.terminal.plan import point_fields


def _written_out(pda: PDA) -> Candidate:
    rows = [["*" if cell == STAR else cell + 1 for cell in row] for row in pda.cells.tolist()]
    one = pda.parameters
    return Candidate(one.K, one.F, one.Z, one.S, 0, pda.cells.size, lambda: {"name": "array", "array": rows})


def best_of(outcome: Outcome) -> Candidate:
    """What the search found, or else the record."""
    return _written_out(outcome.found) if outcome.found else outcome.record


def search_fields(outcome: Outcome, interrupted: bool) -> dict[str, Any]:
    """What `search --memory --json` prints."""
    best = best_of(outcome)
    return {
        "beaten": outcome.found is not None,
        "best": point_fields(best),
        "record": point_fields(outcome.record),
        "bound": str(outcome.bound),
        "optimal": best.parameters.load == outcome.bound,
        "max_subpacketization_searched": outcome.rows_searched,
        "interrupted": interrupted,
    }


def search_verdict(outcome: Outcome, limit: int) -> str:
    """Comments, so that they can head a configuration."""
    record, best = outcome.record.parameters, (outcome.found or outcome.record).parameters
    verdict = f"The record stands: load {format_ratio(record.load)}"
    if outcome.found:
        saving = f"{float(1 - best.load / record.load):.2%}"
        old, new = format_ratio(record.load), format_ratio(best.load)
        verdict = f"The record is beaten: load {new}, {saving} below {old}"
    bound = f"No PDA within the budget is below {format_ratio(outcome.bound)}"
    lines = [
        f"{verdict}, with a {best} PDA.",
        f"{bound}{', so this is optimal' * (best.load == outcome.bound)}.",
    ]
    if outcome.rows_searched < limit and best.load > outcome.bound:
        lines.append(f"Only arrays with F up to {outcome.rows_searched} were searched.")
    return "".join(f"# {line}\n" for line in lines)


def search_configuration(outcome: Outcome, limit: int) -> str:
    """Settings that run the best array."""
    spec = best_of(outcome).spec()
    if not outcome.found:
        return search_verdict(outcome, limit) + dump_yaml({"scheme": spec})
    # A row to a line, however long, and much faster than the YAML writer.
    rows = "".join(f"  - {row}\n" for row in spec["array"])
    return f"{search_verdict(outcome, limit)}scheme:\n  name: array\n  array:\n{rows}"
