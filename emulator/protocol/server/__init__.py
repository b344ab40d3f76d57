"""The server's side of a run, as a generator of actions for whatever owns the sockets.

server.py runs the phases in order: placement.py once, and then delivery.py for each round. roster.py knows
who has joined, and watchdog.py notices who has stopped.
"""
