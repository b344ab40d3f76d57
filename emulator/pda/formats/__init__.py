"""Reading and writing arrays in files. Start at `read.py` or `write.py`.

Reading goes by a file's content. `containers/` opens binary files and `syntaxes/` parses text, both into a
`CellTable` (`table.py`). `extraction/` then finds the star and the array in that table, and makes the PDA.
"""

from emulator.pda.formats.read import read_pda
from emulator.pda.formats.write import write_pda

__all__ = ["read_pda", "write_pda"]
