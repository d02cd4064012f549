"""jSO (Brest et al., 2017), put together for the algorithm of that name and for AutoHybrid."""

import math
from dataclasses import dataclass

from ...operators.de.adaptation import JSOHistory
from ...operators.de.archive import Archive
from ...operators.de.mutation import WeightedCurrentToPBest
from ..evolution import Evolution
from ..members import fitted_size
from ..protocol import Context


@dataclass(frozen=True)
class JSOSettings:
    """The paper's values. `JSO` explains them."""

    pop_size: int | None = None
    min_pop_size: int = 4
    memory_size: int = 5
    p: float = 0.25
    p_min: float = 0.125
    F: float = 0.3
    CR: float = 0.8
    archive_rate: float = 1.0

    def build(self, context: Context) -> Evolution:
        dim = context.box.dim
        size = int(self.pop_size or fitted_size(max(20, round(25 * math.log(dim) * math.sqrt(dim))), context))
        mutation = WeightedCurrentToPBest(self.p, Archive(dim, self.archive_rate), p_end=self.p_min)
        control = JSOHistory(self.memory_size, self.F, self.CR)
        return Evolution(context, size, mutation, control, final_size=self.min_pop_size, ties_replace=True)
