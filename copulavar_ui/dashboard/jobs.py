"""A backtest in a background thread. The thread never calls Streamlit."""

import threading

from copulavar_core import Backtest
from copulavar_core.backtest.rolling import RollingFits


class _CancelledError(Exception):
    pass


class BacktestJob:
    def __init__(self, fits: RollingFits, weights: tuple[float, ...], levels: tuple[float, ...]) -> None:
        self._fits, self._weights, self._levels = fits, weights, levels
        self.done, self.total = 0, len(fits.dates)
        self.result: Backtest | None = None
        self.error: Exception | None = None
        self.start()

    @property
    def cancelled(self) -> bool:
        return self._stop.is_set()

    @property
    def running(self) -> bool:
        return self.result is None and self.error is None and not self.cancelled

    def start(self) -> None:
        """After a cancellation this reuses the fits that were already made."""
        self._stop = threading.Event()
        threading.Thread(target=self._work, args=(self._stop,), name="backtest", daemon=True).start()

    def cancel(self) -> None:
        self._stop.set()

    def _work(self, stop: threading.Event) -> None:
        def progress(done: int, _: int) -> None:
            if stop.is_set():
                raise _CancelledError
            self.done = done

        try:
            self.result = self._fits.backtest(self._weights, self._levels, progress)
        except _CancelledError:
            pass
        except Exception as error:  # the page raises it, or it would wait for ever
            self.error = error
