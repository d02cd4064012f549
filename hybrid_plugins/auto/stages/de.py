"""The stages that run adaptive differential evolution."""

from dataclasses import replace

from ...operators.sizes import most_rows
from ...search.de.front_evolution import FrontEvolution
from ...search.de.jso import JSOSettings
from ...search.evolution import Evolution
from ...search.points import Points
from ...search.protocol import Batch, Notes
from .. import methods
from ..budget import polish_time
from ..problem import Problem
from ..run import Run
from ..scales import LogScale
from ..shares import gap
from .annealing import Annealing
from .cmaes import CMAESStage
from .random_points import Sample
from .stage import Stage

_LARGEST_POPULATION = 200  # larger ones converge too late


class _WithDE(Stage):
    """Passes the calls of a stage on to a DE loop, which has a context of its own with its part of the budget."""

    de: Evolution

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.numeric > 0

    @property
    def population(self) -> Points | None:
        """The way back from logarithms would round the members, so on that scale the user sees the last trials."""
        return self.latest if isinstance(self.scale, LogScale) else self.de.members

    def _spare(self, n: int) -> Batch:
        return self.de.spare(n)

    def _inject(self, points: Points, notes: Notes) -> None:
        self.de.inject(points, notes)


class LongDE(_WithDE):
    """The strongest global search, if it gets one long run. Its schedules span the time until the last polish.

    It ends sooner if it converges, or settles far behind the best point.
    """

    name = "de"
    is_independent = is_global = True
    can_make_way = False
    PATIENCE = 400  # the evaluations per variable without a gain, in which another global search could have converged
    LEAST_LENGTH = 1500  # evaluations per variable, below which CMA-ES is the better global search
    LEAST_SHARE = 0.8  # of what is left, which it gets even if the last polish and the last race want more
    OPTIMISM = 1000  # the multiple of the spread in its population that it may still gain. It often gains late
    CHECK_INTERVAL = 10  # generations between two tests of whether it is over, as a test takes as long as one

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        has_stalled = run.context.evaluations - run.state.advanced_at >= cls.PATIENCE * run.problem.dim
        return "the others stall on a large budget" if has_stalled and run.has_left(cls.LEAST_LENGTH) else None

    def __init__(self, run: Run) -> None:
        super().__init__(run, methods.leading_scale(run))
        self.first_progress, self.first_evaluations = run.context.progress, run.context.evaluations
        until_polish, rest = polish_time(run) - self.first_progress, 1 - self.first_progress
        self.share = max(until_polish, self.LEAST_SHARE * rest)  # of the whole budget
        context = replace(self._scaled_context(), progress=0.0, budget=self.share * run.context.budget)
        size = min(_LARGEST_POPULATION, most_rows(run.problem.dim)) if run.problem.is_large else None
        # jSO copes better with constraints and plateaus than the variant after L-SRTDE.
        uses_jso = run.state.is_constrained or run.problem.discrete > 0
        self.de = JSOSettings(size).build(context) if uses_jso else FrontEvolution(context, size)
        self.generations = 0
        self.is_over = False
        if run.state.given is not None:
            self.inject(run.state.given, ())

    @property
    def has_borrowed(self) -> bool:
        return self.run.state.given is not None

    def _ask(self) -> Batch | None:
        progress = (self.context.progress - self.first_progress) / self.share
        if self.context.is_open_ended:  # the horizon of the run grows, but its own stays
            progress = (self.context.evaluations - self.first_evaluations) / self.de.context.budget
        self.de.context.progress = max(0.0, progress)
        return None if self.is_over or self.de.context.progress >= 1 else self.de.ask()

    def _tell(self, points: Points) -> None:
        self.de.tell(points)
        self.generations += 1
        if self.generations % self.CHECK_INTERVAL == 0 and not self.de.is_exploring:
            members, order = self.de.members, self.de.members.order()
            spread = gap(members.key(order[0]), members.key(order[-1]))
            self.is_over = self.de.has_converged or self._is_hopeless(spread, self.OPTIMISM)


class ShortDE(_WithDE):
    """A run of jSO that is short enough to take a turn among the others. Each is as long as all before it."""

    name = "short de"
    is_independent = True
    can_make_way = False
    FIRST_LENGTH = 80  # evaluations per variable. It starts only if as many are then left for the others
    LARGEST_SHARE = 0.8  # of what is left, so that its result can still be refined
    GENERATIONS = 50  # its first population is the largest that leaves it so many
    LEAST_POPULATION = 10  # a smaller one has too few differences to draw from
    SQP_TRIAL = 100  # the evaluations per variable in which restarts of SQP agree, if it suits the constraints

    @property
    def ends_at_minimum(self) -> bool:
        return True

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        if not run.has_left(2 * cls.FIRST_LENGTH):
            return None
        if CMAESStage.has_finished(run):
            return "a run of CMA-ES is over"
        sqp_has_had_time = run.state.is_constrained and run.context.evaluations >= cls.SQP_TRIAL * run.problem.dim
        return "the restarts of SQP disagree" if sqp_has_had_time and not run.state.is_confirmed else None

    def __init__(self, run: Run) -> None:
        super().__init__(run, methods.leading_scale(run))
        length = max(self.FIRST_LENGTH * run.problem.dim, self.record(run).spent)
        self.length, self.spent = min(length, self.LARGEST_SHARE * run.left), 0
        size = min(int(self.length / self.GENERATIONS), _LARGEST_POPULATION, most_rows(run.problem.dim))
        context = replace(self._scaled_context(), progress=0.0, budget=self.length)
        self.de = JSOSettings(max(size, self.LEAST_POPULATION, run.context.workers)).build(context)

    def _ask(self) -> Batch | None:
        self.de.context.progress = self.spent / self.length
        return self.de.ask() if self.spent < self.length else None

    def _tell(self, points: Points) -> None:
        self.spent += len(points)
        self.de.tell(points)

    def _inject(self, points: Points, notes: Notes) -> None:
        self.spent += len(points)
        super()._inject(points, notes)


class OpeningDE(_WithDE):
    """The first generations of jSO, which make large gains in many variables at once."""

    name = "opening de"
    POPULATION = 20  # a small one makes the first gains soonest
    GENERATIONS = (
        50  # after so many, searches in a few variables at a time gain more. It never costs more than a gradient
    )

    @classmethod
    def reason_to_run(cls, run: Run) -> str | None:
        has_good_guess = run.state.given is not None and run.state.given.key() < Sample.record(run).best
        if has_good_guess or Annealing.has_run(run) or not methods.cannot_afford_differences(run):
            return None
        return "there are many variables and no good point to start from"

    def __init__(self, run: Run) -> None:
        super().__init__(run, methods.first_scale(run))
        size = max(self.POPULATION, run.context.workers)
        self.generations_left = min(self.GENERATIONS, run.problem.dim // self.POPULATION)
        # The progress stays at 0, so the population does not shrink.
        context = replace(self._scaled_context(), progress=0.0, budget=self.generations_left * size)
        self.de = JSOSettings(pop_size=size).build(context)
        if run.context.best is not None:
            self.inject(run.context.best, ())

    def _ask(self) -> Batch | None:
        return self.de.ask() if self.generations_left else None

    def _tell(self, points: Points) -> None:
        self.de.tell(points)
        self.generations_left -= 1
