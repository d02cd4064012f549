"""The entries that took first, third and fourth place at CEC 2017. The second is `JSO`."""

from dataclasses import dataclass

from .. import _checks as check
from .._memory import check_matrices
from ..operators.de.archive import Archive
from ..operators.de.butterflies import ButterflyHistory, CrissCrossOrBest
from ..operators.de.choosers import CompetingSinusoids, SemiAdaptiveHistory, generations_allowed
from ..search.de.butterfly_evolution import ButterflyEvolution
from ..search.de.evolution import Evolution
from ..search.de.gaussian_evolution import GaussianEvolution
from ..search.de.rotated_evolution import RotatedEvolution
from ..search.protocol import Context
from .shade import LSHADE

_ALTERNATIVES = "AutoHybrid or JSO"


@dataclass(eq=False, repr=False, kw_only=True)
class EBOwithCMAR(LSHADE):
    """An adaptive DE and a small CMA-ES that share the run by merit, with late descents (Kumar, Misra and Singh, 2017).

    As published, it uses ratios of the objective's values, so adding a constant to the objective changes the run.

    Parameters
    ----------
    p : Once there are fewer than 2·D members, the greedy mutation pulls toward a random one of this best share.
    descent_rate : The probability that a round in the last quarter of the run ends with a descent from the best point.
        It is a tenth of this after a descent that gained nothing. 0 turns the descents off.
    """

    p: float = 0.1
    F: float = 0.7
    descent_rate: float = 0.1

    def _check(self) -> None:
        super()._check()
        check.number("descent_rate", self.descent_rate, 0, 1)

    def _check_size(self, dim: int) -> None:
        check_matrices(type(self).__name__, dim, 7, _ALTERNATIVES)

    def _strategy(self, context: Context) -> Evolution:
        size = self._first_size(context)
        generations = generations_allowed(context.budget, size, self.min_pop_size)
        mutation = CrissCrossOrBest(self.p, Archive(context.box.dim, self.archive_rate))
        control = ButterflyHistory(self.memory_size, self.F, self.CR, generations)
        return ButterflyEvolution(context, size, mutation, control, self.min_pop_size, self.descent_rate)


@dataclass(eq=False, repr=False, kw_only=True)
class LSHADEcnEpSin(LSHADE):
    """L-SHADE with a sinusoidal F at first, and a crossover along the population's own axes.

    It is by Awad, Ali and Suganthan (2017).

    Parameters
    ----------
    rotation_rate : The probability that a generation crosses along those axes (the paper's pc).
    """

    memory_size: int = 5
    archive_rate: float = 1.4
    rotation_rate: float = 0.4

    def _check(self) -> None:
        super()._check()
        check.number("rotation_rate", self.rotation_rate, 0, 1)

    def _check_size(self, dim: int) -> None:
        if self.rotation_rate:
            check_matrices(type(self).__name__, dim, 4, _ALTERNATIVES)

    def _strategy(self, context: Context) -> Evolution:
        size = self._first_size(context)
        generations = generations_allowed(context.budget, size, self.min_pop_size)
        control = CompetingSinusoids(self.memory_size, self.F, self.CR, generations)
        return RotatedEvolution(context, size, self._mutation(context), control, self.min_pop_size, self.rotation_rate)


@dataclass(eq=False, repr=False, kw_only=True)
class LSHADESPACMA(LSHADE):
    """L-SHADE with F near 0.5 at first, which draws some mutants from a Gaussian that learns as in CMA-ES.

    It is by Mohamed, Hadi, Fattouh and Jambi (2017). As published, the Gaussian starts near the centre of the box.
    """

    memory_size: int = 5
    archive_rate: float = 1.4

    def _check_size(self, dim: int) -> None:
        check_matrices(type(self).__name__, dim, 5, _ALTERNATIVES)

    def _strategy(self, context: Context) -> Evolution:
        control = SemiAdaptiveHistory(self.memory_size, self.F, self.CR)
        return GaussianEvolution(
            context, self._first_size(context), self._mutation(context), control, self.min_pop_size
        )
