import pytest

from emulator.pda.parameters import Parameters
from emulator.pda.verify import InvalidPDAError
from emulator.schemes.registry import parse_scheme


def test_the_file_is_found_beside_the_settings_and_read_once(tmp_path):
    (tmp_path / "a.txt").write_text("0 5\n5 0")
    scheme = parse_scheme({"name": "file", "path": "a.txt", "star": 0}, tmp_path)
    assert scheme.parameters() == Parameters(K=2, F=2, Z=1, S=1)
    (tmp_path / "a.txt").unlink()
    assert scheme.build().cells.tolist() == [[-1, 0], [0, -1]]
    assert parse_scheme(scheme.spec()) == scheme


def test_a_broken_array_is_a_failed_check(tmp_path):
    (tmp_path / "a.csv").write_text("*,*\n4,4")
    with pytest.raises(InvalidPDAError, match="C3 fails: symbol 4") as raised:
        parse_scheme({"name": "file", "path": tmp_path / "a.csv"}).build()
    assert raised.value.exit_status == 1
