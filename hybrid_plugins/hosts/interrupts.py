"""Holding back Ctrl-C while a search updates itself, so that the run can go on afterwards."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Shield(threading.local):
    """Within `installed`, Ctrl-C inside ``with shield:`` is raised when that block ends."""

    depth = 0
    pending = False

    def __enter__(self) -> None:
        self.depth += 1

    def __exit__(self, *error: object) -> None:
        self.depth -= 1
        if self.pending and not self.depth:
            self.pending = False
            raise KeyboardInterrupt

    def _handle(self, *signal_and_frame: object) -> None:
        if not self.depth or self.pending:  # a second Ctrl-C does not wait
            self.pending = False
            raise KeyboardInterrupt
        self.pending = True

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Take over from Python's own handler. A handler of the user's is left alone."""
        main = threading.current_thread() is threading.main_thread()
        if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._handle)
        try:
            yield
        finally:
            if signal.getsignal(signal.SIGINT) == self._handle:
                signal.signal(signal.SIGINT, signal.default_int_handler)


shield = _Shield()
