"""From settings to the workload that they describe."""

from emulator.caching.placement.layout import packet_size
from emulator.pda.parameters import Parameters
from emulator.settings.demands import TraceDemands, ZipfDemands
from emulator.settings.run import Settings
from emulator.workloads.demand_models import DistinctWorkload, ListedWorkload, ZipfWorkload
from emulator.workloads.files import Files, FolderFiles, RandomFiles
from emulator.workloads.trace import RoundWindow, TraceWorkload
from emulator.workloads.workload import Workload

DEFAULT_FILE_BYTES = 64 << 10
# Fixed, not read from the machine, so that one configuration gives the same counts everywhere.
DEFAULT_TRAFFIC_BYTES = 512 << 20
# Short, since a longer wait flatters coding.
DEFAULT_WINDOW = RoundWindow(60_000_000, timed=True)


def load_workload(settings: Settings, parameters: Parameters) -> tuple[Workload, Settings]:
    """The files and demands that the settings describe, and the settings with their defaults written out."""
    demands, library, users = settings.demands, settings.library, parameters.K
    if settings.playback:
        from emulator.experiments.loading_video import load_video

        return load_video(settings, settings.playback, users), settings
    if isinstance(demands, TraceDemands):
        return _load_trace(settings, demands, users)
    files: Files
    if library.path:
        files = FolderFiles(library.path, library.subfolders, library.hidden)
    else:
        count = library.files or users
        file_size = library.file_size or default_file_size(parameters, count)
        files = RandomFiles.equal(count, file_size, settings.seed)
        library = library.model_copy(update={"files": count, "file_size": file_size})
        settings = settings.model_copy(update={"library": library})
    system = (files, users, settings.rounds)
    if isinstance(demands, tuple):
        return ListedWorkload(*system, demands), settings
    if demands == "distinct":
        return DistinctWorkload(*system), settings
    law = demands if isinstance(demands, ZipfDemands) else ZipfDemands(zipf=0)
    return ZipfWorkload(*system, law.requests, law.zipf, settings.seed), settings


def _load_trace(settings: Settings, demands: TraceDemands, users: int) -> tuple[Workload, Settings]:
    from emulator.workloads.logs import read_log

    log = read_log(demands.trace, demands.columns, demands.format, demands.slice)
    library, notes = settings.library, list(log.notes)
    if (sizes := log.sizes) is None:
        if library.file_size is None:
            notes.append("The log has no sizes, so every object is taken as 64 KiB; set library.file_size.")
        library = library.model_copy(update={"file_size": library.file_size or DEFAULT_FILE_BYTES})
        files = RandomFiles.equal(len(log.names), library.file_size or 0, settings.seed, log.names)
    else:
        files = RandomFiles(sizes, settings.seed, log.names)
    files.notes = notes
    window = demands.window or (RoundWindow(users, timed=False) if log.times is None else DEFAULT_WINDOW)
    changes = {"library": library, "demands": demands.model_copy(update={"window": window})}
    return TraceWorkload(log, files, users, window, demands.history), settings.model_copy(update=changes)


def default_file_size(parameters: Parameters, files: int) -> int:
    """The size of the files when none is given: about 64 KiB, or less if the traffic would be large.

    It is a multiple of F, so that nothing is padded.
    """
    packets_moved = parameters.K * (files * parameters.Z + parameters.S) + files * parameters.F
    packet = min(packet_size(DEFAULT_FILE_BYTES, parameters.F), DEFAULT_TRAFFIC_BYTES // packets_moved)
    return max(packet, 1) * parameters.F
