"""Telling the caller how far a long run is."""

from collections.abc import Callable

# Called with (done, total). An exception that it raises stops the run.
Progress = Callable[[int, int], object]


class Tally:
    """Counts the steps of several parts toward one total."""

    def __init__(self, total: int, progress: Progress | None) -> None:
        self._done, self._total, self._progress = 0, total, progress

    def __call__(self, *_: int) -> None:
        self._done += 1
        if self._progress is not None:
            self._progress(self._done, self._total)
