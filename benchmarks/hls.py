"""Stream real HLS films to 9 user processes, on a link where the ordinary cache stalls and coding does not.

ffmpeg makes the films, and then decodes every user's copy. It must be on the PATH.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import emulator

USERS, SECONDS = 9, 24
FFMPEG = ["ffmpeg", "-nostdin", "-v", "error"]


def make_film(folder, number):
    """A noisy test picture. Films differ in their segments' lengths, and have three kinds of playlist."""
    folder.mkdir(parents=True)
    picture = (
        f"testsrc2=size=320x180:rate=25:duration={SECONDS},hue=h={40 * number},noise=alls={8 + number}:allf=t"
    )
    sources = ["-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", f"sine={220 + 55 * number}:d={SECONDS}"]
    codecs = [
        "-c:v",
        "libx264",
        "-preset",
        "veryfast",
        "-b:v",
        "1M",
        "-g",
        str(25 + 3 * number),
        "-c:a",
        "aac",
    ]
    kind = [
        [],
        ["-hls_segment_type", "fmp4", "-hls_flags", "single_file"],
        [
            *("-map", "0:v", "-map", "1:a", "-master_pl_name", "master.m3u8"),
            *("-var_stream_map", "v:0,agroup:sound a:0,agroup:sound,default:yes"),
        ],
    ][number % 3]
    name = "part%v.m3u8" if number % 3 == 2 else "index.m3u8"
    playlist = ["-f", "hls", "-hls_time", "1", "-hls_playlist_type", "vod", *kind, name]
    subprocess.run([*FFMPEG, *sources, *codecs, *playlist], cwd=folder, check=True)


def frames(folder):
    """A checksum of each frame that ffmpeg decodes from a film. Any complaint is an error."""
    playlist = next(path for name in ("master.m3u8", "index.m3u8") if (path := folder / name).exists())
    decoded = subprocess.run([*FFMPEG, "-xerror", "-i", playlist, "-f", "framecrc", "-"], capture_output=True)
    if decoded.returncode or decoded.stderr:
        sys.exit(f"ffmpeg could not decode {playlist}: {decoded.stderr.decode()}")
    return decoded.stdout


def main(scratch):
    for number in range(USERS):
        make_film(scratch / f"films/film{number}", number)
    settings = {
        "scheme": {"name": "mn", "users": USERS, "t": 3},
        "library": {"path": scratch / "films"},
        "playback": {"bitrate": "1 Mbit/s", "segment": "1 s", "startup": "3 s", "buffer": "8 s"},
        "cache": {"policy": "coded"},
        "link": {"rate": "3 Mbit/s"},
    }
    result = emulator.run(settings, out=scratch / "run", keep_files=True)
    emulator.show(result)
    playback = result["playback"]
    if (
        not result["ok"]
        or playback["stalls"]
        or playback["measured"]["stalls"]
        or not playback["ordinary"]["stalls"]
    ):
        sys.exit("expected stalls with the ordinary cache, and none with coding")
    if result["bytes"]["payload"] != emulator.run(settings, engine="count")["bytes"]["payload"]:
        sys.exit("the run's payload is not the count's")
    for user in range(USERS):
        if frames(scratch / f"run/decoded/{user}/film{user}") != frames(scratch / f"films/film{user}"):
            sys.exit(f"user {user}'s copy does not play as the original does")
    print(f"ffmpeg decoded all {USERS} copies without error, to the same frames as the originals.")


if __name__ == "__main__":
    if not shutil.which("ffmpeg"):
        sys.exit("this needs ffmpeg, such as Debian's or conda-forge's")
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
