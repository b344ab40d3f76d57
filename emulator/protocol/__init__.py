"""What the server and its users say to each other, and what each does on every message.

Nothing here opens a socket or reads a clock, so a whole run can be tested in memory. `messages` has the wire
format, `link` the frames, loss and repair, and `server` and `user` the two sides. cache.py is a
shared cache. Start with server/server.py.
"""
