from emulator.results.fields import Datagrams, share_lost

__all__ = ["Datagrams", "share_lost"]
