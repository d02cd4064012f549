"""A descent from a random point, which gives up once it cannot catch the best."""

from ..start import Start
from ..traits import Traits
from .descent import DescentStage

_TOO_COARSE = 0.03  # of the box: a descent whose differences need such a step is no rival to CMA-ES


class RestartStage(DescentStage):
    name = "restart"
    is_narrow = True

    @classmethod
    def claim(cls, traits: Traits) -> float:
        share = 1 - traits.discrete / traits.context.box.dim  # it draws the others at random, and leaves them so
        return share if traits.can_descend and traits.exactness.step < _TOO_COARSE else 0

    def __init__(self, traits: Traits) -> None:
        super().__init__(traits)
        self.rival, self.start = traits.rival, Start(traits, [traits.next_scale()], "random")
