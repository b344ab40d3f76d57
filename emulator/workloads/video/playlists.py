"""Reading a film that HTTP Live Streaming (HLS, RFC 8216) has cut into segments. Nothing is ever fetched."""

import os
import posixpath
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import unquote

from emulator.common.errors import InputError, errors_about
from emulator.common.files import read_text
from emulator.common.units import list_names

MAX_PLAYLIST_BYTES = 20_000_000
_LONGEST_SEGMENT_SECONDS = 86_400
_LONGEST_URI_SHOWN = 200


class Piece(NamedTuple):
    """A range of a file that a player needs `time` seconds into the film.

    `is_main` is true for a video segment, and false for separate audio or an initialization section.
    """

    path: str
    byte_offset: int
    size: int
    time: float
    is_main: bool


def is_playlist(name: str) -> bool:
    """Whether a file's name is that of an HLS playlist."""
    return name.lower().endswith(".m3u8")


class HlsFilm:
    """The film in the folder `home` of a `library`, where the playlists called `names` are.

    `pieces` has all that a player fetches, in the order in which it is needed. Of a master playlist, that is
    the variant nearest to `bitrate`, and its sound if that is separate. Paths start from the library.
    """

    def __init__(
        self, library: Path, home: PurePosixPath, names: Sequence[str], bitrate: float | None
    ) -> None:
        self._library, self._home = library, home
        found = {path: self._load(path) for path in (str(home / name) for name in names)}
        entries = [path for path, playlist in found.items() if playlist.is_variant] or list(found)
        if len(entries) > 1:
            raise InputError(
                f"{library / home} has several playlists ({list_names(entries, 3)}), and not one master "
                "playlist above them; give each film a folder of its own"
            )
        (entry,) = entries
        self._master: tuple[str, str] | None = None
        if found[entry].is_variant:
            with errors_about(library / entry):
                entries = [self._resolve(uri, entry) for uri in _keep_nearest_variant(found[entry], bitrate)]
            self._master = entry, found[entry].dumps()
        self._media = {path: found.get(path) or self._load(path) for path in entries}
        self.pieces: list[Piece] = []
        for path, playlist in self._media.items():
            with errors_about(library / path):
                _require_finished(playlist)
                self.pieces += self._pieces(playlist, path, is_main=path == entries[0])
        self.pieces.sort(key=lambda piece: piece.time)
        lengths = (sum(each.duration for each in playlist.segments) for playlist in self._media.values())
        self.seconds: float = max(lengths)

    def _load(self, path: str) -> Any:
        import m3u8

        text = read_text(self._library / path, MAX_PLAYLIST_BYTES)
        if not text.lstrip().startswith("#EXTM3U"):
            raise InputError(f"{self._library / path} is not an HLS playlist: it does not begin with #EXTM3U")
        try:
            playlist = m3u8.M3U8(text)  # Unlike `m3u8.load`, this only parses.
        except (ValueError, TypeError, LookupError, ArithmeticError) as error:
            raise InputError(f"{self._library / path} is not a valid HLS playlist: {error}") from None
        # The parser passes over a segment that lacks its #EXTINF line.
        entries = sum(line.strip()[:1] not in ("", "#") for line in text.splitlines())
        has_durations = all(
            each.duration is not None and 0 <= each.duration < _LONGEST_SEGMENT_SECONDS
            for each in playlist.segments
        )
        if entries > len(playlist.segments) + len(playlist.playlists) or not has_durations:
            raise InputError(
                f"{self._library / path} has a segment with no valid duration in an #EXTINF line"
            )
        return playlist

    def _resolve(self, uri: str | None, playlist: str) -> str:
        """The file that a playlist's URI names. It must be a regular file inside the film's own folder."""
        shown, relative = repr((uri or "")[:_LONGEST_URI_SHOWN]), (uri or "").partition("?")[0]
        if ":" in relative.partition("/")[0] or relative.startswith("//"):
            raise InputError(f"it points to the URL {shown}, and nothing is fetched; copy the film here")
        # A URI escapes its spaces, but many programs write a file's name as it is.
        spellings = (
            posixpath.join(posixpath.dirname(playlist), each) for each in (unquote(relative), relative)
        )
        home = os.path.realpath(self._library / self._home)
        for path in map(posixpath.normpath, spellings):
            named_inside = (self._library / path).is_relative_to(self._library / self._home)
            if "\0" in path or not named_inside or ".." in path.split("/"):
                raise InputError(f"it points outside its folder, to {shown}")
            if not Path(os.path.realpath(self._library / path)).is_relative_to(home):
                raise InputError(f"it points outside its folder, through a link at {shown}")
            if os.path.isfile(self._library / path):
                return path
        raise InputError(f"it names {shown}, and there is no such file")

    def _pieces(self, playlist: Any, path: str, is_main: bool) -> Iterator[Piece]:
        """A media playlist's segments, each after any header or key that it is the first to need."""
        time, next_byte, fetched = 0.0, 0, set()
        for segment in playlist.segments:
            for extra in (segment.key, segment.init_section):
                if (
                    extra
                    and extra.uri
                    and (place := (extra.uri, getattr(extra, "byterange", None))) not in fetched
                ):
                    fetched.add(place)
                    yield Piece(*self._byte_range(*place, path, 0), time, is_main=False)
            piece = Piece(*self._byte_range(segment.uri, segment.byterange, path, next_byte), time, is_main)
            yield piece
            time, next_byte = time + segment.duration, piece.byte_offset + piece.size

    def _byte_range(
        self, uri: str, byte_range: str | None, playlist: str, usual: int
    ) -> tuple[str, int, int]:
        """A piece's file, offset and size. A range is `SIZE@OFFSET`, or `SIZE` from the `usual` offset."""
        path = self._resolve(uri, playlist)
        file_bytes = os.path.getsize(self._library / path)
        size, _, offset = (byte_range or f"{file_bytes}@0").strip().partition("@")
        offset = offset or str(usual)
        is_range = all(each.isdecimal() and len(each) < 20 for each in (size, offset))
        if not file_bytes:
            raise InputError(f"it names {uri!r}, which is empty")
        if not (is_range and 0 < int(size) <= file_bytes - int(offset)):
            raise InputError(
                f"the byte range {byte_range!r} is not within the {file_bytes:,} bytes of {uri!r}"
            )
        return path, int(offset), int(size)

    def playlists_up_to(self, seconds: float) -> Iterator[tuple[str, bytes]]:
        """The path and text of each playlist, for a copy of the segments that begin before `seconds`."""
        if self._master:
            yield self._master[0], self._master[1].encode()
        for path, playlist in self._media.items():
            segments, time, kept = playlist.segments, 0.0, 0
            while kept < len(segments) and time < seconds:
                time, kept = time + segments[kept].duration, kept + 1
            playlist.segments = type(segments)(segments[:kept])
            text, playlist.segments = playlist.dumps(), segments
            yield path, text.encode()


