"""Holds the population of an older release's checkpoint until the batch that is out is told. It is never chosen."""

from ...search.points import Points
from ...search.protocol import Batch
from ..state import State
from .stage import Stage


class Handover(Stage):
    name = "handover"
    is_independent = False

    def __init__(self, traits: State, population: Points | None) -> None:
        super().__init__(traits)
        self.held = population
        if population:
            traits.observe(population)
            traits.add_given(population)

    def _ask(self) -> Batch | None:
        return None

    def _tell(self, points: Points) -> bool:
        self.traits.add_given(points)
        return True
