"""Reading request logs. Start at `read_log` in `reading.py`; docs/reference/logs.md has the rules.

`text.py` gives blocks of lines, `detection.py` picks the `LogFormat` that splits them into fields, and
`collector.py` turns the fields into numbers.
"""

from emulator.workloads.logs.reading import RequestLog, read_log

__all__ = ["RequestLog", "read_log"]
