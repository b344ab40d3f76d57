"""Many runs from one configuration. Start at `run_sweep`, whose steps any process can take on its own:

folder = SweepFolder.prepare(path, Sweep.of(configuration))
for point in folder.pending():
    run_point(point, folder)
write_table(folder)
"""

from emulator.experiments.sweeps.folder import RunRecord, SweepFolder
from emulator.experiments.sweeps.grid import Sweep, SweepPoint
from emulator.experiments.sweeps.running import run_point, run_sweep
from emulator.experiments.sweeps.table import write_table

__all__ = ["RunRecord", "Sweep", "SweepFolder", "SweepPoint", "run_point", "run_sweep", "write_table"]
