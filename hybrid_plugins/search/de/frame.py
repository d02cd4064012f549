"""The coordinates of the CEC suites, for methods whose published lengths suit only that box."""

from ...operators.types import Floats
from ..box import Box
from .perturbation import PAPER_WIDTH


class Frame:
    """Maps the region that a run starts in onto [−100, 100] in every variable."""

    def __init__(self, box: Box) -> None:
        self.centre, self.unit = box.low + (box.high - box.low) / 2, (box.high - box.low) / PAPER_WIDTH

    def of(self, X: Floats) -> Floats:
        return (X - self.centre) / self.unit

    def back(self, Z: Floats) -> Floats:
        return self.centre + Z * self.unit
