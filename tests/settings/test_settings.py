import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from emulator.common.errors import InputError, TooLargeError
from emulator.experiments.emulating.deployment import Deployment
from emulator.experiments.experiment import Experiment
from emulator.network.processes import machine
from emulator.settings.configuration import Configuration
from emulator.settings.run import Settings

SCHEME = "scheme: {name: nhsdp, users: 25, n: 2}\n"


def deploy(settings, **options):
    return Deployment(Experiment(settings), **options)


@pytest.fixture
def read(tmp_path):
    def read(text, *changes, encoding="utf-8"):
        (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
        return Configuration.load(tmp_path / "c.yaml", changes).settings()

    return read


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("1e6", 10**6),
        ("1_000_000", 10**6),
        ("1 MB", 10**6),
        ("1MB", 10**6),
        ("1 MiB", 2**20),
        ("1.5 kB", 1500),
    ],
)
def test_sizes(read, text, size):
    assert read(f"{SCHEME}library:\n  file_size: {text}").library.file_size == size


@pytest.mark.parametrize(
    ("text", "ratio"), [("1/2", "1/2"), ("0.5", "1/2"), ("50%", "1/2"), ("0.1", "1/10"), ("1e-5", "1/100000")]
)
def test_ratios_are_exact(read, text, ratio):
    assert read(f"{SCHEME}link:\n  loss: {text}").link.loss == Fraction(ratio)


def test_rates_and_times(read):
    settings = read(SCHEME + "link: {rate: 12.5 MB/s, delay: 5 ms}\nnetwork: {timeout: 2 min}")
    assert (settings.link.rate, settings.link.delay, settings.network.timeout) == (1e8, 0.005, 120)


def test_yaml_has_no_surprises(read):
    settings = read("%YAML 1.1\n---\nname: no\nscheme: {name: NHSDP, users: 010, n: 2}\nlink:\n")
    assert (settings.name, settings.scheme.name, settings.scheme.users, settings.link) == (
        "no",
        "nhsdp",
        10,
        None,
    )
    assert read(SCHEME + "name: 2025-01-21").name == "2025-01-21"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_as_windows_saves_it(read, encoding):
    text = "name: café\t# a comment\nscheme:\n  name:\tmn\n  users: 4\t\n  t: 2\n"
    assert read(text.replace("\n", "\r\n"), encoding=encoding) == read(text)
    assert read(text).name == "café"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SCHEME + "library: {file_size: 10 Mb}", "library.file_size: '10 Mb' is ambiguous; write .* MB"),
        (SCHEME + "library: {file_size: 0}", "library.file_size: must be greater"),
        (SCHEME + "library: {path: ., files: 3}", "either path, or files"),
        (SCHEME + "library: {path: nowhere}", "cannot list .*nowhere"),
        (SCHEME + "link: {rate: 10}", "link.rate: '10' is ambiguous; write .*Mbit/s"),
        (SCHEME + "link:\n  loss: 1:2", "cannot read '1:2'"),
        (SCHEME + "link: {loss: [0.1, 0.2]}", "lists 2 rates, but there are K = 25"),
        (SCHEME + "link: {loss: 0.9, burst: 2}", "needs a burst of at least 9"),
        (SCHEME + "link: {frame_size: 20}", "header_size .28. must be less"),
        (SCHEME + "demands: [0, 1]", "lists 2 files, but there are K = 25"),
        (SCHEME + f"demands: {[25] * 25}", "user 0 asks for file 25, but files are 0 to 24"),
        (SCHEME + "demands: zipf", "must be distinct, uniform"),
        (SCHEME + "sweep: {seed: [1, 2]}", "use `emulator.sweep`"),
        (SCHEME + "libary: {}", "unknown key 'libary'; did you mean 'library'"),
        (SCHEME + "network: 3", "network: must be a mapping"),
        ("scheme: {name: nhsdp, users: no, n: 2}", "users: must be a valid integer"),
        ("scheme: {name: nhsdp, users: true, n: 2}", "users: must be a whole number"),
        ("scheme:\n  name: nhsdp\n  users: 25\n  users: 27\n", "line 4: users is given twice"),
        ("scheme: {name: nhsdp, user: 25, n: 2}", "unknown key 'user'; did you mean 'users'"),
        ("scheme: {name: nhsdp, users: 25, n: 3}", r"n = 3 needs at least 26 users \(v = 27\)"),
        ("scheme:\n\tname: mn\n", "line 2: a tab is used as indentation"),
        ("scheme: !!python/object/apply:os.getpid []", "line 1"),
        (SCHEME + "library: {path: 007}", "in quotes if it looks like a number"),
        ("scheme: {name:mn,users:4,t:2}", "a space after each colon"),
        ("seed: 1", "scheme is required"),
        ("", "is empty"),
        ("a: &a [*a]", "50 levels"),
    ],
)
def test_bad_settings_name_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        deploy(read(text))


