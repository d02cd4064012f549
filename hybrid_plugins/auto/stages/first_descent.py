"""The first descent: from the user's guess, or from the best of a few random points. It solves smooth problems."""

from ...search.protocol import INITIAL
from ..state import State
from .descent import DescentStage
from .methods import uses_model
from .restart import Restart
from .sampling import Start
from .stage import NOW


class FirstDescent(DescentStage):
    name = "probe"

    @classmethod
    def claim(cls, traits: State) -> float:
        is_due = traits.guess is not None or not traits.stages[cls.name].runs
        return NOW if is_due and traits.can_descend and not (traits.is_tuning or traits.leaves_best_to_relay) else 0

    def __init__(self, traits: State) -> None:
        super().__init__(traits)
        guess, traits.guess = traits.guess, None
        if guess is None:
            self.start = Start(traits, traits.scale_kinds, INITIAL)
        else:
            self._descend(guess, traits.scale_at(guess))
            if uses_model(traits, guess):  # its first points would otherwise be spread over the box
                self.reach /= 10

    def report(self, spent: int) -> None:
        super().report(spent)
        self.traits.stages[Restart.name].add(self.key, 0)  # it shows what restarts can do
