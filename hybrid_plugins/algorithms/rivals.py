"""The DEs that the three papers compare themselves with, apart from the entries of CEC 2017."""

from dataclasses import dataclass

from .. import _checks as check
from ..operators.de.adaptation import Constant
from ..operators.de.archive import Archive
from ..operators.de.choosers import SharedHistory, Sinusoids, generations_allowed
from ..operators.de.elites import TwoElites, TwoMeans
from ..operators.de.mixtures import Either, FourSchemes, Ordered
from ..operators.de.mutation import ClassicMutation
from ..search.de.mixed_evolution import MixedEvolution, SelfAdaptiveEvolution
from ..search.de.opposition_step import Jump, OpposedEvolution
from ..search.de.orthogonal_step import OrthogonalEvolution, OrthogonalStep
from ..search.de.twin_evolution import TwinEvolution
from ..search.de.walk_step import WalkStep, fitted_rounds
from ..search.evolution import Evolution
from ..search.protocol import Context
from .base import DifferentialEvolution
from .classic import ClassicDE
from .jade import JADE
from .shade import LSHADE


@dataclass(eq=False, repr=False, kw_only=True)
class SaDE(DifferentialEvolution):
    """DE that learns which of four mutations works, and a crossover rate for each (Qin, Huang and Suganthan, 2009).

    Parameters
    ----------
    pop_size : The size of the population, at least 6; by default 50, or fewer on a small budget.
    learning_period : The last generations that it learns from (the paper's LP).

    Notes
    -----
    No one mutation suits every problem, so its 50 members share four: rand/1, current-to-best/2, rand/2, and
    current-to-rand/1 without crossover. Each gets trials in proportion to its rate of success in the last
    `learning_period` (50) generations, plus 0.01. Its CR is drawn around the median of those that succeeded, and F
    around 0.5. A tie counts as a success.

    Our reading: each trial draws its own weight for current-to-rand/1, and no donor is the target. The authors' code
    draws one weight a generation, and allows that donor.

    The paper is in IEEE Trans. Evol. Comput. 13(2).
    """

    learning_period: int = 50
    _has_one_mutation = False

    def _check(self) -> None:
        super()._check()
        check.optional_integer("pop_size", self.pop_size, FourSchemes.min_size)
        check.integer("learning_period", self.learning_period, 1)

    def _strategy(self, context: Context) -> Evolution:
        return SelfAdaptiveEvolution(context, self._size(50, context), int(self.learning_period))


@dataclass(eq=False, repr=False, kw_only=True)
class ODE(ClassicDE):
    """DE whose members now and then compete with their mirror images (Rahnamayan, Tizhoosh and Salama, 2008).

    As published, it favours the centre of the box.

    Parameters
    ----------
    pop_size : The size of the population; by default 100, or fewer on a small budget.
    jump_rate : The probability that a generation ends with such a jump (the paper's Jr).

    Notes
    -----
    A point's mirror image is as likely to be good as the point, and far from it. So the first population competes with
    its image through the centre of the box, and the better half stays. After a generation, with probability `jump_rate`
    (0.3), the same happens through the centre of the population's own range. The rest is `ClassicDE` with 100 members,
    F = 0.5, and ties that replace.

    Our reading: a coordinate outside the box is redrawn. The paper does not say, and the port clips.

    The paper is in IEEE Trans. Evol. Comput. 12(1).
    """

    F: float = 0.5
    jump_rate: float = 0.3

    def _check(self) -> None:
        super()._check()
        check.number("jump_rate", self.jump_rate, 0, 1)

    def _strategy(self, context: Context) -> Evolution:
        parts = self._size(100, context), self._or_own(ClassicMutation(self.strategy)), Constant(self.F, self.CR)
        de = OpposedEvolution(context, *parts, redraw=True, ties_replace=True)
        de.refinement = Jump(self.jump_rate)
        return de


@dataclass(eq=False, repr=False, kw_only=True)
class OXDE(ClassicDE):
    """DE in which one member a generation has nine children by orthogonal crossover (Wang, Cai and Zhang, 2012).

    Its details are recalled, and not confirmed by the paper.

    Notes
    -----
    Binomial crossover tries one corner of the box between a member and its mutant. Once a generation, `OXDE` tries nine
    points spread through that box instead, and the best is the trial. The coordinates are cut into four random blocks;
    a block takes the lesser values, the midpoints or the greater ones, by the rows of an orthogonal array. That
    mutant's F is uniform in [0, 1]. The rest is `ClassicDE` at its defaults.

    Our readings: a tie does not replace, and a coordinate outside the box is redrawn. The nine are a batch after the
    other trials.

    The paper is in Inf. Sci. 185(1).
    """

    def _strategy(self, context: Context) -> Evolution:
        de = self._evolution(OrthogonalEvolution, context)
        de.refinement = OrthogonalStep()
        return de


