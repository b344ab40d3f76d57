"""Emulate every NHSDP row of the paper's two numerical tables, with one process a user.

Run `python benchmarks/paper_rows.py`. It exits with 1 unless all users decode at the printed load.
"""

import sys

import emulator

# (v, n): load, from Tables II and III of arXiv:2501.11855.
ROWS = {
    (25, 2): 4, (27, 3): 1, (33, 3): 1, (49, 2): 9, (81, 2): 16, (81, 4): 1,
    (121, 2): 25, (125, 3): 8, (129, 4): 1, (169, 2): 36, (225, 2): 49, (243, 5): 1,
    (257, 5): 1, (343, 3): 27, (513, 5): 1, (1331, 3): 125, (2199, 3): 216, (2401, 4): 81,
}  # fmt: skip
FILES, PACKET_BYTES = 16, 8


def main() -> int:
    """Print a Markdown table of the runs, and return 1 if any failed."""
    print("| K | n | Processes | Decoded | Measured load | R | Seconds |\n|---|---|---|---|---|---|---|")
    failures = 0
    for (users, n), printed in ROWS.items():
        result = emulator.run(
            scheme={"name": "nhsdp", "users": users, "n": n},
            library={"files": FILES, "file_size": PACKET_BYTES * users},
        )
        processes = len({user["pid"] for user in result["users"]})
        decoded = sum(user["decoded"] for user in result["users"])
        measured, theory = result["load"]["measured"], result["load"]["theory"]
        failures += not (processes == decoded == users and measured == theory == str(printed))
        seconds = result["seconds"]["total"]
        print(
            f"| {users} | {n} | {processes} | {decoded} | {measured} | {theory} | {seconds:.1f} |", flush=True
        )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
