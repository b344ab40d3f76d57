"""Example keys for each built-in scheme, which `ccemu schemes NAME` shows."""

from typing import Any

_MN = {"name": "mn", "users": 4, "t": 2}

EXAMPLES: dict[str, dict[str, Any]] = {
    "nhsdp": {"users": 25, "n": 2},
    "difference_set": {"q": 3},
    "file": {"path": "configs/paper-4x4.csv"},
    "array": {"array": [["*", 1], [1, "*"]]},
    "mn": {"users": 4, "t": 2},
    "partition_a": {"m": 2, "q": 3},
    "partition_b": {"m": 2, "q": 3},
    "cwzw": {"m": 2, "q": 2, "t": 2},
    "wclc": {"m": 2, "z": 1, "k": 5, "t": 3},
    "ytcc": {"H": 5, "a": 2, "z": 2, "r": 1},
    "wccls": {"m": 2, "q": 3, "w": 1},
    "cksm1": {"q": 2, "k": 3, "m": 2, "t": 1},
    "cksm2": {"q": 2, "k": 4, "m": 2, "t": 1},
    "ask1": {"q": 3},
    "ask2": {"q": 4},
    "zcw": {"m": 4, "w": 1},
    "wcwl": {"users": 7, "t": 4},
    "mr": {"users": 10, "t": 7},
    "xxgl": {"users": 8},
    "ast": {"r": 2, "k": 3},
    "random": {"users": 5, "rows": 12, "memory": "1/3"},
    "uncoded": {"base": _MN},
    "conjugate": {"base": {"name": "nhsdp", "users": 15, "m": [1, 2]}},
    "grouping": {"base": _MN, "users": 6},
    "subset": {"base": {"name": "mn", "users": 6, "t": 1}, "users": 3},
    "product": {"factors": [{"name": "mn", "users": 3, "t": 1}, _MN]},
    "sharing": {"parts": [_MN], "cached": 2},
    "join": {"parts": [{"name": "mn", "users": 3, "t": 1}, {"name": "mr", "users": 3, "t": 1}]},
    "transpose": {"base": _MN},
    "trim": {"base": {"name": "mn", "users": 5, "t": 2}, "drop_users": [4], "drop_rows": [0, 9]},
    "atlas": {"array": "12-12-8-8-1fef54"},
    "best": {"users": 20, "memory": "1/4", "max_subpacketization": 100},
}
