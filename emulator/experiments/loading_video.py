"""From settings with `playback` to their films and viewings."""

import posixpath
from collections.abc import Sequence
from typing import TYPE_CHECKING
from urllib.parse import unquote

import numpy as np

from emulator.common.arrays import Indices
from emulator.common.errors import InputError
from emulator.common.units import counted
from emulator.settings.demands import TraceDemands, ZipfDemands
from emulator.settings.run import PlaybackSettings, Settings
from emulator.workloads.demand_models import DistinctWorkload, ListedWorkload, zipf_weights
from emulator.workloads.files import RandomFiles
from emulator.workloads.video.films import Films, read_films
from emulator.workloads.video.timetable import PlayerTimes
from emulator.workloads.video.viewings import ViewingModel, Viewings
from emulator.workloads.video.workload import DrawnVideo, LoggedVideo, VideoWorkload

if TYPE_CHECKING:
    from emulator.workloads.logs import RequestLog


def load_video(settings: Settings, playback: PlaybackSettings, users: int) -> VideoWorkload:
    """The films and viewings that the settings describe, for K = `users`."""
    demands, times = settings.demands, PlayerTimes(playback.segment, playback.startup, playback.buffer)
    if isinstance(demands, TraceDemands):
        from emulator.workloads.logs import read_log

        log = read_log(demands.trace, demands.columns, demands.format, of_viewings=True)
        is_given = bool(settings.library.path or settings.library.files)
        films = _films(settings, playback, users, None if is_given else log)
        films.notes = [*log.notes, *films.notes]
        numbers = _film_numbers(log.names, films) if is_given else np.arange(films.count)
        return LoggedVideo(films, users, times, log, numbers, demands.history, known_films=is_given)
    films = _films(settings, playback, users, None)
    if isinstance(demands, tuple) or demands == "distinct":
        system = RandomFiles.equal(films.count, 1, seed=0), users, 1
        by_film = (
            ListedWorkload(*system, demands) if isinstance(demands, tuple) else DistinctWorkload(*system)
        )
        asked = by_film.round(0)
        return VideoWorkload(
            films, users, times, Viewings.at_once(asked.users, asked.files), by_film.popularity[films.film_of]
        )
    law = demands if isinstance(demands, ZipfDemands) else ZipfDemands(zipf=0)
    weights = zipf_weights(films.count, law.zipf)
    model = ViewingModel(users, weights / weights.sum(), films.seconds, float(law.busy or 1))
    return DrawnVideo(films, times, model, law.duration, law.requests, settings.seed)


def _films(settings: Settings, playback: PlaybackSettings, users: int, log: "RequestLog | None") -> Films:
    """The films in `library.path`, or else random ones: those of the `log`, or `library.files` of them."""
    library, seed = settings.library, settings.seed
    if library.path:
        return read_films(
            library.path, library.subfolders, library.hidden, playback.bitrate, playback.segment
        )
    if log and (sizes := log.sizes) is not None:
        files = RandomFiles(sizes, seed, log.names)
    elif library.file_size:
        count = len(log.names) if log else library.files or users
        files = RandomFiles.equal(count, library.file_size, seed, log.names if log else None)
    else:
        raise InputError("playback needs films: give library.file_size, such as 1.8 GB, or library.path")
    assert playback.bitrate, "the settings require one"
    return Films.cut_from(files, playback.bitrate, playback.segment, seed)


def _film_numbers(names: Sequence[str], films: Films) -> Indices:
    """The film of the library that each of a log's objects stands for.

    An object names a film in a folder by its name, with or without its ending, or by a URL that has that as
    a part. Objects that are all numbers of films are those. Random films are otherwise taken as first seen.
    """
    titles = {posixpath.splitext(title)[0]: film for film, title in enumerate(films.titles or ())}
    titles |= {title: film for film, title in enumerate(films.titles or ())}
    found = [
        next(
            (
                titles[part]
                for part in (name, *unquote(name.partition("?")[0]).split("/")[::-1])
                if part in titles
            ),
            -1,
        )
        for name in names
    ]
    if min(found) >= 0:
        return np.array(found)
    if all(name.isdecimal() and len(name) < 10 and int(name) < films.count for name in names):
        return np.array([int(name) for name in names])
    if films.titles:
        raise InputError(
            f"the log asks for {names[found.index(-1)][:200]!r}, which is no film in {films.folder}"
        )
    if len(names) > films.count:
        raise InputError(
            f"the log asks for {counted(len(names), 'film')}, and library.files is {films.count:,}"
        )
    return np.arange(len(names))
