"""What the algorithms with one population share."""

from dataclasses import dataclass

from .. import _checks as check
from ..hosts.pymoo.algorithm import HybridAlgorithm
from ..search.evolution import Evolution
from ..search.members import fitted_size
from ..search.protocol import Context


@dataclass(eq=False, repr=False)
class WithPopulation(HybridAlgorithm):
    pop_size: int | None = None

    def _check(self) -> None:
        super()._check()
        check.optional_integer("pop_size", self.pop_size, 4)

    def _size(self, usual: int, context: Context, trials: int = 1) -> int:
        return fitted_size(usual, context, trials) if self.pop_size is None else int(self.pop_size)


@dataclass(eq=False, repr=False)
class DifferentialEvolution(WithPopulation):
    def _strategy(self, context: Context) -> Evolution:
        raise NotImplementedError
