"""ZeroMQ: the options of its sockets, addresses, keys, and the broadcast. Start at `sockets.py`."""
