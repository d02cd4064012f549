"""What every stage looks like."""

from dataclasses import replace
from typing import ClassVar

from ...operators.giving_up import is_hopeless
from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import Batch, Context, Notes
from ..run import Run
from ..scales import LinearScale, LogScale, Scale
from ..shares import WORST, Key, gap
from ..state import Outcome


class Stage:
    """One search, from its start until it has nothing more to give. It reads the run's state, and never writes it.

    A subclass defines `_ask`, which returns None once the stage is over, and `_tell`. These and the other hooks with an
    underscore work in the coordinates of the stage's `scale`. Everything else is in the user's units. Where a bound is
    missing, a stage may let the box's region follow its best point.
    """

    name: ClassVar[str]
    is_independent = False  # whether it starts elsewhere than other stages, and so can confirm their result
    is_global: ClassVar[bool] = False  # whether a run has to try it before it counts as converged
    stops_for_polish: ClassVar[bool] = False  # whether it is paused near the end of the run
    can_make_way: ClassVar[bool] = True  # whether its turn may be cut short when a side stage has found a better point
    can_run_beside: ClassVar[bool] = False  # whether it may be a side stage

    def __init__(self, run: Run, scale: type[Scale] = LinearScale) -> None:
        self.run, self.context, self.settings = run, run.context, run.settings
        self.scale = scale(run.context.box, run.settings, run.context.best)
        self.best: Points | None = None
        self.latest: Points | None = None  # the last batch
        self.serial = self.turns = 0  # the scheduler numbers the stages, and counts the turns that each has had

    @property
    def key(self) -> Key:
        return WORST if self.best is None else self.best.key()

    @property
    def population(self) -> Points | None:
        """What a pymoo user sees as ``pop``."""
        return self.latest or self.best

    @property
    def point_for_noise(self) -> Points | None:
        """The point near which it has to know the level of the noise, for instance to take finite differences."""
        return None

    def begin_turn(self) -> None:
        """Other stages may have changed the best point since the last turn."""

    def is_turn_over(self, spent: int) -> bool:
        """Return whether to pause after so many evaluations. Most stages have one turn, which lasts to their end."""
        return False

    def ask(self) -> Batch | None:
        return self._to_user(self._ask())

    def tell(self, points: Points) -> None:
        self.latest = points
        self._keep_best(points)
        self._tell(self.scale.to_stage(points))

    def spare(self, n: int) -> Batch | None:
        """Return further points for idle workers, or None if the stage has no use for any."""
        return self._to_user(self._spare(n))

    def inject(self, points: Points, notes: Notes) -> None:
        """Take spare or late points of this stage."""
        self._keep_best(points)
        self._inject(self.scale.to_stage(points), notes)

    def outcome(self) -> Outcome:
        return Outcome(self.best, self.scale, self.is_independent)

    def estimates(self) -> list[tuple[Floats, int]]:
        """Return the points that it holds for best under noise, each with the number of values behind it."""
        return [] if self.best is None else [(self.best.X[0], 1)]

    def _ask(self) -> Batch | None:
        raise NotImplementedError

    def _tell(self, points: Points) -> None:
        raise NotImplementedError

    def _spare(self, n: int) -> Batch | None:
        return None

    def _inject(self, points: Points, notes: Notes) -> None:
        pass

    def _scaled_context(self) -> Context:
        """Return the context for a search in the coordinates of the scale."""
        return replace(self.context, box=self.scale.box)

    def _to_user(self, batch: Batch | None) -> Batch | None:
        if batch is None or not isinstance(self.scale, LogScale):
            return batch
        return batch._replace(X=self.scale.to_user(batch.X))

    def _keep_best(self, points: Points) -> None:
        row = points.best_row()
        if self.best is None or points.key(row) < self.best.key():
            self.best = points.take([row])

    def _is_hopeless(self, spread: float, optimism: float) -> bool:
        """Return whether it is too far behind the run's best point, for results that spread this much."""
        best = self.context.best  # there is none while cheap constraints have turned every point away
        if best is None:
            return False
        # While it is infeasible its lag is in violation, even behind a feasible point, where the gap would be infinite.
        lag = self.key[0] - best.cv[0] if self.key[0] else gap(best.key(), self.key)
        return is_hopeless(lag, spread, optimism)
