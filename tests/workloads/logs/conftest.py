import pytest

from emulator.workloads.logs import read_log


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a log. Other keywords are its `columns`."""

    def read(content, log_format=None, slice_bytes=None, **columns):
        path = tmp_path / "access.log"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_log(path, columns, log_format, slice_bytes)

    return read
