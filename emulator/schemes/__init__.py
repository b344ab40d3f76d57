"""Schemes by name. A scheme is a validated set of keys that knows its (K, F, Z, S) and can build its PDA.

Start with `base.Scheme`, and with `families/mn.py` as an example. `registry.parse_scheme` turns a mapping
such as `{name: mn, users: 4, t: 2}` into a scheme. `families/` holds the published constructions,
`transforms/` the schemes made from other schemes, and `custom/` the user's own arrays and functions.
"""
