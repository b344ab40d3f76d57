"""What counting a long request log costs, beside a plain Python loop that reads it into one LRU cache.

Run `python benchmarks/counting.py [--requests N] [--formats]`. Each figure is the least CPU time of some
fresh processes. The status is 1 if a target is missed.
"""

import argparse
import csv
import gzip
import json
import resource
import sys
import tempfile
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

MOST_RATIO, MOST_BYTES, MOST_GROWTH = 1, 10**9, 11
CLIENTS, REQUESTS_A_SECOND, REQUESTS_AN_OBJECT = 5000, 10, 10
HEADER = "time,client,object,size\n"
CADDY_LINE = (
    '{{"level":"info","ts":{0}.25,"msg":"handled request","request":{{"remote_ip":"{1}","remote_port":"4711",'
    '"method":"GET","host":"example.org","uri":"{2}"}},"bytes_read":0,"size":{3},"status":200}}\n'
)
# By name: the header, a line, and how its time is written.
FORMATS = {
    "CSV": (HEADER, "{},{},{},{}\n", "%s"),
    "CSV, gzip": (HEADER, "{},{},{},{}\n", "%s"),
    "CSV, quoted, ISO times": (HEADER, '"{}","{}","{}","{}"\n', "%Y-%m-%dT%H:%M:%SZ"),
    "Combined": ("", '{1} - - [{0}] "GET {2} HTTP/1.1" 200 {3} "-" "Agent/5.0"\n', "%d/%b/%Y:%H:%M:%S +0000"),
    "Squid": ("", "{0}.250     17 {1} TCP_MISS/200 {3} GET {2} - HIER_DIRECT/192.0.2.1 video/mp4\n", "%s"),
    "JSON lines": ("", CADDY_LINE, "%s"),
    "One id a line": ("", "{2}\n", "%s"),
}


class Cost(NamedTuple):
    """A job's CPU time and peak memory, and what it returned."""

    seconds: float
    peak_bytes: int
    answer: Any


def synthetic_requests(count: int) -> Iterator[tuple[int, str, str, int]]:
    """(second, client, file, size) for `count` requests: Zipf 0.8 over files of about 100 kB."""
    import numpy as np

    random, objects = np.random.default_rng(0), count // REQUESTS_AN_OBJECT
    weights = np.arange(1, objects + 1) ** -0.8
    sizes = random.lognormal(11, 1, objects).astype(int) + 1
    wanted = random.choice(objects, count, p=weights / weights.sum())
    columns = (wanted, sizes[wanted], random.integers(CLIENTS, size=count))
    for place, (file, size, client) in enumerate(zip(*map(np.ndarray.tolist, columns), strict=True)):
        second = 1_700_000_000 + place // REQUESTS_A_SECOND
        yield second, f"10.0.{client >> 8}.{client & 255}", f"/video/{file}.mp4", size


def write_log(path: Path, count: int, name: str) -> int:
    """Write a log of `count` requests in the named format, and return the total bytes of its files."""
    (header, line, clock), sizes = FORMATS[name], {}
    with gzip.open(path, "wt", 6) if "gzip" in name else path.open("w") as log:
        log.write(header)
        for second, client, file, size in synthetic_requests(count):
            moment = second if clock == "%s" else time.strftime(clock, time.gmtime(second))
            log.write(line.format(moment, client, file, size))
            sizes[file] = size
    return sum(sizes.values())


def plain_loop(path: Path, capacity_bytes: int) -> int:
    """The baseline: replay a CSV log through one LRU cache in plain Python, and return the bytes missed."""
    cache: OrderedDict[str, int] = OrderedDict()
    missed, free_bytes = 0, capacity_bytes
    with path.open(newline="") as log:
        for row in csv.DictReader(log):
            if (name := row["object"]) in cache:
                cache.move_to_end(name)
            else:
                cache[name] = size = int(row["size"])
                missed += size
                free_bytes -= size
                while free_bytes < 0:
                    free_bytes += cache.popitem(last=False)[1]
    return missed