@dataclass(eq=False, repr=False, kw_only=True)
class LSHADEEpSin(LSHADE):
    """L-SHADE with a sinusoidal F at first, and one Gaussian walk (Awad, Ali, Suganthan and Reynolds, 2016).

    As published, the walk favours the origin.

    Parameters
    ----------
    walk_rounds : The moves of the ten walkers; by default 250, or fewer on a small budget. 0 turns the walk off.

    Notes
    -----
    It is `LSHADE` with 5 slots, an archive of 1.4 times the population, and ties that do not replace. It adds two
    things:

    - For the first half of the run, F does not come from the history. A coin decides for each generation whether it is
      0.5, or a sinusoid around 0.5 whose swing grows with time. The sinusoid's frequency is learned as F is.
    - Once the population is down to 20, ten random walkers make `walk_rounds` (250) jumps around the best of them. Each
      rank of walker has a random member, which it replaces whenever it is better.

    Our readings: a walker that wins gives its position as well as its value, where the authors' code loses the
    position. The walkers are first evaluated when the walk begins. By default the walk takes at most 2.5% of the
    budget, its share in the paper's smallest runs.

    The paper is in the proceedings of IEEE CEC 2016.
    """

    memory_size: int = 5
    archive_rate: float = 1.4
    walk_rounds: int | None = None

    def _check(self) -> None:
        super()._check()
        check.optional_integer("walk_rounds", self.walk_rounds, 0)

    def _strategy(self, context: Context) -> Evolution:
        size = self._first_size(context)
        generations = generations_allowed(context.budget, size, self.min_pop_size)
        control = Sinusoids(self.memory_size, self.F, self.CR, generations)
        de = Evolution(context, size, self._mutation(context), control, final_size=self.min_pop_size)
        de.refinement = WalkStep(control, fitted_rounds(context) if self.walk_rounds is None else self.walk_rounds)
        return de


@dataclass(eq=False, repr=False, kw_only=True)
class ELSHADE(LSHADE):
    """L-SHADE that shares its trials with a mutation on three ordered random donors (Mohamed, Hadi and Jambi, 2019).

    Notes
    -----
    A random difference points uphill as often as down. The *ordered* mutation sorts three donors into best, middle and
    worst, and takes `x + F·(best − x) + F·(middle − worst)`. In `ELSHADE` the donors are random; in `EBLSHADE` one is
    from the best tenth. A trial uses either this or L-SHADE's mutation. The chance of each follows its share of the
    improvement, at a rate of 0.2 and within [0.2, 0.8]. The rest is `LSHADE` with 5 slots and an archive of 1.4 times
    the population.

    Our readings, where the sources differ: that rate, the archive's size and the tenth; that the chance is clipped and
    not the share; and that no ordered donor comes from the archive. This `ELSHADE` is not ELSHADE-SPACMA.

    The paper is in Swarm Evol. Comput. 50.
    """

    memory_size: int = 5
    archive_rate: float = 1.4
    _has_one_mutation = False

    def _ordered(self) -> Ordered:
        return Ordered()

    def _strategy(self, context: Context) -> Evolution:
        size, mutation = self._first_size(context), Either(self._mutation(context), self._ordered())
        control = SharedHistory(self.memory_size, self.F, self.CR)
        return MixedEvolution(context, size, mutation, control, final_size=self.min_pop_size, ties_replace=True)


@dataclass(eq=False, repr=False, kw_only=True)
class EBLSHADE(ELSHADE):
    """L-SHADE that shares its trials with a mutation on three ordered donors, one of them among the best tenth.

    It is by Mohamed, Hadi and Jambi (2019).

    Notes
    -----
    `ELSHADE` explains the method of both, and our readings.
    """

    def _ordered(self) -> Ordered:
        return Ordered(p=0.1)


@dataclass(eq=False, repr=False, kw_only=True)
class AMECoDEs(JADE):
    """DE with two trials for each member, guided by different elites, and a shift of members that keep failing.

    It is by Cui et al. (2018).

    Parameters
    ----------
    pop_size : The size of the population; by default 200, or fewer on a small budget.
    p : One trial is pulled toward a random one of this best share of the population, and the other toward the best of
        as many neighbours on a ring.

    Notes
    -----
    A pull toward the best members converges quickly, and one toward a good neighbour keeps the population diverse. So
    each of the 200 members has two trials a generation, and the better one replaces it unless it is worse. One is
    `JADE`'s, toward one of the best share `p` (0.1). The other goes toward the best of as many neighbours on a ring.
    Each kind adapts its own F and CR. A coordinate outside the box is mirrored in the bound.

    A member whose trials have failed more than D times in a row is *shifted*: it tries a point near one of the best. If
    the population has collapsed, such members are scattered instead, by redrawing some of their coordinates. So a run
    without a budget seldom ends early.

    Our readings:

    - A generation's shifts are one batch. In the code that we follow, each one sees the results of those before it.
    - If all successes of a kind are ties, they weigh equally. That code divides 0 by 0 there, and never adapts again.
    - No donor of a shift is the member itself, which that code allows by a slip.
    - The shift's noise and the test for a collapse are measured as if every variable had width 200.

    The paper is doi:10.1016/j.ins.2017.09.002. We follow code that another group ran, and have not checked it against
    that.
    """

    p: float = 0.1
    _has_one_mutation = False

    def _strategy(self, context: Context) -> Evolution:
        size = self._size(200, context, trials=2)
        mutation = TwoElites(self.p, Archive(context.box.dim, self.archive_rate))
        return TwinEvolution(context, size, mutation, TwoMeans(self.F, self.CR, self.c))
