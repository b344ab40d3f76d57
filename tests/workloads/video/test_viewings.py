"""Drawn and logged viewings."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emulator
from emulator.workloads.logs import read_log
from emulator.workloads.video.viewings import ViewingModel


@given(st.floats(0.05, 1), st.integers(0, 99))
def test_users_watch_one_film_at_a_time_for_the_busy_share(busy, seed):
    seconds = np.array([30.0, 90.0])
    viewings = ViewingModel(50, np.array([0.75, 0.25]), seconds, busy).draw(
        40_000, np.random.default_rng(seed)
    )
    assert seconds[viewings.films].sum() / (50 * 40_000) == pytest.approx(busy, rel=0.08)
    assert viewings.films.mean() == pytest.approx(0.25, abs=0.04)
    assert (np.diff(viewings.starts) >= 0).all() and viewings.starts[-1] < 40_000
    own = viewings.only(viewings.users == 7)
    assert (np.diff(own.starts) >= seconds[own.films[:-1]] - 1e-6).all()


def test_viewings_start_at_an_even_rate_from_the_beginning():
    starts = (
        ViewingModel(40_000, np.ones(1), np.array([60.0]), 0.7).draw(240, np.random.default_rng(1)).starts
    )
    assert np.histogram(starts, 12, (0, 240))[0] == pytest.approx(40_000 * 0.7 / 3, rel=0.05)


def test_the_time_watched_is_read_as_people_write_it_and_only_for_playback(tmp_path):
    path = tmp_path / "viewings.csv"
    spellings = ["90", "90.0", '"90,0"', "1.5 min", "90s", "1:30", "0:01:30", "", "half", "-3"]
    path.write_text("time,object,Watched\n" + "".join(f"{n},a,{text}\n" for n, text in enumerate(spellings)))
    log = read_log(path, of_viewings=True)
    assert log.watched.tolist() == [90] * 7 + [np.inf]
    assert log.skipped == {"unreadable time watched": 2}
    assert (read_log(path).watched, read_log(path).kept) == (None, 10)


@pytest.mark.parametrize(
    ("library", "names", "films"),
    [
        ({"file_size": 900}, "x y x", [0, 1, 0]),
        ({"files": 9, "file_size": 900}, "7 2 7", [7, 2, 7]),
        ({"files": 2, "file_size": 900}, "7 2 7", [0, 1, 0]),
        ({"files": 1, "file_size": 900}, "x y x", "asks for 2 films, and library.files is 1"),
        ({"path": "films"}, "b.mp4 a /v/b.mp4?s=1", [1, 0, 1]),
        ({"path": "films"}, "b.mp4 c.mp4", "'c.mp4', which is no film in"),
    ],
)
def test_a_logs_objects_name_the_librarys_films(ccemu, tmp_path, library, names, films):
    (tmp_path / "films").mkdir()
    for name in ("a.mp4", "b.mp4"):
        (tmp_path / "films" / name).write_bytes(bytes(900))
    (tmp_path / "v.csv").write_text(
        "time,object\n" + "".join(f"{n},{name}\n" for n, name in enumerate(names.split()))
    )
    settings = {"scheme": {"name": "mn", "users": 2, "t": 1}, "engine": "count", "library": library}
    (tmp_path / "c.yaml").write_text(json.dumps(settings | {"playback": {"bitrate": "800 bit/s"}}))
    outcome = ccemu("run", "c.yaml", "--set", "demands.trace=v.csv", "--set", "demands.history=0", "--json")
    if isinstance(films, str):
        assert (outcome.status, films in outcome.err) == (2, True)
    else:
        assert [each["file"] for each in outcome.json["playback"]["viewings"]] == films
        emulator.show(outcome.json)


def test_a_log_without_times_cannot_be_played(tmp_path):
    (tmp_path / "v.csv").write_text("object,size\na,100\nb,100\n")
    settings = {"demands": {"trace": tmp_path / "v.csv"}, "playback": {"bitrate": "800 bit/s"}}
    with pytest.raises(emulator.InputError, match="playback needs the time of each viewing"):
        emulator.run(settings, scheme={"name": "mn", "users": 2, "t": 1}, engine="count")
