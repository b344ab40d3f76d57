"""One small scheme of each family and transform, for tests that should cover them all."""

from emulator.schemes.examples import EXAMPLES

TESTED_APART = {"file", "array", "sharing", "best"}
# Those of other networks, which tests/networks covers.
TESTED_APART |= {"access_cyclic", "access_subsets", "d2d", "antenna_mn", "antenna_copies", "half_sum"}
SAMPLES = {name: {"name": name, **keys} for name, keys in EXAMPLES.items() if name not in TESTED_APART}
SAMPLES["nhsdp"] = {"name": "nhsdp", "users": 15, "m": [1, 2]}
