"""The success-history line: SHADE, L-SHADE and jSO."""

from dataclasses import dataclass, fields

from .. import _checks as check
from ..operators.de.adaptation import SuccessHistory, TerminalHistory
from ..operators.de.archive import Archive
from ..operators.de.mutation import CurrentToPBest, CurrentToRandomPBest, Mutation
from ..search.de.jso import JSOSettings
from ..search.evolution import Evolution
from ..search.parameters import GENERATION
from ..search.protocol import Context
from .base import DifferentialEvolution


@dataclass(eq=False, repr=False, kw_only=True)
class SHADE(DifferentialEvolution):
    """Adaptive DE that draws F and CR around a history of successful values (Tanabe and Fukunaga, 2013).

    Parameters
    ----------
    pop_size : The size of the population; by default 100, or fewer on a small budget.
    memory_size : The slots of the history (the paper's H).
    p : A mutant is pulled toward one of the best members. Each trial draws their share between 2/NP and this.
    F : The scale factor of the mutation that the history starts with.
    CR : The crossover rate that the history starts with.
    archive_rate : The size of the archive of defeated parents, as a multiple of the population's; 0 turns it off.

    Notes
    -----
    In place of the two means of `JADE` it has a ring of slots. Each holds one generation's successful F and CR,
    weighted by their improvement. A tie replaces the parent, but is no success.
    """

    memory_size: int = 100
    p: float = 0.2
    F: float = 0.5
    CR: float = 0.5
    archive_rate: float = 1.0

    def _check(self) -> None:
        super()._check()
        check.integer("memory_size", self.memory_size, 1)
        check.number("p", self.p, 0, 1, strict=True)
        check.number("F", self.F, 0, 1, strict=True)
        check.number("CR", self.CR, 0, 1)
        check.number("archive_rate", self.archive_rate, 0)

    def _strategy(self, context: Context) -> Evolution:
        mutation = self._or_own(CurrentToRandomPBest(self.p, Archive(context.box.dim, self.archive_rate)))
        control = SuccessHistory(self.memory_size, self.F, self.CR)
        return Evolution(context, self._size(100, context), mutation, control, ties_replace=True)


@dataclass(eq=False, repr=False, kw_only=True)
class LSHADE(SHADE):
    """SHADE with a population that shrinks linearly (Tanabe and Fukunaga, 2014).

    Parameters
    ----------
    pop_size : The first size of the population; by default 18·D, or fewer on a small budget.
    min_pop_size : The size of the population at the end of the run.
    p : A mutant is pulled toward a random one of this best share of the population.
    """

    memory_size: int = 6
    p: float = 0.11
    archive_rate: float = 2.6
    min_pop_size: int = 4

    def _check(self) -> None:
        super()._check()
        check.optional_integer("pop_size", self.pop_size, check.integer("min_pop_size", self.min_pop_size, 4))

    def _generation_size(self, budget: float, is_counted: bool) -> float:
        """A population that shrinks to 4 would get little out of a limit on generations."""
        return GENERATION if is_counted and self.pop_size is None else 0

    def _first_size(self, context: Context) -> int:
        return self._size(18 * context.box.dim, context)

    def _mutation(self, context: Context) -> Mutation:
        return self._or_own(CurrentToPBest(self.p, Archive(context.box.dim, self.archive_rate), fewest=2))

    def _strategy(self, context: Context) -> Evolution:
        size, mutation = self._first_size(context), self._mutation(context)
        control = TerminalHistory(self.memory_size, self.F, self.CR)
        return Evolution(context, size, mutation, control, final_size=self.min_pop_size, ties_replace=True)


@dataclass(eq=False, repr=False, kw_only=True)
class JSO(LSHADE):
    """jSO: L-SHADE with a weighted mutation and schedules for F, CR and p (Brest et al., 2017).

    Parameters
    ----------
    pop_size : The first size of the population; by default 25·ln(D)·√D but at least 20, or fewer on a small budget.
    p : At the start, a mutant is pulled toward a random one of this best share of the population.
    p_min : That share at the end of the run.
    memory_size : The slots of the history of F and CR, of which the last stays at 0.9.

    Notes
    -----
    The schedules go by the share t of the run that is spent:

    - CR is at least 0.7 while t < 0.25, and at least 0.6 while t < 0.5.
    - F is at most 0.7 while t < 0.6.
    - The pull toward pbest is 0.7·F while t < 0.2, 0.8·F while t < 0.4, and then 1.2·F.

    A slot of the history moves only halfway to the winners' mean.
    """

    memory_size: int = JSOSettings.memory_size
    p: float = JSOSettings.p
    p_min: float = JSOSettings.p_min
    F: float = JSOSettings.F
    CR: float = JSOSettings.CR
    archive_rate: float = JSOSettings.archive_rate

    def _check(self) -> None:
        super()._check()
        check.integer("memory_size", self.memory_size, 2)
        check.number("p_min", self.p_min, 0, 1, strict=True)

    def _strategy(self, context: Context) -> Evolution:
        de = JSOSettings(**{field.name: getattr(self, field.name) for field in fields(JSOSettings)}).build(context)
        de.mutation = self._or_own(de.mutation)
        return de