def _keep_nearest_variant(master: Any, bitrate: float | None) -> list[str]:
    """Reduce a master playlist to one variant, and give the URIs of its video and of any separate sound."""
    if not master.playlists:
        raise InputError("it is a master playlist with no variant")
    if bitrate is None and len(master.playlists) > 1:
        raise InputError(f"it has {len(master.playlists)} variants, so playback.bitrate must choose one")

    def distance(variant: Any) -> float:
        return abs(float(variant.stream_info.bandwidth or 0) - (bitrate or 0))

    variant = min(master.playlists, key=distance)
    sounds = [
        each for each in master.media if each.type == "AUDIO" and each.group_id == variant.stream_info.audio
    ]
    sounds = sorted(sounds, key=lambda sound: sound.default != "YES")[:1]
    master.playlists[:], master.media[:], variant.media[:] = [variant], sounds, sounds
    master.iframe_playlists.clear()
    return list(dict.fromkeys([variant.uri, *(sound.uri for sound in sounds if sound.uri)]))


def _require_finished(playlist: Any) -> None:
    if playlist.is_variant:
        raise InputError("it is a master playlist, where another master playlist names a variant")
    if not (playlist.is_endlist or str(playlist.playlist_type).lower() == "vod"):
        raise InputError("it is a live playlist, with no #EXT-X-ENDLIST; only finished films can be cached")
    if not sum(segment.duration for segment in playlist.segments):
        raise InputError("it lists no segment with a duration")
