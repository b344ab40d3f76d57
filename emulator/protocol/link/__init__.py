"""The shared link's frames, their loss and repair, and the count of their bytes. Start with framing.py."""
