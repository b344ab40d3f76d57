"""Arrays in files. Reading goes by the content; writing goes by the extension."""

from emulator.pda.formats.hints import Hints
from emulator.pda.formats.read import read_array, read_pda
from emulator.pda.formats.write import check_destination, write_array, write_pda

__all__ = ["Hints", "check_destination", "read_array", "read_pda", "write_array", "write_pda"]
