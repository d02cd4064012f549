"""Adaptive DE, the strongest global search, which needs one long run. It takes over when the others stop gaining."""

from dataclasses import replace

from ...operators.sizes import most_rows
from ...search.de.evolution import Evolution
from ...search.de.front_evolution import FrontEvolution
from ...search.de.jso import JSOSettings
from ...search.points import Points
from ...search.protocol import Batch, Notes
from ..state import State
from .stage import NOW, Stage, gap

_PATIENCE = 500  # evaluations per variable without a better result
_NEEDS = 1500  # evaluations per variable, below which CMA-ES does better
_SQP_TRIAL, _JSO_NEEDS = 100, 300  # their counterparts with constraints
_LARGEST = 1000  # population, on a large problem
_SHARE = 0.95  # of what is left


class EvolutionStage(Stage):
    """Its schedules span its share of the run. It ends sooner if it converges, or settles far behind the best."""

    name = "de"
    is_global = True

    @classmethod
    def claim(cls, traits: State) -> float:
        context, dim = traits.context, traits.context.box.dim
        if traits.stages[cls.name].runs:
            return 0
        is_idle = context.evaluations - traits.improved_at >= _PATIENCE * dim and traits.left >= _NEEDS * dim
        # Where SQP works, its restarts soon agree. Where it does not, jSO is the best way along the constraints.
        is_lost = (
            traits.is_constrained
            and not traits.is_large
            and not traits.is_confirmed
            and context.evaluations >= _SQP_TRIAL * dim
        )
        return NOW if is_idle or (is_lost and traits.left >= _JSO_NEEDS * dim) else 0

    def __init__(self, traits: State) -> None:
        super().__init__(traits)
        self.scale = traits.leading_scale(self.context.box, self.context.best)
        self.begin = self.context.progress
        self.share = max(min(traits.last_call - self.begin, _SHARE * (1 - self.begin)), 1e-3)
        context = replace(self.context, box=self.scale.box, progress=0.0, budget=self.share * self.context.budget)
        suits_jso = traits.is_constrained or traits.is_mixed
        size = min(_LARGEST, most_rows(context.box.dim)) if traits.is_large else None
        self.de: Evolution = JSOSettings(size).build(context) if suits_jso else FrontEvolution(context, size)
        self.generation = 0
        self.is_over = False
        if traits.given is not None:
            self.inject(traits.given, ())

    def _ask(self) -> Batch | None:
        self.de.context.progress = max(0.0, (self.context.progress - self.begin) / self.share)
        return None if self.is_over or self.de.context.progress >= 1 else self.de.ask()

    def _spare(self, n: int) -> Batch:
        return self.de.spare(n)

    def _inject(self, points: Points, notes: Notes) -> None:
        self.de.inject(points, notes)

    def _tell(self, points: Points) -> bool:
        self.de.tell(points)
        self.held = members = self.de.members
        self.generation += 1
        if self.generation % 10 == 0 and not self.de.slack.level:
            order = members.order()
            spread = gap(members.key(order[0]), members.key(order[-1]))
            self.is_over = self.de.has_converged or self._is_far_behind(1000 * spread)
        return True
