"""Video on demand: films that are cut into segments, and viewings that need each segment by a deadline.

films.py cuts films into segments, which are the library's files from then on, and playlists.py reads those
that HLS has cut already. viewings.py says who watches what and when, and timetable.py turns that into
requests with deadlines. Start at `VideoWorkload` in workload.py.
"""
