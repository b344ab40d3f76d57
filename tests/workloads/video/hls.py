"""Small HLS films of random bytes."""

import random


def write_film(folder, durations, header=False, bytes_a_second=100_000, name="index.m3u8"):
    folder.mkdir(parents=True, exist_ok=True)
    chance, lines = random.Random(folder.name), ["#EXTM3U", "#EXT-X-TARGETDURATION:6"]
    if header:
        (folder / "init.mp4").write_bytes(chance.randbytes(700))
        lines.append('#EXT-X-MAP:URI="init.mp4"')
    for number, seconds in enumerate(durations):
        (folder / f"{number}.ts").write_bytes(chance.randbytes(round(seconds * bytes_a_second)))
        lines += [f"#EXTINF:{seconds},", f"{number}.ts"]
    (folder / name).write_text("\n".join([*lines, "#EXT-X-ENDLIST", ""]))
    return folder / name
