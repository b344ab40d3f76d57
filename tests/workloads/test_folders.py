import os

import pytest

import emulator

NAMES = ("a", ".DS_Store", "Thumbs.db", "season 1/e1", "season 1/deep/e2", ".git/config")


@pytest.fixture
def library(tmp_path):
    folder = tmp_path / "videos"
    for name in NAMES:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name * 50)
    os.symlink(folder, folder / "season 1/loop")
    return folder


def run(folder, options, **more):
    library = {"path": folder, **options}
    return emulator.run(scheme={"name": "mn", "users": 3, "t": 1}, library=library, **more)


def test_by_default_subfolders_are_skipped_and_hidden_files_taken_with_notes(library):
    result = run(library, {}, engine="count")
    assert result["library"]["names"] == [".DS_Store", "Thumbs.db", "a"]
    notes = " ".join(result["notes"])
    assert "Subfolders were skipped ('.git/', 'season 1/'); library.subfolders: true" in notes
    assert "('.DS_Store', 'Thumbs.db'); library.hidden: false" in notes


def test_files_in_subfolders_come_back_under_their_names(library, tmp_path):
    options, out = {"subfolders": True, "hidden": False}, tmp_path / "out"
    result = run(library, options, cache={"policy": "coded"}, out=out, keep_files=True)
    assert result["library"]["names"] == ["a", "season 1/deep/e2", "season 1/e1"]
    assert "links to folders are not followed" in result["notes"][0]
    for user, name in enumerate(result["library"]["names"]):
        assert (out / "decoded" / str(user) / name).read_text() == name * 50
    assert emulator.run(out / "config.yaml", engine="count")["library"] == result["library"]


def test_a_folder_of_folders_names_the_setting_that_reads_it(library):
    with pytest.raises(emulator.InputError, match=r"outside its subfolders \(library\.subfolders: true"):
        run(library.parent, {})