def test_changes_apply_in_order_and_paths_start_where_they_were_written(read, tmp_path):
    settings = read(SCHEME + "library: {path: a}\nseed: 3", "scheme.users=49", "seed=null", "cache.path=b")
    assert (settings.scheme.users, settings.seed) == (49, 1)
    assert (settings.library.path, settings.cache.path) == (tmp_path / "a", Path.cwd() / "b")
    with pytest.raises(InputError, match="key=value"):
        read(SCHEME, "seed")
    with pytest.raises(InputError, match="has no value"):
        read(SCHEME, "library.path=")


@pytest.mark.parametrize("name", ["007", "1.10", "my files #2", "[old] videos"])
def test_a_typed_path_is_taken_as_it_is_and_replaces_a_random_library(read, name):
    library = read(SCHEME + "library: {files: 3, file_size: 9}", f"library.path={name}").library
    assert (library.path, library.files) == (Path.cwd() / name, None)


def test_settings_survive_being_saved(read):
    settings = read(SCHEME + "demands: {zipf: 1}\nlink: {rate: 1 Mbit/s, delay: 7 us, loss: [1/3, 0]}")
    assert Settings.parse(settings.as_mapping()) == settings


def test_random_demands_follow_their_law():
    def first_round(demands, users):
        scheme = {"name": "sharing", "users": users, "uncached": 1}
        settings = Settings.parse({"scheme": scheme, "library": {"files": 3}, "demands": demands})
        return Experiment(settings).workload.round(0).files

    zipf, uniform = first_round({"zipf": 1}, 60_000), first_round("uniform", 60_000)
    assert np.bincount(zipf) / 60_000 == pytest.approx([6 / 11, 3 / 11, 2 / 11], abs=0.01)
    assert np.bincount(uniform) / 60_000 == pytest.approx([1 / 3] * 3, abs=0.01)
    assert first_round("distinct", 5).tolist() == [0, 1, 2, 0, 1]
    assert np.array_equal(first_round({"zipf": "1", "requests": 3}, 20_000), zipf)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scheme: {name: mn, users: 100, t: 50}", "F = 1.01e+29"),
        (SCHEME + "library: {file_size: 1 TB}", "TB of disk"),
        (SCHEME + "library: {file_size: 1 TB}\ncache: {storage: memory}", "needs about 266 TB of memory"),
        ("scheme: {name: nhsdp, users: 729, n: 3}\ndelivery: {drop_redundant: true}", "up to 5,000 symbols"),
        (SCHEME + "library: {file_size: 3 MB}\nlink: {loss: 0.1, frame_size: 29}", "up to 8,000,000 frames"),
    ],
)
def test_what_cannot_fit_is_refused_with_its_size(read, text, message):
    with pytest.raises(TooLargeError, match=re.escape(message)):
        deploy(read(text))


@pytest.mark.parametrize(
    ("probe", "value", "message"),
    [
        ("free_tasks", 50, "needs 85 threads for 25 user processes.*users_per_process"),
        ("free_memory", 10**8, "needs about .* MB of memory"),
        ("ulimit", 10**8, "ulimit -v"),
    ],
)
def test_a_small_machine_refuses(read, monkeypatch, probe, value, message):
    monkeypatch.setattr(machine, probe, lambda *_: value)
    with pytest.raises(TooLargeError, match=message):
        deploy(read(SCHEME))


def test_caches_go_to_disk_when_memory_is_short(read, monkeypatch):
    settings = read(SCHEME + "library: {file_size: 10 MB}")
    monkeypatch.setattr(machine, "free_memory", lambda: 10**10)
    assert deploy(settings).storage.users is None
    monkeypatch.setattr(machine, "free_memory", lambda: 2 * 10**9)
    assert deploy(settings).storage.users is not None


def test_default_files_shrink_as_the_system_grows(read):
    small, large = (deploy(read(SCHEME, f"scheme.users={k}"), local_users=0) for k in (25, 729))
    assert (small.setup.system.files, small.setup.system.packet) == (25, 2622)
    assert (large.setup.system.files, large.setup.system.packet) == (729, 4)
