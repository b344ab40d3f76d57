"""Reading text as people save it, and writing files so that nothing is lost."""

import codecs
import errno
import glob
import os
import re
import secrets
import stat
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path

from emulator.common.errors import InputError, InputWarning, Option, TooLargeError
from emulator.common.units import format_size

STANDARD_INPUT = Path("-")
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that Windows-1252 lacks, or more accented letters in a row than its languages have.
_NOT_WESTERN = re.compile(rb"[\0\x81\x8d\x8f\x90\x9d]|[\xc0-\xff]{4}")
_FENCE = re.compile(r"(?m)^[ \t]*(?:```+|~~~(?!~))[ \t]*(\w*).*$")


class WriteError(InputError):
    """A file could not be written. `strerror` is the system's reason."""

    def __init__(self, path: Path, strerror: str | None) -> None:
        super().__init__(f"cannot write {path}: {strerror}")
        self.strerror = strerror


def user_path(path: str | os.PathLike[str]) -> Path:
    """A path as a user gave it, with a leading `~` as their home folder."""
    return Path(os.path.expanduser(path))


def matching_files(paths: Iterable[Path]) -> list[Path]:
    """The files that these paths and patterns stand for, each once. A pattern gives `day2` before `day10`."""
    files: dict[str, Path] = {}
    for path in paths:
        for file in _matches(path):
            files.setdefault(os.path.realpath(file), file)
    return list(files.values())


def _matches(path: Path) -> list[Path]:
    # What exists is meant as it is spelt, even if its name has brackets or a star in it.
    folder = next((each for each in (path, *path.parents) if os.path.lexists(each)), Path())
    pattern = str(path.relative_to(folder))
    if not re.search(r"[*?[]", pattern):
        return [path]
    found = (folder / name for name in glob.iglob(pattern, root_dir=folder, recursive=True))
    if not (files := [each for each in found if not each.is_dir()]):
        raise InputError(f"no file matches {path}")
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda number: number[0].zfill(20), str(file)))


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's bytes. Raises `InputError` if it cannot be read or is longer than `limit` bytes."""
    try:
        with path.open("rb") as stream:
            status = os.fstat(stream.fileno())
            too_long = stat.S_ISREG(status.st_mode) and status.st_size > limit
            data = b"" if too_long else stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if too_long or len(data) > limit:
        raise TooLargeError(f"{path} is larger than the limit of {format_size(limit)}")
    return data


def guess_encoding(data: bytes) -> str:
    """The encoding of text: UTF-8, unless a byte-order mark or its NUL bytes show UTF-16 or UTF-32."""
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    unmarked_utf16 = max(even, odd) > len(data[:400]) // 4
    unmarked = ("utf-16-be" if even > odd else "utf-16-le") if unmarked_utf16 else "utf-8"
    return next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), unmarked)


def decode_text(data: bytes, source: str) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or, with a warning, Windows-1252. Every line end becomes a newline."""
    encoding = guess_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line, byte = data.count(b"\n", 0, error.start) + 1, data[error.start]
        problem = f"{source}, line {line}: byte 0x{byte:02x} is not {encoding.upper()} text"
        if encoding != "utf-8" or not _could_be_windows_1252(data):
            raise InputError(f"{problem}; save the file as UTF-8") from None
        text = data.decode("cp1252")
        guess = f"the file is read as Windows-1252, where that is {text[error.start]!r}"
        warnings.warn(f"{problem}, so {guess}", InputWarning, stacklevel=1)
    if "\0" in text:
        raise InputError(f"{source} is not a text file")
    return re.sub(r"\r+\n?", "\n", text.replace("\ufeff", "").rstrip("\x1a"))


def _could_be_windows_1252(data: bytes) -> bool:
    """For bytes that are not UTF-8: false for damaged UTF-8, for other alphabets and for what is not text."""
    return data.decode("utf-8", "ignore").isascii() and not _NOT_WESTERN.search(data)


def read_text(path: Path, limit: int) -> str:
    """The file's text with `\\n` line ends, as `decode_text` reads it."""
    return decode_text(read_bytes(path, limit), str(path))


def without_fences(text: str, languages: tuple[str, ...] = ()) -> str:
    """The text inside any Markdown code fences, with the rest blanked so that line numbers stay true.

    If some fences are marked with one of `languages`, the others are left out.
    """
    if "```" not in text and "~~~" not in text:
        return text
    pieces = _FENCE.split(text)
    parts, marks = pieces[::2], [mark.lower() for mark in pieces[1::2]]
    if len(parts) < 3:
        return "".join(parts)
    inside = range(1, len(parts), 2)
    kept = {index for index in inside if marks[index - 1] in languages} or inside
    return "".join(part if index in kept else "\n" * part.count("\n") for index, part in enumerate(parts))


def refuse_existing(path: Path) -> None:
    """Raise `InputError`, advising the option to overwrite, if anything exists at `path`."""
    if os.path.lexists(path):
        raise InputError(
            f"{path} already exists; choose another name, or pass ", Option("force", True), " to replace it"
        )


def write_atomically(path: Path, content: str | bytes, *, overwrite: bool = False) -> None:
    """Write the whole file or nothing, making its folder. An existing file stays unless `overwrite`."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    draft = path.parent / f".{secrets.token_hex(8)}.part"
    try:
        _make_folder(path.parent)
        try:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if overwrite:
                draft.replace(path)
            else:
                publish_new(draft, path)
        finally:
            draft.unlink(missing_ok=True)
        sync_folder(path.parent)
    except OSError as error:
        raise WriteError(path, error.strerror) from None


def publish_new(draft: Path, path: Path) -> None:
    """Give the finished file `draft` the name `path`, and raise if that name is taken."""
    try:
        os.link(draft, path)  # Unlike a rename, this fails if another writer came first.
    except OSError:
        refuse_existing(path)
        draft.replace(path)  # The file system has no hard links.


def _make_folder(folder: Path) -> None:
    """Make `folder` and its parents, so that they outlast a power cut."""
    missing = [each for each in (folder, *folder.parents) if not each.is_dir()]
    folder.mkdir(parents=True, exist_ok=True)
    for made in missing:
        sync_folder(made.parent)


def sync_folder(folder: Path) -> None:
    """Flush a folder's list of names to the disk, on systems that have a way to."""
    try:
        _sync(folder, os.O_RDONLY)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EINVAL, errno.ENOTSUP, errno.EBADF):
            raise


def sync_tree(folder: Path) -> None:
    """Flush every file and folder under `folder` to the disk."""
    for parent, _, names in os.walk(folder, topdown=False):
        for name in names:
            _sync(Path(parent, name), os.O_RDWR)
        sync_folder(Path(parent))


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def lock_file(descriptor: int) -> bool:
    """Try to lock an open file until it is closed. Returns False if someone else holds the lock."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except (OSError, ImportError):
        pass  # Some systems, and some network file systems, have no locks.
    return True
