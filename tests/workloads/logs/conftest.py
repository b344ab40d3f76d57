import pytest

from emulator.workloads.logs import read_log


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a log. Keywords are its `columns`."""

    def read(content, **columns):
        path = tmp_path / "access.log"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_log(path, columns)

    return read
