"""What each `pda` command works on: an array file or a scheme, with its keys."""

import os
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emulator.common.errors import InputError
from emulator.common.files import user_path

if TYPE_CHECKING:
    from emulator.pda.array import PDA
    from emulator.schemes.base import Scheme

SourceText = Annotated[
    str, typer.Argument(metavar="FILE|NAME", help="An array file, or a scheme; `ccemu schemes` lists them.")
]
Keys = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[KEY=VALUE]...",
        help="The scheme's keys, in YAML. A file takes sheet, header, index and label.",
    ),
]
StarToken = Annotated[
    str | None, typer.Option("--star", metavar="TOKEN", help="What the file has for a star, such as 0.")
]

# An array may be written out in either, so they are read first.
_MISTAKEN = {
    ".py": ". If it defines a scheme, give the scheme's name and keys, and the file after --plugin",
    ".yaml": ". If these are settings, `ccemu run` takes them; here, give the scheme's name and keys",
}


@dataclass(frozen=True)
class Source:
    """`scheme` gives the array, and `spec` is what a configuration would say for it."""

    scheme: "Scheme"
    spec: dict[str, Any]

    @classmethod
    def of(cls, text: str, keys: list[str] | None, star: str | None) -> "Source":
        from emulator.common.models import suggest
        from emulator.common.yaml_text import parse_assignments
        from emulator.schemes.registry import parse_scheme, scheme_names

        values = parse_assignments(keys or [])
        if _names_a_file(text, bool(values)):
            return cls._of_file(text, values | ({} if star is None else {"star": star}))
        if "name" in values:
            raise InputError(f"the scheme is named twice: {text!r} and name={values['name']}")
        if star is not None:
            raise InputError("--star goes with a file, not with a scheme")
        if not values and not _is_scheme(text):
            raise InputError(f"{text!r} is neither a file nor a scheme; {suggest(text, scheme_names())}")
        scheme = parse_scheme({"name": text, **values})
        return cls(scheme, scheme.spec())

    @classmethod
    def _of_file(cls, text: str, values: dict[str, Any]) -> "Source":
        from emulator.pda.formats import read_array
        from emulator.schemes.custom.file import ArrayFile
        from emulator.schemes.custom.given import GivenArray

        file = ArrayFile.parse(values | {"path": text})
        path = user_path(text)
        try:
            pda = read_array(path, file.hints())
        except InputError as error:
            advice = _MISTAKEN.get(path.suffix.lower(), "") if os.path.isfile(path) else ""
            raise type(error)(error, advice) from None
        return cls(GivenArray(array=pda, label=file.label), file.spec())

    def unchecked(self) -> "PDA":
        """The array, even if it is not a PDA."""
        from emulator.schemes.custom.given import SuppliedArray

        return self.scheme.supply() if isinstance(self.scheme, SuppliedArray) else self.scheme.build()


def _names_a_file(text: str, has_keys: bool) -> bool:
    """A bare word is a scheme, unless a file has that name and no scheme's keys follow."""
    if not re.fullmatch(r"[\w-]+", text.strip()):
        return True
    return os.path.exists(text) and not (_is_scheme(text) and (has_keys or os.path.isdir(text)))


def _is_scheme(text: str) -> bool:
    from emulator.schemes.registry import normal_name, scheme_names

    return normal_name(text) in scheme_names()
