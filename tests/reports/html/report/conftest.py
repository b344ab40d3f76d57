import shutil

import pytest

import emulator
from emulator.experiments.sweeps import Sweep, SweepFolder, run_point
from emulator.settings.configuration import Configuration


@pytest.fixture(scope="session")
def awkward_name():
    return "=1+1 <script>window.ran = true</script> $x^$ &amp;"


@pytest.fixture(scope="session")
def saved_run(tmp_path_factory, awkward_name):
    """MN for 3 users, with symbols that look like markup. Files of 100 B are padded to 102."""
    folder = tmp_path_factory.mktemp("run")
    array = emulator.PDA.from_array([["*", 1, 2], [1, "*", 3], [2, 3, "*"]])
    settings = {"name": awkward_name, "demands": [2, 0, 1], "library": {"file_size": 100}}
    assert emulator.run(settings, scheme=array, out=folder)["ok"]
    (folder / "array.csv").write_text("*,<b>,y\n<b>,*,=z\ny,=z,*\n")  # The same array, relabelled.
    return folder


@pytest.fixture
def run_folder(saved_run, tmp_path):
    return shutil.copytree(saved_run, tmp_path / "moved")


@pytest.fixture
def counted(tmp_path):
    """Counts a run of MN for 4 users, and gives its folder."""

    def call(**settings):
        settings = {"scheme": {"name": "mn", "users": 4, "t": 2}, "engine": "count"} | settings
        assert emulator.run(settings, out=tmp_path / "counted")["ok"]
        return tmp_path / "counted"

    return call


@pytest.fixture
def uneven(tmp_path):
    """A library of four files of 1 kB, and last one of 1 MB."""
    (folder := tmp_path / "library").mkdir()
    for name, size in zip("abcde", [1000] * 4 + [10**6], strict=True):
        (folder / name).write_bytes(bytes(size))
    return {"path": str(folder)}


@pytest.fixture(scope="session")
def saved_sweep(tmp_path_factory, awkward_name):
    """Two points with two repeats each, two points that fail or are refused, and the rest not yet run."""
    path = tmp_path_factory.mktemp("sweep")
    values = {
        "scheme": {"name": "mn", "users": 3, "t": 1},
        "library": {"file_size": 44_160},
        "link": {"repair": "plain", "rate": "1 Gbit/s"},
        "network": {"users_per_process": 3},
        "sweep": {"name": [awkward_name, "later"], "link.loss": ["0%", "30%", "100%", "<i>"]},
        "repeats": 2,
    }
    folder = SweepFolder.prepare(path, Sweep.of(Configuration(values, path)))
    for index in (0, 1, 2, 3, 4, 6):
        run_point(folder.sweep.points[index], folder)
    return path
