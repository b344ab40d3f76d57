"""The sockets and processes that carry the protocol, which itself does no I/O.

Start at `server_loop.py` and `user_loop.py`, the two ends of a run. `host.py` brings a machine's users to a
server. The broadcast goes by `zeromq/` or by `udp/`, and `processes/` starts and stops the user processes.
"""
