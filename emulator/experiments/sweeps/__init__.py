"""Many runs from one configuration. `run_sweep` takes these steps, and any process can take any of them.

folder = SweepFolder.prepare(path, Sweep.of(configuration))
for point in folder.pending():
    run_point(point, folder)
write_table(folder)
"""

from emulator.experiments.sweeps.folder import Record, SweepFolder
from emulator.experiments.sweeps.grid import Point, Sweep
from emulator.experiments.sweeps.running import run_point, run_sweep
from emulator.experiments.sweeps.table import write_table

__all__ = ["Point", "Record", "Sweep", "SweepFolder", "run_point", "run_sweep", "write_table"]
