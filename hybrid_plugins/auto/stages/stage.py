"""What every stage looks like."""

import math
from typing import ClassVar

from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import Batch, Notes
from ..scales import Scale
from ..shares import WORST, Key
from ..state import State

NOW = math.inf  # the claim of a stage that is due


class Stage:
    """One search, which runs until it has nothing more to give.

    A kind of stage says when it suits the problem (`claim`), how it starts (its constructor, which takes the
    traits), and when it is over (`_ask` returns None). The methods with an underscore, and `held`, are in the
    coordinates of its `scale`.
    """

    name: ClassVar[str]
    is_global: ClassVar[bool] = False
    is_independent: ClassVar[bool] = True  # whether it starts elsewhere than at the best point
    fills_in: ClassVar[bool] = False  # whether it can run beside another stage, on `spare` alone
    is_narrow: ClassVar[bool] = False  # whether it leaves workers idle, and may take those that another one does
    turn = math.inf  # the share of the run after which it is paused

    @classmethod
    def suits(cls, traits: State) -> bool:
        """Return whether it can work on these variables at all."""
        return traits.ordered > 0

    @classmethod
    def claim(cls, traits: State) -> float:
        """Return 0 if this is not its time, `NOW` if it is due, or else its weight among the restarts."""
        raise NotImplementedError

    def __init__(self, traits: State) -> None:
        self.traits, self.context = traits, traits.context
        self.scale = Scale(traits.context.box)
        self.held: Points | None = None
        self.best: Points | None = None
        self.serial, self.has_reported = 0, False

    @property
    def key(self) -> Key:
        return WORST if self.best is None else self.best.key()

    @property
    def population(self) -> Points | None:
        return self.held and self.scale.restored(self.held)

    @property
    def is_catching_up(self) -> bool:
        """Whether it gains fast enough on the best point to be given another turn at once."""
        return False

    def ask(self) -> Batch | None:
        return self._proposed(self._ask())

    def spare(self, n: int) -> Batch | None:
        """Return further points, or None if the stage has no use for any."""
        return self._proposed(self._spare(n))

    def tell(self, points: Points) -> bool:
        """Take the batch, and return whether that ends a generation."""
        self._keep_best(points)
        return self._tell(self.scale.seen(points))

    def inject(self, points: Points, notes: Notes) -> None:
        """Take spare or late points of this stage."""
        self._keep_best(points)
        self._inject(self.scale.seen(points), notes)

    def estimates(self) -> list[tuple[Floats, int]]:
        """Return the points that it holds for best under noise, each with the number of values behind it."""
        return [] if self.best is None else [(self.best.X[0], 1)]

    def report(self, spent: int) -> None:
        """Add the result of a turn to the traits."""
        traits, is_new = self.traits, not self.has_reported
        traits.stages[self.name].add(self.key, spent, is_new)
        if self.is_independent:
            traits.scales[self.scale.name].add(self.key, spent, is_new)
        if self.best is not None:
            traits.add_result(self.best, self.serial if self.is_independent else None, self.scale)
        self.has_reported = True

    def _ask(self) -> Batch | None:
        raise NotImplementedError

    def _tell(self, points: Points) -> bool:
        raise NotImplementedError

    def _spare(self, n: int) -> Batch | None:
        return None

    def _inject(self, points: Points, notes: Notes) -> None:
        pass

    def _proposed(self, batch: Batch | None) -> Batch | None:
        return batch if batch is None or type(self.scale) is Scale else batch._replace(X=self.scale.proposed(batch.X))

    def _keep_best(self, points: Points) -> None:
        row = points.best_row()
        if self.best is None or points.key(row) < self.best.key():
            self.best = points.take([row])

    def _is_far_behind(self, margin: float) -> bool:
        best = self.context.best  # there is none while cheap constraints have turned every point away
        (cv, f), (least_cv, least_f) = self.key, self.key if best is None else best.key()
        return (cv - least_cv if cv else f - least_f) > margin


def gap(better: Key, worse: Key) -> float:
    """Return how far apart two results are: in violation, or in value if both are feasible."""
    if better[0] or worse[0]:
        return worse[0] - better[0] if better[0] else math.inf
    return worse[1] - better[1]