def count_log(path: Path, capacity_bytes: int) -> int:
    """Run the counting engine on a log, and return how many requests it kept."""
    import emulator

    settings = {
        "scheme": {"name": "nhsdp", "users": 25, "n": 2},
        "demands": {"trace": str(path)},
        "cache": {"policy": "tiered", "size": capacity_bytes},
        "engine": "count",
    }
    return int(emulator.run(settings)["trace"]["kept"])


def only_read(path: Path) -> int:
    """Read a log and do nothing more. Returns the number of requests."""
    from emulator.workloads.logs import read_log

    return len(read_log(path).objects)


def only_parse_json(path: Path) -> None:
    """The baseline for JSON lines: parse each line, and keep nothing."""
    with path.open() as log:
        for line in log:
            json.loads(line)


def _measure(job: Callable[..., Any], *arguments: Any) -> Cost:
    began = time.process_time()
    answer = job(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.process_time() - began, peak, answer)


def measure(job: Callable[..., Any], *arguments: Any) -> Cost:
    """Run a job in a fresh process, so that it pays for its imports and has a peak memory of its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measure, job, *arguments).result()


def compare(path: Path, count: int, repeats: int) -> tuple[Cost, Cost]:
    """Print and return the best costs of the plain loop and the counting engine on `count` requests."""
    capacity_bytes = measure(write_log, path, count, "CSV").answer // 10
    pairs = [
        (measure(plain_loop, path, capacity_bytes), measure(count_log, path, capacity_bytes))
        for _ in range(repeats)
    ]
    plain, counted = map(min, zip(*pairs, strict=True))
    if counted.answer != count:
        sys.exit(f"{counted.answer:,} of {count:,} requests were counted")
    seconds = f"{plain.seconds:.2f} s | {counted.seconds:.2f} s | {counted.seconds / plain.seconds:.2f}"
    print(f"| {count:,} | {seconds} | {counted.peak_bytes / 1e6:,.0f} MB |", flush=True)
    return plain, counted


def check_targets(path: Path, count: int, repeats: int) -> bool:
    """Compare on `count` requests and on ten times as many, and return whether every target is met."""
    print("| Requests | Plain loop | `engine: count` | Ratio | Peak memory |\n|--:|--:|--:|--:|--:|")
    (plain, counted), (_, tenfold) = compare(path, count, repeats), compare(path, 10 * count, repeats)
    checks = {
        "Time over the plain loop's": (counted.seconds / plain.seconds, MOST_RATIO),
        "Peak memory in GB": (counted.peak_bytes / 1e9, MOST_BYTES / 1e9),
        "Time for ten times the log": (tenfold.seconds / counted.seconds, MOST_GROWTH),
        "Memory for ten times the log": (tenfold.peak_bytes / counted.peak_bytes, MOST_GROWTH),
    }
    for name, (value, most) in checks.items():
        print(f"{name}: {value:.2f}, {'within' if value <= most else 'PAST'} {most:g}")
    return all(value <= most for value, most in checks.values())


def time_formats(path: Path, count: int, repeats: int) -> None:
    """Print the time that it takes to read `count` requests in each format."""
    print("| Format | Reading |\n|---|--:|")
    for name in FORMATS:
        measure(write_log, path, count, name)
        cost = min(measure(only_read, path) for _ in range(repeats))
        if cost.answer != count:
            sys.exit(f"{name}: {cost.answer:,} of {count:,} requests were read")
        print(f"| {name} | {cost.seconds:.2f} s |", flush=True)
        if name == "JSON lines":
            bare = min(measure(only_parse_json, path).seconds for _ in range(repeats))
            print(f"| the same by a bare `json.loads` loop | {bare:.2f} s |", flush=True)


def main() -> int:
    """Run the comparison that the arguments ask for, and return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--formats", action="store_true", help="time the reading of each format instead")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        job = (Path(folder, "requests.log"), options.requests, options.repeats)
        if options.formats:
            time_formats(*job)
            return 0
        return 0 if check_targets(*job) else 1


if __name__ == "__main__":
    sys.exit(main())
