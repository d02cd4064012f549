"""The points that the user starts a run from, with or without their results."""

from dataclasses import dataclass, field

import numpy as np

from .._recheck import changed_result, typical_sizes
from ..operators.types import Floats
from .known import Known
from .points import SKIPPED, Points
from .protocol import INITIAL, REPEAT, Batch


@dataclass
class Starts:
    """They are evaluated in one batch, before any point of the strategy.

    Results that come with points may be those of another problem. So the best of them is evaluated again, and the
    others count only if it gives what it gave before. Under noise it does not, and then they are all evaluated.
    """

    X: Floats | None = None  # the points that are still to be evaluated
    unconfirmed: list[tuple[int, Points]] = field(default_factory=list)  # results, each with its best one's row in X
    known: Known | None = None  # a table of results, while its best point is the first row of X

    def __len__(self) -> int:
        return 0 if self.X is None else len(self.X)

    def add(self, X: Floats | None) -> None:
        if X is not None and len(X):
            self.X = X if self.X is None else np.concatenate((self.X, X))

    def add_known(self, points: Points) -> None:
        points = points.take(points.order())
        self.unconfirmed.append((len(self), points))
        self.add(points.X[:1])

    def begin_with(self, known: Known | None) -> None:
        """Take a table of results, before any other point."""
        assert self.X is None
        self.known, self.X = known, None if known is None else known.points.X[:1]

    def ask(self) -> Batch | None:
        is_repeat = self.known is not None and len(self) == 1  # so that the cache does not answer it
        return None if self.X is None else Batch(self.X, REPEAT if is_repeat else INITIAL, ())

    def tell(self, results: Points) -> list[Points]:
        """Take the results of the batch, or of its first rows. Return the known points that they bear out."""
        unconfirmed, confirmed = self.unconfirmed, []
        self.X, self.unconfirmed = None, []
        if (table := self.known) is not None:
            holds = table.holds(results.take([0])) if len(results) else None
            self.begin_with(table if holds is None else None)
            if holds:
                confirmed.append(table.others)
            elif holds is not None:
                self.add(table.guesses)
        for row, known in unconfirmed:
            others = known.take(range(1, len(known)))
            if row < len(results) and _is_reproduced(known, results.take([row])):
                confirmed.append(others)
            else:
                self.add(others.X)
        return [points for points in confirmed if len(points)]


def _is_reproduced(known: Points, again: Points) -> bool:
    if again.tags[0] is SKIPPED:
        return False
    return changed_result(known.outputs[0], lambda: again.outputs[0], typical=typical_sizes(known.outputs)) is None
