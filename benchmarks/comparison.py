"""Write docs/comparison.md, after building and verifying every planned array in it."""

from pathlib import Path

from emulator.common.errors import CheckError
from emulator.common.files import write_atomically
from emulator.pda.verify import verify
from emulator.reports.paper.plan_comparison import comparison_page, comparisons
from emulator.schemes.registry import parse_scheme

PAGE = Path(__file__).resolve().parent.parent / "docs" / "comparison.md"


def main() -> None:
    rows = comparisons()
    for row in rows:
        pda = parse_scheme(row.planned.spec()).build()
        verify(pda)
        if pda.parameters != row.planned.parameters:
            raise CheckError(f"the plan states {row.planned.parameters}, and its array is {pda.parameters}")
    write_atomically(PAGE, comparison_page(rows), overwrite=True)
    print(f"verified {len(rows)} arrays and wrote {PAGE}")


if __name__ == "__main__":
    main()
