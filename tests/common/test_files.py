import os
from pathlib import Path

import pytest

from emulator.common.errors import InputError, InputWarning
from emulator.common.files import decode_text, lock_file, sync_tree, write_atomically


def test_windows_1252_is_read_and_the_guess_is_told():
    text = "seed: 1\nname: Zürich – “größe” 5 µs €\n"
    with pytest.warns(InputWarning, match="a.yaml, line 2: .* read as Windows-1252, where that is 'ü'"):
        assert decode_text(text.encode("cp1252"), "a.yaml") == text


@pytest.mark.parametrize(
    "data", ["é".encode() + b"\n\xe9", "\nМосква".encode("cp1251"), "\n実験です。".encode("shift_jis")]
)
def test_damaged_text_and_other_code_pages_are_not_guessed(data):
    with pytest.raises(InputError, match=r"line 2: .* save the file as UTF-8"):
        decode_text(data, "a.yaml")


@pytest.fixture
def synced(monkeypatch):
    inodes = set()
    monkeypatch.setattr(os, "fsync", lambda descriptor: inodes.add(os.fstat(descriptor).st_ino))
    return lambda path: Path(path).stat().st_ino in inodes


def test_a_written_file_and_the_names_that_lead_to_it_are_synced(tmp_path, synced):
    write_atomically(tmp_path / "a/b/c", "text")
    assert all(map(synced, [tmp_path, *tmp_path.rglob("*")]))


def test_a_tree_is_synced_whole(tmp_path, synced):
    (tmp_path / "a/b").mkdir(parents=True)
    (tmp_path / "a/b/c").write_text("text")
    sync_tree(tmp_path)
    assert all(map(synced, [tmp_path, *tmp_path.rglob("*")]))


def test_a_lock_has_one_holder_until_its_file_is_closed(tmp_path):
    with (tmp_path / "lock").open("ab") as second:
        with (tmp_path / "lock").open("ab") as first:
            assert (lock_file(first.fileno()), lock_file(second.fileno())) == (True, False)
        assert lock_file(second.fileno())
