"""The DEs that the three papers compare themselves with, apart from the entries of CEC 2017."""

from dataclasses import dataclass

from .. import _checks as check
from ..operators.de.adaptation import Constant
from ..operators.de.archive import Archive
from ..operators.de.choosers import SharedHistory, Sinusoids, generations_allowed
from ..operators.de.elites import TwoElites, TwoMeans
from ..operators.de.mixtures import Either, FourSchemes, Ordered
from ..operators.de.mutation import ClassicMutation
from ..search.de.evolution import Evolution
from ..search.de.mixed_evolution import MixedEvolution, SelfAdaptiveEvolution
from ..search.de.opposition_step import Jump, OpposedEvolution
from ..search.de.orthogonal_step import OrthogonalEvolution, OrthogonalStep
from ..search.de.twin_evolution import TwinEvolution
from ..search.de.walk_step import WalkStep, fitted_rounds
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
    """

    learning_period: int = 50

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
    """

    F: float = 0.5
    jump_rate: float = 0.3

    def _check(self) -> None:
        super()._check()
        check.number("jump_rate", self.jump_rate, 0, 1)

    def _strategy(self, context: Context) -> Evolution:
        parts = self._size(100, context), ClassicMutation(self.strategy), Constant(self.F, self.CR)
        de = OpposedEvolution(context, *parts, redraw=True, ties_replace=True)
        de.refinement = Jump(self.jump_rate)
        return de


@dataclass(eq=False, repr=False, kw_only=True)
class OXDE(ClassicDE):
    """DE in which one member a generation has nine children by orthogonal crossover (Wang, Cai and Zhang, 2012).

    Its details are recalled, and not confirmed by the paper.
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
    """L-SHADE that shares its trials with a mutation on three ordered random donors (Mohamed, Hadi and Jambi, 2019)."""

    memory_size: int = 5
    archive_rate: float = 1.4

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
    """

    p: float = 0.1

    def _strategy(self, context: Context) -> Evolution:
        size = self._size(200, context, trials=2)
        mutation = TwoElites(self.p, Archive(context.box.dim, self.archive_rate))
        return TwinEvolution(context, size, mutation, TwoMeans(self.F, self.CR, self.c))
