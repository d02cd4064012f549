"""A descent from the best point with some of its coordinates redrawn.

In generous bounds a fit often gets some terms right and switches the others off. A hop keeps what is right.
"""

from ..state import State
from .descent import DescentStage
from .sampling import Start


class BasinHopping(DescentStage):
    name = "hop"
    is_narrow = True
    is_independent = False

    @classmethod
    def claim(cls, traits: State) -> float:
        context = traits.context
        return 1.0 if traits.is_generous and traits.can_descend and context.best and context.box.dim > 1 else 0

    def __init__(self, traits: State) -> None:
        super().__init__(traits)
        assert self.context.best is not None
        self.cutoff, self.start = traits.cutoff, Start(traits, [traits.next_scale()], "random", self.context.best.X[0])
