"""A point and the probes of its gradient, which go out one by one and need not all come back.

With workers of uneven speed, much of a gradient's time is spent on waiting for its slowest probe. But the function is
linear over such short steps. So a *backup*, a slightly shorter probe in the same direction, tells as much.
"""

import zlib
from collections import Counter
from typing import NamedTuple

import numpy as np

from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import Context

_SHORTENING = 0.95  # of each backup against the one before. It is then a new point, with about the same errors


def key_of(x: Floats) -> int:
    """Return a checksum, which goes out with a point and so finds the place for its result."""
    return zlib.crc32(x.tobytes())


class Backup(NamedTuple):
    """It stands for a `row`, and lies at a `share` of the way there from the row `partner`."""

    row: int
    partner: int
    share: float


class Probes:
    """Row 0 of `X` is the point, and the further rows are its probes.

    It remembers the points of earlier rows until it is told to `forget`, as a line search may return to any.
    """

    def __init__(self, context: Context) -> None:
        self.context = context
        self.sent_at: dict[int, int] = {}  # by key, the run's evaluations when a point went out
        self.results: dict[int, Points] = {}  # by key
        self.failures: set[int] = set()  # the keys of the results from which no line leads to their neighbours
        self.move_to(np.empty((0, context.box.dim)))

    def move_to(self, X: Floats) -> None:
        self.X, self.keys = X, [key_of(x) for x in X]
        self.backups: dict[int, Backup] = {}  # by key
        self.covered: dict[int, int] = {}  # for each row, the key of the first of its backups that has come back

    def forget(self) -> None:
        """Keep only what is known of the present rows."""
        self.sent_at = {key: self.sent_at[key] for key in self.keys if key in self.sent_at}
        self.results = {key: self.results[key] for key in self.keys if key in self.results}
        self.failures &= set(self.keys)

    # ---- Handing out points

    def send(self) -> Floats | None:
        """Return the next row that has not gone out, if there is one."""
        row = next((row for row, key in enumerate(self.keys) if key not in self.sent_at), None)
        if row is None:
            return None
        self.sent_at[self.keys[row]] = self.context.evaluations
        return self.X[row]

    def send_backup(self) -> Floats | None:
        """Return a backup for a row that is still out although other results have come since it went.

        Workers that are in step never get one, as nothing is out when they ask. The point's own backup lies on the way
        to it from a probe that has come back.
        """
        now, rows = self.context.evaluations, range(len(self.X))
        partner = next((row for row in rows[1:] if self.has(row)), None)
        missing = [row for row in rows if not (self.has(row) or row in self.covered) and (row or partner)]
        slow = [row for row in missing if self.sent_at[self.keys[row]] < now]
        if not slow or self.has_failure or len(self.backups) >= len(self.X):
            return None
        counts = Counter(backup.row for backup in self.backups.values())
        row = min(slow, key=counts.__getitem__)
        backup = Backup(row, 0 if row or partner is None else partner, _SHORTENING ** (counts[row] + 1))
        x = self.X[backup.partner] + backup.share * (self.X[row] - self.X[backup.partner])
        if (key := key_of(x)) in self.sent_at:  # the probe is so short that rounding leaves no other point
            return None
        self.backups[key], self.sent_at[key] = backup, now
        return x

    def are_out(self, rows: list[int]) -> bool:
        return all(self.keys[row] in self.sent_at for row in rows)

    @property
    def is_overdue(self) -> bool:
        """Whether the workers have done so much else since the last point went out that the rest may be lost."""
        context = self.context
        return context.evaluations - max(self.sent_at.values()) > context.patience * context.workers

    # ---- Results

    def add(self, key: int, point: Points, has_failed: bool) -> bool:
        """Take a result, and return whether it is a backup that has overtaken its row."""
        self.sent_at.setdefault(key, self.context.evaluations)
        self.results[key] = point
        if has_failed:
            self.failures.add(key)
        if has_failed or key not in self.backups:
            return False
        row = self.backups[key].row
        return not self.has(row) and self.covered.setdefault(row, key) == key

    @property
    def has_failure(self) -> bool:
        return not self.failures.isdisjoint(self.keys)

    def has(self, row: int) -> bool:
        """Return whether a row's own result has come."""
        return self.keys[row] in self.results

    def knows(self, row: int) -> bool:
        """Return whether a row's result has come, or can be estimated."""
        return self.has(row) or (row in self.covered and not self.has_failure and (row == 0 or self.knows(0)))

    def result(self, row: int) -> Points:
        """Return a row's result, or else what the line through its backup gives. Without either it counts as lost."""
        if self.has(row):
            return self.results[self.keys[row]]
        if not self.knows(row):
            return Points.skipped(self.X[[row]])
        _, partner, share = self.backups[key := self.covered[row]]
        estimate, start = self.results[key].copy(), self.result(partner)
        estimate.X[0] = self.X[row]
        _extend(estimate.f, start.f, share)
        if estimate.C is not None and start.C is not None and start.C.shape == estimate.C.shape:
            _extend(estimate.C, start.C, share)
        return estimate


@np.errstate(invalid="ignore")
def _extend(values: Floats, start: Floats, share: float) -> None:
    """Move values that lie at a share of the way from `start` to the end of that way. Yes/no answers stay."""
    extended = start + (values - start) / share
    np.copyto(values, extended, where=np.isfinite(extended))
