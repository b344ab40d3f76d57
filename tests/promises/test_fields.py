"""Programs read the answers of the API and of `--json`, so no released field of an answer may go.

At each release, `python -m tests.promises.test_fields` adds the new fields to released_fields.txt.
"""

import tempfile
from pathlib import Path

import emulator
from tests.processes import ROOT

RELEASED = Path(__file__).with_name("released_fields.txt")
MN = {"name": "mn", "users": 3, "t": 1}
# Their keys are the user's settings, or the reasons that one log happened to have.
FREE_FORM = ("settings", "scheme", "skipped")


def fields_of(value, path):
    yield path
    if isinstance(value, list):
        for item in value:
            yield from fields_of(item, f"{path}[]")
    elif isinstance(value, dict) and (path == "run.scheme" or not path.endswith(FREE_FORM)):
        for key, item in value.items():
            yield from fields_of(item, f"{path}.{key}")


def current_fields(folder):
    log = {"trace": ROOT / "configs/access.log.gz", "window": "30 min"}
    workload = {"library": {"files": 9}, "demands": "uniform", "rounds": 3, "delivery": {"schedule": "array"}}
    advice = emulator.advise(workload, users=3, cache="1/3", figure=folder / "curve.svg")
    answers = {
        "run": emulator.run(scheme=MN, engine="count", demands=log, cache={"policy": "coded"}),
        "advise": advice | {"result": None},
        "plan": emulator.plan(6, "1/2", max_subpacketization=6),
        "compare": emulator.compare(MN),
        "sweep": emulator.sweep(scheme=MN, sweep={"link.loss": ["10%"]}, out=folder / "sweep"),
        "report": emulator.report(folder / "sweep"),
    }
    return {field for name, answer in answers.items() for field in fields_of(answer, name)}


def test_every_released_field_is_still_there(tmp_path):
    released = set(RELEASED.read_text().splitlines())
    assert {"run.bytes.wire", "sweep[].gain.wire"} <= released
    assert released - current_fields(tmp_path) == set()


if __name__ == "__main__":
    earlier = RELEASED.read_text().splitlines() if RELEASED.exists() else []
    with tempfile.TemporaryDirectory() as scratch:
        RELEASED.write_text(
            "".join(f"{name}\n" for name in sorted({*earlier, *current_fields(Path(scratch))}))
        )
