"""One run over real sockets. Start at `emulate` in `running.py`.

`deployment.py` turns the experiment into the server's job, and `measurement.py` the run into a result.
`local_hosts.py` starts the users and caches that are on the server's machine.
"""
