"""A descent from the best point, at the scale of its variables, unless a descent has already ended there."""

from ..state import State
from .descent import DescentStage
from .stage import NOW


class Polishing(DescentStage):
    name = "polish"
    is_independent = is_first = False
    reach = 1e-3

    @classmethod
    def claim(cls, traits: State) -> float:
        context = traits.context
        if context.best is None or context.best.key() >= traits.settled or traits.leaves_best_to_relay:
            return 0
        return NOW if traits.can_descend and not traits.is_early else 0

    def __init__(self, traits: State) -> None:
        super().__init__(traits)
        assert self.context.best is not None
        traits.settled = self.context.best.key()
        self._descend(self.context.best, traits.scale_at(self.context.best))
