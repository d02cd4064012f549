"""A line that shows how a run stands."""

import math
import sys

from tqdm import tqdm

from ...search.search import Search
from ..tables.columns import FAILED, OK
from .calls import Outcome
from .log import Log

_LINE = "{percentage:3.0f}%|{bar:20}| {n_fmt}/{total_fmt} [{elapsed}<{remaining}]{postfix}"


def is_watched() -> bool:
    """Return whether the output goes to a terminal or a notebook, and not to a job's log."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Progress:
    def __init__(self, is_shown: bool, budget: int, done: int) -> None:
        # It is drawn at any call that is not too soon after the last, and the time left follows the mean speed.
        options = {"bar_format": _LINE, "miniters": 0, "smoothing": 0}
        self.bar = tqdm(total=max(budget, done), initial=done, **options) if is_shown else None
        self.seen = {OK, FAILED}

    def note(self, outcome: Outcome) -> None:
        """Show the first failure of each kind in full, so that the user need not wait for more."""
        if self.bar is not None and outcome.status not in self.seen:
            self.seen.add(outcome.status)
            self.bar.write(f"An evaluation has failed: {outcome.traceback or outcome.reason}", file=sys.stderr)

    def show(self, search: Search, log: Log, running: int) -> None:
        if self.bar is None:
            return
        violation, value = (math.inf, math.inf) if search.context.best is None else search.context.best.key()
        parts = (
            [] if violation == math.inf else [f"least violation {violation:.3g}" if violation else f"best {value:.6g}"]
        )
        counts = {"failed": len(log.rows) - log.statuses[OK], "running": running}
        parts += [f"{count} {name}" for name, count in counts.items() if count]
        self.bar.set_postfix_str(", ".join(parts), refresh=False)
        self.bar.update(len(log.rows) - self.bar.n)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()
