"""The entries that took first, third and fourth place at CEC 2017. The second is `JSO`."""

from dataclasses import dataclass

from .. import _checks as check
from .._memory import check_matrices
from ..operators.de.archive import Archive
from ..operators.de.butterflies import ButterflyHistory, CrissCrossOrBest
from ..operators.de.choosers import CompetingSinusoids, SemiAdaptiveHistory, generations_allowed
from ..search.de.butterfly_evolution import ButterflyEvolution
from ..search.de.gaussian_evolution import GaussianEvolution
from ..search.de.rotated_evolution import RotatedEvolution
from ..search.evolution import Evolution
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

    Notes
    -----
    A DE explores widely, a small CMA-ES learns the shape of one basin, and a gradient method finishes what they leave.
    So a *round* has up to three parts, which are the phases `de`, `cmaes` and `bfgs`.

    - **The DE** has two mutations. One moves toward a random member, and the other toward the best of D random members.
      They share the trials by their gains in the last generation. Its crossover tends to take neighbouring variables
      together. For half of the run, a coin decides for each generation whether F is 0.5 or follows a tangent, which may
      be negative or huge.
    - **The CMA-ES** has 4 + ⌊3·ln D⌋ samples, whose steps are bounded and not normal. It runs beside the DE in cycles
      of 100 rounds at D = 10, and up to 300 with more variables. In the first half of a cycle both run in every round.
      In the second, each has a chance that grows with the quality of its best point and the spread of the others. Then
      the leader passes points on: members of the DE restart the CMA-ES, or the best sample replaces the worst member.
    - **A descent** from the best point ends a round of the last quarter with probability `descent_rate` (0.1), or a
      tenth of that if the last one gained nothing. It takes at most 2% of the budget. A better point joins the
      population, and the CMA-ES restarts there with fine steps.

    Two slips are kept. The CMA-ES weighs its better half in proportion to the objective's values, so among those the
    worse count for more. And the history of the crossover's shape and of the tangent's frequency is written one slot
    late.

    Those weights, the mutations' gains and the quality of a best point are all ratios of values, so **adding a constant
    to the objective changes the run**. The published results include the suite's offset of 100 times the function's
    number.

    Our readings:

    - Where a value is not positive, or its point is infeasible, the weights and the qualities are equal and the gains
      are absolute.
    - The samples and their mean are clipped to the box. The authors' code evaluates samples outside it for half of the
      run, and then moves a variable that crosses either bound to the lower one.
    - The descent is BFGS with forward differences, in place of MATLAB's SQP. It sees an infeasible point as a failure.
    - A cycle has 2·min(150, 25 + 2.5·D) rounds, which gives the authors' numbers at their four dimensions. The
      crossover is extended to odd D.

    It took first place at IEEE CEC 2017. For this entry, `LSHADEcnEpSin` and `LSHADESPACMA` we follow the authors'
    code, as copied in github.com/debanjansaha-git/ssdc, and have not checked it against the papers. All three are built
    on `LSHADE`, and replace a member only by a strictly better trial. Their lengths are for the suite's box, so we
    measure as if every variable ran from −100 to 100. Unlike that code, our archive does not look for duplicates, and
    the population's size rounds an exact half to the even number.
    """

    p: float = 0.1
    F: float = 0.7
    descent_rate: float = 0.1
    _has_one_mutation = False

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

    Notes
    -----
    Binomial crossover mixes along the variables, which suits a valley that lies across them badly. So with probability
    `rotation_rate` (0.4) a generation crosses along other axes: the principal axes of the half of the population that
    is nearest to the best member. The rest is `LSHADEEpSin` without the walk, and with a contest in place of its coin.
    After 20 generations, the rule for F that had the higher rate of success in the last 20 is the one that runs. An
    idle rule is credited with a rate of one half, so in practice the two take turns.

    Our reading: a rotated trial that leaves the box goes midway between its member and the bound. The authors' code
    evaluates it outside, and lets it count as the result.

    It took third place at IEEE CEC 2017. `EBOwithCMAR` has the source and the readings that those entries share.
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

    Notes
    -----
    A mutant comes either from L-SHADE's mutation or from a Gaussian, and is then crossed and selected as usual. The two
    share the trials as the mutations of `EBLSHADE` do, and both count as the phase `de`. The Gaussian learns by the
    formulas of CMA-ES, but from the better half of the population and not from its own samples. For half of the run F
    is uniform in [0.45, 0.55]. The history has 5 slots, and the archive 1.4 times the population.

    One slip is kept. The Gaussian starts at the centre of the box with a tiny step, far from most members, and its
    first update makes that step larger by many orders of magnitude. Until the step has decayed, a Gaussian mutant is in
    effect the midpoint of its member and a random corner of the box. That wastes many trials of a small budget.

    Our readings: once the Gaussian has overflowed or collapsed, every mutant is the DE's. For a variable without
    bounds, the region that random points are drawn from serves as the Gaussian's box.

    It took fourth place at IEEE CEC 2017. `EBOwithCMAR` has the source and the readings that those entries share.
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
