"""Films as consecutive segments. Caches and schedules treat each segment as a file of its own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Flags, Indices, expand_ranges, starts_of
from emulator.common.errors import InputError, TooLargeError
from emulator.common.units import format_count, list_names
from emulator.workloads.files import Files, RandomFiles, is_hidden, list_folder, read_range
from emulator.workloads.video.playlists import HlsFilm, is_playlist

MAX_SEGMENTS = 2_000_000
Seconds = NDArray[np.float64]


class Segments(NamedTuple):
    """Segments in playing order, film after film.

    Segment i is `sizes[i]` bytes from `byte_offsets[i]` of `paths[path_index[i]]`, and is needed
    `times[i]` seconds into its film. It `is_main` unless it is a playlist's header, key or separate sound.
    """

    paths: Sequence[str]
    path_index: Indices
    byte_offsets: Indices
    sizes: Indices
    times: Seconds
    is_main: Flags

    @classmethod
    def joined(cls, parts: Sequence["Segments"]) -> "Segments":
        """The segments of one part after those of another."""
        paths_before = starts_of(np.array([len(part.paths) for part in parts]))
        columns = [(part.path_index + paths_before[n], *part[2:]) for n, part in enumerate(parts)]
        paths = [path for part in parts for path in part.paths]
        return cls(paths, *map(np.concatenate, zip(*columns, strict=True)))


@dataclass
class Films(Files):
    """A library of films, whose files are the `segments`. Film n has those from `starts[n]`.

    It plays for `seconds[n]`. The bytes are in `folder`, or else are random ones made from `seed`.
    """

    segments: Segments
    starts: Indices
    seconds: Seconds
    titles: Sequence[str] | None
    folder: Path | None = None
    seed: int = 0
    playlists: Mapping[int, HlsFilm] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.sizes = self.segments.sizes
        self._random = RandomFiles(self.sizes, self.seed)

    @classmethod
    def cut_from(cls, files: Files, bitrate: float, segment_seconds: float, seed: int) -> "Films":
        """Random films with the sizes and names of `files`, cut into segments of equal length."""
        paths = [f"film-{film}.bin" for film in range(len(files.sizes))]  # Never a log's own text.
        segments = _cut(paths, files.sizes, bitrate, segment_seconds)
        starts = starts_of(np.bincount(segments.path_index))
        films = cls(segments, starts, files.sizes * 8 / bitrate, files.names, seed=seed)
        films.notes = files.notes
        return films

    @property
    def count(self) -> int:
        """The number of films."""
        return len(self.seconds)

    @property
    def film_of(self) -> Indices:
        """The film that each segment belongs to."""
        return np.arange(self.count).repeat(np.diff(self.starts))

    def segments_before(self, films: Indices, seconds: Seconds) -> Indices:
        """For each of `films`, how many of its segments are needed less than so many `seconds` into it."""
        # With the films laid end to end in time, one search serves them all.
        origins = np.append(0, (self.seconds + 1).cumsum())
        moments = origins[films] + np.minimum(seconds, self.seconds[films] + 0.5) - 1e-6
        before: Indices = (origins[self.film_of] + self.segments.times).searchsorted(moments)
        return before - self.starts[films]

    def copy_name(self, file: int) -> str:
        return self.segments.paths[int(self.segments.path_index[file])]

    def copy_offset(self, file: int) -> int:
        return int(self.segments.byte_offsets[file])

    def read(self, file: int) -> Iterator[NDArray[np.uint8]]:
        if self.folder is None:
            return self._random.read(file)
        return read_range(self.folder / self.copy_name(file), self.copy_offset(file), int(self.sizes[file]))

    def index_files(self, files: Sequence[int]) -> Iterator[tuple[str, bytes]]:
        held = np.zeros(len(self.sizes), bool)
        held[list(files)] = True
        for film, playlist in self.playlists.items():
            own = slice(self.starts[film], self.starts[film + 1])
            missing_times = self.segments.times[own][~held[own]]
            if seconds := missing_times.min(initial=np.inf):
                yield from playlist.playlists_up_to(seconds)


def read_films(
    folder: Path, subfolders: bool, hidden: bool, bitrate: float | None, segment_seconds: float
) -> Films:
    """The films in a folder, in order of name: each file, and each folder that holds an HLS playlist."""
    sizes = dict(list_folder(folder, subfolders=True, hidden=hidden)[0])
    with_playlist: dict[PurePosixPath, list[str]] = {}
    for playlist in (PurePosixPath(name) for name in sizes if is_playlist(name) and not is_hidden(name)):
        with_playlist.setdefault(playlist.parent, []).append(playlist.name)
    found: dict[str, tuple[Segments, float]] = {}
    hls: dict[int, HlsFilm] = {}
    left_out = []
    for name, size in sizes.items():
        if home := next(
            (each for each in reversed(PurePosixPath(name).parents) if each in with_playlist), None
        ):
            if (title := str(home) if home.name else folder.name) not in found:
                hls[len(found)] = film = HlsFilm(folder, home, with_playlist[home], bitrate)
                paths, *columns = zip(*film.pieces, strict=True)
                found[title] = Segments(paths, np.arange(len(paths)), *map(np.array, columns)), film.seconds
        elif not size or ("/" in name and not subfolders):
            left_out.append(name)
        elif bitrate is None:
            raise InputError(f"playback.bitrate is required, since {folder / name} is not in an HLS playlist")
        else:
            found[name] = _cut([name], np.array([size]), bitrate, segment_seconds), size * 8 / bitrate
    why = "they are empty, or in subfolders with no playlist, which library.subfolders: true reads"
    skipped = f"Some files are not taken as films ({list_names(left_out, 3)}): {why}" if left_out else ""
    if not found:
        raise InputError(f"library.path: {folder} holds no film" + (f". {skipped}" if skipped else ""))
    parts, seconds = zip(*found.values(), strict=True)
    starts = starts_of(np.array([len(part.sizes) for part in parts]))
    _require_few_enough(int(starts[-1]))
    films = Films(Segments.joined(parts), starts, np.array(seconds), list(found), folder, playlists=hls)
    films.notes = [f"{skipped}."] if skipped else []
    return films


def _cut(paths: Sequence[str], film_bytes: Indices, bitrate: float, segment_seconds: float) -> Segments:
    """Cut each film into segments of `bitrate` × `segment_seconds`. Its last one may be shorter."""
    segment_bytes = min(round(bitrate * segment_seconds / 8), int(film_bytes.max()))
    if not segment_bytes:
        raise InputError("playback.bitrate × playback.segment is less than one byte")
    counts = -(-film_bytes // segment_bytes)
    _require_few_enough(int(counts.sum()))
    films, numbers = np.arange(len(paths)).repeat(counts), expand_ranges(np.zeros_like(counts), counts)[0]
    sizes = np.minimum(film_bytes[films] - numbers * segment_bytes, segment_bytes)
    is_main = np.ones(len(sizes), bool)
    return Segments(
        paths, films, numbers * segment_bytes, sizes, numbers.astype(float) * segment_seconds, is_main
    )


def _require_few_enough(segments: int) -> None:
    if segments > MAX_SEGMENTS:
        raise TooLargeError(
            f"the films have {format_count(segments)} segments; the limit is {MAX_SEGMENTS:,}. Use fewer "
            "films, or a longer playback.segment"
        )
