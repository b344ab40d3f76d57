"""Programs written against a release keep working: none of its names may go.

At each release, `python -m tests.promises.test_names` adds the new names to released_names.txt.
"""

import inspect
from pathlib import Path

import typer

import emulator
from emulator.cli.application import application
from emulator.schemes.registry import SCHEMES, scheme_class
from tests.settings.models import SETTINGS_MODELS

RELEASED = Path(__file__).with_name("released_names.txt")


def command_names(command, path="ccemu"):
    yield path
    for parameter in command.params:
        if parameter.param_type_name == "option":
            yield from (f"{path} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_names(inner, f"{path} {name}")


def python_names():
    for name in emulator.__all__:
        yield f"emulator.{name}"
        value = getattr(emulator, name)
        if inspect.isfunction(value):
            for place, each in enumerate(inspect.signature(value).parameters.values()):
                where = place if each.kind is each.POSITIONAL_OR_KEYWORD else "keyword"
                yield f"emulator.{name}({each.name}: {where})"
    pda = emulator.build("mn", users=2, t=1)
    yield from (f"PDA.{name}" for name in ("cells", "from_array", "parameters") if hasattr(pda, name))
    yield from (f"PDA.parameters.{name}" for name in dir(pda.parameters) if not name.startswith("_"))


def current_names():
    return {
        *command_names(typer.main.get_command(application())),
        *python_names(),
        *(f"{name}: {key}" for name, model in SETTINGS_MODELS.items() for key in model.model_fields),
        *(f"scheme {name}: {key}" for name in SCHEMES for key in scheme_class(name).model_fields),
    }


def test_every_released_name_is_still_there():
    released = set(RELEASED.read_text().splitlines())
    assert "ccemu run --keep-files" in released
    assert released - current_names() == set()


if __name__ == "__main__":
    earlier = RELEASED.read_text().splitlines() if RELEASED.exists() else []
    RELEASED.write_text("".join(f"{name}\n" for name in sorted({*earlier, *current_names()})))
