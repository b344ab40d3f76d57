"""`ccemu examples`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.options import Force
from emulator.common.files import refuse_existing, write_atomically
from emulator.common.units import counted

_PACKAGE = Path(__file__).parents[2]


def _shipped_examples() -> dict[Path, bytes]:
    """Each example's content, by its relative path. A wheel's `examples` is a checkout's `configs`."""
    folder = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "configs"
    names = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    shown = (name for name in names if not any(part.startswith((".", "__pycache__")) for part in name.parts))
    return {name: (folder / name).read_bytes() for name in shown}


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write. The manual says `configs`.")],
    force: Force = False,
) -> None:
    """Write the example configurations, with their data, a plugin and a notebook."""
    examples = {folder / name: content for name, content in _shipped_examples().items()}
    needed = {path: content for path, content in examples.items() if not _has_content(path, content)}
    if not force:
        for path in needed:
            refuse_existing(path)
    for path, content in needed.items():
        write_atomically(path, content, overwrite=force)
    unchanged = len(examples) - len(needed)
    already = f"; {unchanged} {'was' if unchanged == 1 else 'were'} there already" if unchanged else ""
    print(f"Wrote {counted(len(needed), 'file')} to {folder}{already}")
    print(f"Try: ccemu run {shlex.quote(str(folder / 'paper-15.yaml'))}")


def _has_content(path: Path, content: bytes) -> bool:
    try:
        return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content
    except OSError:
        return False
