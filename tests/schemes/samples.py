"""One small scheme of each family and transform, for tests that should cover them all."""

from emulator.schemes.examples import EXAMPLES

TESTED_APART = {"file", "array", "sharing", "best"}
SAMPLES = {name: {"name": name, **keys} for name, keys in EXAMPLES.items() if name not in TESTED_APART}
SAMPLES["nhsdp"] = {"name": "nhsdp", "users": 15, "m": [1, 2]}
