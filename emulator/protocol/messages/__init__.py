"""The messages as bytes. wire.py has the header that all share, and the other modules the bodies of some
kinds.
"""
