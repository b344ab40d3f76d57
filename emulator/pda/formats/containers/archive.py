"""Zip archives, which is what .xlsx, .ods and .npz files are. Nothing is unpacked to the disk."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from emulator.common.errors import InputError, TooLargeError
from emulator.common.units import format_size

MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
MAX_MEMBERS = 10_000


@contextmanager
def _explaining_damage() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, OverflowError):
        raise InputError("the archive is damaged or cut short") from None
    except RuntimeError:
        raise InputError("the archive has a password, or is packed in an unknown way") from None


class ZipArchive:
    """A zip archive in memory. Damage or excess size raises `InputError` when it is opened or read."""

    def __init__(self, data: bytes) -> None:
        with _explaining_damage():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        self.names = self._zip.namelist()
        if len(self.names) > MAX_MEMBERS:
            raise TooLargeError(f"it holds {len(self.names):,} files; the limit is {MAX_MEMBERS:,}")

    def require_within(self, limit: int) -> None:
        """Raise if the members declare more than `limit` bytes in all. `read` never gives more than that."""
        if (size := sum(member.file_size for member in self._zip.infolist())) > limit:
            raise TooLargeError(f"it unpacks to {format_size(size)}; the limit is {format_size(limit)}")

    def read(self, name: str) -> bytes:
        member = self._zip.getinfo(name)
        # For the other methods, zipfile unpacks all that it is given before it looks at the size.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the archive is packed in a way that no spreadsheet or NumPy writes")
        with _explaining_damage(), self._zip.open(member) as stream:
            return stream.read(member.file_size + 1)
