"""The stages that run adaptive differential evolution."""

from dataclasses import replace

from ...operators.sizes import most_rows
from ...search.de.front_evolution import FrontEvolution
from ...search.de.jso import JSOSettings
from ...search.evolution import Evolution
from ...search.points import Points
from ...search.protocol import Batch, Notes
from .. import methods, policy
from ..run import Run
from ..scales import LogScale
from ..shares import gap
from .stage import Stage


class _WithDE(Stage):
    """Passes the calls of a stage on to a DE loop, which has a context of its own with its part of the budget."""

    de: Evolution

    @property
    def population(self) -> Points | None:
        """The way back from logarithms would round the members, so on that scale the user sees the last trials."""
        return self.latest if isinstance(self.scale, LogScale) else self.de.members

    def _spare(self, n: int) -> Batch:
        return self.de.spare(n)

    def _inject(self, points: Points, notes: Notes) -> None:
        self.de.inject(points, notes)


class EvolutionStage(_WithDE):
    """The strongest global search, if it gets one long run. Its schedules span the time until the last polish.

    It ends sooner if it converges, or settles far behind the best point.
    """

    name = "de"
    is_independent = is_global = True
    can_make_way = False

    def __init__(self, run: Run) -> None:
        super().__init__(run, methods.leading_scale(run))
        self.first_progress, self.first_evaluations = run.context.progress, run.context.evaluations
        until_polish, rest = policy.polish_time(run) - self.first_progress, 1 - self.first_progress
        self.share = max(until_polish, self.settings.main_share * rest)  # of the whole budget
        context = replace(self._scaled_context(), progress=0.0, budget=self.share * run.context.budget)
        size = min(self.settings.largest_population, most_rows(run.problem.dim)) if run.problem.is_large else None
        self.de = JSOSettings(size).build(context) if methods.uses_jso(run) else FrontEvolution(context, size)
        self.generations = 0
        self.is_over = False
        if run.state.given is not None:
            self.inject(run.state.given, ())

    def _ask(self) -> Batch | None:
        progress = (self.context.progress - self.first_progress) / self.share
        if self.context.is_open_ended:  # the plan of the run grows, but its own stays
            progress = (self.context.evaluations - self.first_evaluations) / self.de.context.budget
        self.de.context.progress = max(0.0, progress)
        return None if self.is_over or self.de.context.progress >= 1 else self.de.ask()

    def _tell(self, points: Points) -> None:
        self.de.tell(points)
        self.generations += 1
        if self.generations % self.settings.de_check_interval == 0 and not self.de.is_exploring:
            members, order = self.de.members, self.de.members.order()
            spread = gap(members.key(order[0]), members.key(order[-1]))
            self.is_over = self.de.has_converged or self._is_hopeless(spread, self.settings.de_optimism)


class ShortEvolution(_WithDE):
    """A run of jSO that is short enough to take a turn among the others. Each is as long as all before it."""

    name = "short de"
    is_independent = True
    can_make_way = False

    def __init__(self, run: Run) -> None:
        super().__init__(run, methods.leading_scale(run))
        settings, dim = run.settings, run.problem.dim
        length = max(settings.short_de_run * dim, run.state.stages[self.name].spent)
        self.length, self.spent = min(length, settings.main_share * run.left), 0
        size = min(int(self.length / settings.opening_generations), settings.largest_population, most_rows(dim))
        context = replace(self._scaled_context(), progress=0.0, budget=self.length)
        self.de = JSOSettings(max(size, settings.opening_population // 2, run.context.workers)).build(context)

    def _ask(self) -> Batch | None:
        self.de.context.progress = self.spent / self.length
        return self.de.ask() if self.spent < self.length else None

    def _tell(self, points: Points) -> None:
        self.spent += len(points)
        self.de.tell(points)

    def _inject(self, points: Points, notes: Notes) -> None:
        self.spent += len(points)
        super()._inject(points, notes)


class Opening(_WithDE):
    """The first generations of jSO, which make large gains in many variables at once."""

    name = "opening"

    def __init__(self, run: Run) -> None:
        super().__init__(run, methods.first_scale(run))
        size = max(self.settings.opening_population, run.context.workers)
        self.generations_left = self.settings.opening_generations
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
