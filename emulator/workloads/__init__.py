"""Which files exist, and who asks for them when. Start at `Workload` in `workload.py`.

Demands follow a rule (`demand_models.py`) or replay a request log (`trace.py`), which `logs/` reads.
`video/` has viewings of films, whose requests have deadlines.
"""
