"""Coded caching as integers: who holds which bytes, and what is sent. No file's bytes, and no sockets.

`placement` says what the caches hold before any demand is known. `delivery` turns a round's demands into a
schedule of transmissions, and gives each user its plan for decoding them. `baselines` are the ordinary caches
that coding is measured against. Start with delivery/schedule.py.
"""
