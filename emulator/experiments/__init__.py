"""Carrying out experiments: one run or many, counted or over real sockets.

experiment.py turns settings into a workload and a placement. For video, playback.py decides the rounds.
counting.py adds up the schedules, `emulating` sends them, and accounting.py makes the result of either.
`advice`, `sweeps`, `bench` and `cluster` build on those, and `resources` decides whether a run fits the
machine. Start with experiment.py.
"""
