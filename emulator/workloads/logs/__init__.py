"""Reading request logs. Start at `read_log` in `reading.py`; docs/reference/logs.md has the rules.

`files/` unpacks a file and gives blocks of it, one of the `formats/` cuts those into fields, and
`collector.py` keeps the lines that are requests and turns them into numbers.
"""

from emulator.workloads.logs.reading import read_log
from emulator.workloads.logs.request_log import RequestLog

__all__ = ["RequestLog", "read_log"]
