"""The shared link: cutting a round's stream into frames, losing some, repairing them, and counting the bytes.

Start with framing.py.
"""
