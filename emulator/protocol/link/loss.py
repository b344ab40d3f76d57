"""Which frames a user loses."""

import numpy as np
from numpy.typing import NDArray

_RUNS_AT_ONCE = 256
_LONGEST_RUN = 2.0**40


class LossPattern:
    """Decides which frames one user loses, by the Gilbert model of heard and lost runs.

    A share `rate` of frames is lost, in bursts of mean length `burst`, or independently if that is 0. The
    fate of a frame depends on the seed and its number alone, not on batching or timing.
    """

    def __init__(self, rate: float, burst: float, seed: tuple[int, ...]) -> None:
        self._rate = rate
        self._random = np.random.Generator(np.random.PCG64(seed))
        self._starts_lost = self._random.random() < rate
        self._run_ends = np.zeros(1, np.int64)
        if 0 < rate < 1:
            recover = 1 / burst if burst else 1 - rate
            fail = min(1.0, recover * rate / (1 - rate))
            leave = (recover, fail) if self._starts_lost else (fail, recover)
            with np.errstate(divide="ignore"):
                self._log_stay = np.tile(np.log1p(-np.array(leave)), _RUNS_AT_ONCE // 2)

    def lost(self, first: int, count: int) -> NDArray[np.bool_]:
        """Which of `count` frames from `first` are lost. Calls must not go back."""
        if not 0 < self._rate < 1:
            return np.full(count, self._rate == 1)
        passed = (int(self._run_ends.searchsorted(first, "right")) - 1) // 2 * 2
        ends = [self._run_ends[passed:]]
        while ends[-1][-1] < first + count:
            lengths = np.log1p(-self._random.random(_RUNS_AT_ONCE)) / self._log_stay
            ends.append(ends[-1][-1] + (np.minimum(lengths, _LONGEST_RUN).astype(np.int64) + 1).cumsum())
        self._run_ends = np.concatenate(ends)
        run = self._run_ends.searchsorted(np.arange(first, first + count), "right")
        lost: NDArray[np.bool_] = (run % 2 == 1) == self._starts_lost
        return lost
