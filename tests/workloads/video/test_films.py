"""Folders of films and HLS playlists."""

import numpy as np
import pytest

from emulator import InputError, run
from emulator.workloads.video.films import read_films
from tests.workloads.video.hls import write_film

MASTER = """#EXTM3U
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="other",URI="https://example.org/unused.m3u8"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="main",DEFAULT=YES,URI="sound/index.m3u8"
#EXT-X-STREAM-INF:BANDWIDTH=1000000,AUDIO="a"
low/index.m3u8
#EXT-X-STREAM-INF:BANDWIDTH=5000000,AUDIO="a"
high/index.m3u8
"""


def read(folder, bitrate=800.0, subfolders=False):
    return read_films(folder, subfolders, True, bitrate, 4.0)


def content(films, segment):
    return b"".join(chunk.tobytes() for chunk in films.read(segment))


def test_files_are_cut_by_the_bitrate_and_playlists_keep_their_own_segments(tmp_path):
    (tmp_path / "a.mp4").write_bytes(bytes(range(250)) * 4)
    (tmp_path / "empty.mp4").touch()
    write_film(tmp_path / "b", [6, 2.5, 1], bytes_a_second=100)
    (tmp_path / "c").mkdir()
    (tmp_path / "c/inside.mp4").write_bytes(b"x")
    films = read(tmp_path)
    assert films.titles == ["a.mp4", "b"]
    assert films.sizes.tolist() == [400, 400, 200, 600, 250, 100]
    assert films.segments.times.tolist() == [0, 4, 8, 0, 6, 8.5]
    assert films.seconds.tolist() == [10, 9.5]
    assert b"".join(content(films, segment) for segment in range(3)) == (tmp_path / "a.mp4").read_bytes()
    assert "'c/inside.mp4', 'empty.mp4'" in films.notes[0]
    assert read(tmp_path, subfolders=True).titles == ["a.mp4", "b", "c/inside.mp4"]
    assert films.segments_before(np.array([0, 1, 1]), np.array([4.0, 6.1, np.inf])).tolist() == [1, 2, 3]


@pytest.mark.parametrize(("bitrate", "variant"), [(2.9e6, "low"), (3.1e6, "high")])
def test_a_master_playlist_gives_the_nearest_variant_and_its_sound(tmp_path, bitrate, variant):
    for name, durations in {"low": [4, 4], "high": [4, 4], "sound": [3, 5]}.items():
        write_film(tmp_path / "film" / name, durations, bytes_a_second=10)
    (tmp_path / "film/master.m3u8").write_text(MASTER)
    films = read(tmp_path, bitrate)
    paths = [f"film/{name}.ts" for name in (f"{variant}/0", "sound/0", "sound/1", f"{variant}/1")]
    assert list(films.segments.paths) == paths
    assert films.segments.is_main.tolist() == [True, False, False, True]
    kept = dict(films.index_files([0, 1, 2]))
    assert kept.keys() == {"film/master.m3u8", f"film/{variant}/index.m3u8", "film/sound/index.m3u8"}
    assert kept["film/master.m3u8"].count(b".m3u8") == 2
    assert b"1.ts" not in kept[f"film/{variant}/index.m3u8"]
    assert list(films.index_files([1, 2, 3])) == []
    with pytest.raises(InputError, match=r"2 variants, so playback\.bitrate must choose"):
        read(tmp_path, None)


def test_byte_ranges_and_keys_are_pieces_of_their_files(tmp_path):
    (tmp_path / "all of it.mp4").write_bytes(bytes(range(100)))
    (tmp_path / "key").write_bytes(b"k" * 16)
    lines = ['#EXT-X-KEY:METHOD=AES-128,URI="key"', '#EXT-X-MAP:URI="all%20of%20it.mp4",BYTERANGE="10@0"']
    lines += ["#EXTINF:4,", "#EXT-X-BYTERANGE:50@10", "all of it.mp4", "#EXTINF:4,", "#EXT-X-BYTERANGE:40"]
    text = "\r\n".join(["#EXTM3U", "#EXT-X-PLAYLIST-TYPE:VOD", *lines, "all of it.mp4?token=1"])
    (tmp_path / "Film.M3U8").write_text(text, encoding="utf-8-sig", newline="")
    films = read(tmp_path, None)
    pieces = [b"k" * 16, bytes(range(10)), bytes(range(10, 60)), bytes(range(60, 100))]
    assert [content(films, segment) for segment in range(len(films.sizes))] == pieces


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#EXT-X-ENDLIST", "", "live playlist"),
        ("1.ts", "https://example.org/1.ts", "the URL 'https://example.org/1.ts', and nothing is fetched"),
        ("1.ts", "//example.org/1.ts", "the URL"),
        ("1.ts", "../other/0.ts", "outside its folder, to '../other/0.ts'"),
        ("1.ts", "%2e%2e/%2e%2e/x", "outside its folder"),
        ("1.ts", "/etc/hostname", "outside its folder"),
        ("1.ts", "link.ts", "through a link"),
        ("1.ts", "gone.ts", "'gone.ts', and there is no such file"),
        ("#EXTINF:2,", '#EXT-X-KEY:METHOD=AES-128,URI="skd://key"\n#EXTINF:2,', "the URL"),
        ("#EXTINF:2,", "#EXTINF:2,\n#EXT-X-BYTERANGE:999@0", "not within the 20 bytes"),
        ("#EXTINF:2,", "#EXTINF:-2,", "no valid duration"),
        ("#EXTINF:2,", "#EXTINF:nan,", "no valid duration"),
        ("#EXTINF:2,", "#EXTINF:two,", "not a valid HLS playlist"),
        ("#EXTINF:2,\n", "", "no valid duration"),
        ("#EXTM3U", "<html>", "not an HLS playlist"),
    ],
)
def test_a_playlist_that_cannot_be_played_from_its_folder_is_refused_by_name(tmp_path, old, new, message):
    write_film(tmp_path / "other", [1])
    playlist = write_film(tmp_path / "film", [1, 2], bytes_a_second=10)
    (tmp_path / "film/link.ts").symlink_to(tmp_path / "other/0.ts")
    playlist.write_text(playlist.read_text().replace(old, new))
    with pytest.raises(InputError, match=message) as refusal:
        read(tmp_path)
    assert str(playlist) in str(refusal.value)


def test_other_folders_that_cannot_be_played_are_refused(tmp_path):
    with pytest.raises(InputError, match="holds no film"):
        read(tmp_path)
    write_film(tmp_path / "film", [4, 40], bytes_a_second=10)
    with pytest.raises(
        InputError, match="buffer is 32 s, and must hold a segment; the film 'film' has one of 40 s"
    ):
        run(
            scheme={"name": "mn", "users": 2, "t": 1}, engine="count", library={"path": tmp_path}, playback={}
        )
    write_film(tmp_path / "film", [4], name="second.m3u8")
    with pytest.raises(InputError, match="several playlists"):
        read(tmp_path)
