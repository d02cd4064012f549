"""What every stage looks like."""

from collections.abc import Hashable
from dataclasses import replace
from typing import ClassVar

from ...operators.giving_up import is_hopeless
from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import Batch, Context, Notes
from ..budget import is_too_early_to_polish
from ..findings import Findings
from ..problem import Problem
from ..run import Run
from ..scales import LinearScale, LogScale, Scale
from ..shares import WORST, Key, Record, gap
from ..state import Neighbourhood, Outcome


class Stage:
    """One search, from its start until it has nothing more to give.

    A subclass has a `name`, and defines `_ask`, which returns None once the stage is over. The hooks with an underscore
    work in the coordinates of the stage's `scale`, and everything else in the user's units. Where a bound is missing, a
    stage may let the box's region follow its best point. It changes the run's state only in `report`.

    It may read all of `run`, and asks about another stage through that class, as in `CMAESStage.has_run(run)`. It need
    not avoid discrete points that are known, keep to the budget or measure noise, as the scheduler does that. A paused
    stage is the same object in its next turn, and one that is over is made anew.

    The plan's `pool` judges a stage by its best value and not by its gain, so it suits searches that start afresh. One
    that steps from the best point would always seem to do well there. It belongs in `at_a_new_best`, or as a subclass
    of `ByGain` in `by_gain`. A stage may pause in these three lists. Untried stages of the pool go by their weight and
    then their order, so on a small budget the last may never run.
    """

    name: ClassVar[str]
    is_independent = False  # whether it starts elsewhere than other stages, and so can confirm their result
    keeps_choices: ClassVar[bool] = False  # whether it is a descent, which moves its discrete variables little or never
    is_global: ClassVar[bool] = False  # whether a run has to try it before it counts as converged
    stops_for_polish: ClassVar[bool] = False  # whether it is paused near the end of the run
    stops_for_last_fit: ClassVar[bool] = True  # whether it is paused when a fit has just the time for its errors
    can_make_way: ClassVar[bool] = True  # whether its turn may be cut short when a side stage has found a better point
    can_open_again: ClassVar[bool] = False  # whether the plan's opening may start it more than once
    neighbourhood: ClassVar[Neighbourhood | None] = None  # in which it ends at a local optimum, as other stages do
    WEIGHT: ClassVar[float] = 1.0  # its claim on the pool's budget, if all stages there have equal results

    # ---- What the plan asks before a turn

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        """Return whether the problem has the variables that it needs. This is asked once."""
        return problem.real > 0

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        """Return why it can run now, in words that follow "because" in the log, or None if it cannot."""
        return "it suits the problem"

    @classmethod
    def reason_to_join_pool(cls, run: Run) -> str | None:
        """A stage that stands in the pool and in another list can have a different reason for each."""
        return cls.reason_to_run(run)

    @classmethod
    def weight(cls, run: Run) -> float:
        return cls.WEIGHT

    @classmethod
    def record(cls, run: Run) -> Record:
        return run.state.stages[cls.name]

    @classmethod
    def has_run(cls, run: Run) -> bool:
        return cls.record(run).starts > 0

    @classmethod
    def has_new_best(cls, run: Run) -> bool:
        """Whether the best point is worth a try: no search of this kind has ended there, and it is not too early."""
        tried = run.state.local_optima[cls.neighbourhood] if cls.neighbourhood else cls.record(run).left_at
        return run.context.best is not None and run.context.best.key() < tried and not is_too_early_to_polish(run)

    # ---- The search

    def __init__(self, run: Run, scale: type[Scale] = LinearScale) -> None:
        self.run, self.context, self.settings = run, run.context, run.settings
        self.scale = scale(run.context.box, run.settings, run.context.best)
        self.best: Points | None = None
        self.first: Points | None = None  # the best of its first batch
        self.best_at_start = run.context.best  # of the whole run
        self.inherited_origin: Hashable = None  # that point's
        self.latest: Points | None = None  # the last batch
        self.serial = self.turns = 0  # the scheduler numbers the stages, and counts the turns that each has had

    @property
    def key(self) -> Key:
        return WORST if self.best is None else self.best.key()

    @property
    def _leads(self) -> bool:
        """Whether no point of the run is better than its own best."""
        return self.context.best is None or self.key <= self.context.best.key()

    @property
    def ends_at_minimum(self) -> bool:
        """Whether its best point is the bottom of a basin once it is over, as that of a sample is not."""
        return self.is_global or self.keeps_choices or self.neighbourhood is not None

    @property
    def has_borrowed(self) -> bool:
        """Whether it has started at a point of its own, but has learned from those of other searches."""
        return False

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

    def urgent_spare(self) -> Batch | None:
        """Return one point that brings the stage's next step nearer, and so comes before all other spares."""
        return self._to_user(self._urgent_spare())

    def spare(self, n: int) -> Batch | None:
        """Return further points for idle workers, or None if the stage has no use for any."""
        return self._to_user(self._spare(n))

    def inject(self, points: Points, notes: Notes) -> None:
        """Take spare or late points of this stage."""
        self._keep_best(points)
        self._inject(self.scale.to_stage(points), notes)

    def outcome(self) -> Outcome:
        optimum = (self.neighbourhood, self.key) if self.neighbourhood else None
        return Outcome(self.best, self.scale.name if self.is_independent else None, local_optimum=optimum)

    def report(self, findings: Findings) -> None:
        """Add what it has found out about the function. The state has taken the outcome of its turn already."""

    def estimates(self) -> list[tuple[Floats, int]]:
        """Return the points that it holds for best under noise, each with the number of values behind it."""
        return [] if self.best is None else [(self.best.X[0], 1)]

    def _ask(self) -> Batch | None:
        raise NotImplementedError

    def _tell(self, points: Points) -> None:
        """Take the results of the last batch. `best` and `latest` include them already."""

    def _urgent_spare(self) -> Batch | None:
        return None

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
            self.first = self.first or self.best

    def _is_hopeless(self, spread: float, optimism: float) -> bool:
        """Return whether it is too far behind the run's best point, for results that spread this much."""
        best = self.context.best  # there is none while cheap constraints have turned every point away
        if best is None:
            return False
        # While it is infeasible its lag is in violation, even behind a feasible point, where the gap would be infinite.
        lag = self.key[0] - best.cv[0] if self.key[0] else gap(best.key(), self.key)
        return is_hopeless(lag, spread, optimism)
