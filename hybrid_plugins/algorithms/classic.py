"""Classic DE and jDE, plain and with the Hadamard local search of Deng et al. (2021)."""

from dataclasses import dataclass

from .. import _checks as check
from ..operators.de.adaptation import Constant, SelfAdaptive
from ..operators.de.mutation import SCHEMES, ClassicMutation
from ..search.de.hadamard_step import HadamardStep
from ..search.evolution import Evolution
from ..search.protocol import Context
from .base import DifferentialEvolution


@dataclass(eq=False, repr=False, kw_only=True)
class ClassicDE(DifferentialEvolution):
    """Differential evolution with fixed F and CR (Storn and Price, 1997).

    Parameters
    ----------
    pop_size : The size of the population; by default max(30, D), or fewer on a small budget.
    strategy : The mutation: "rand/1", "best/1", "rand/2", "best/2", "rand-to-best/1" or "current-to-best/1".
    F : The factor that scales the difference between two members, in (0, 2].
    CR : The crossover rate: the chance that a trial takes a coordinate from the mutant.

    Notes
    -----
    A trial replaces its target only if it is strictly better, and a coordinate outside the box is redrawn uniformly.
    rand-to-best/1 is `r1 + F·(best − r1) + F·(r2 − r3)`.
    """

    strategy: str = "rand/1"
    F: float = 0.9
    CR: float = 0.9

    def _check(self) -> None:
        super()._check()
        mutation = ClassicMutation(check.one_of("strategy", self.strategy, SCHEMES))
        check.optional_integer(f"pop_size for {self.strategy}", self.pop_size, mutation.min_size)
        check.number("F", self.F, 0, 2, strict=True)
        check.number("CR", self.CR, 0, 1)

    def _strategy(self, context: Context) -> Evolution:
        return self._evolution(Evolution, context)

    def _evolution(self, loop: type[Evolution], context: Context) -> Evolution:
        size = self._size(max(30, context.box.dim), context)
        return loop(context, size, self._or_own(ClassicMutation(self.strategy)), Constant(self.F, self.CR), redraw=True)


@dataclass(eq=False, repr=False, kw_only=True)
class JDE(DifferentialEvolution):
    """jDE: rand/1/bin in which each individual adapts its own F and CR (Brest et al., 2006).

    Parameters
    ----------
    pop_size : The size of the population; by default 100, or fewer on a small budget.
    F : The scale factor of the mutation that every individual starts with.
    CR : The crossover rate that every individual starts with.
    tau_F : The probability that a trial redraws F.
    tau_CR : The probability that a trial redraws CR.
    F_min : The low end of the range that F is redrawn from.
    F_max : The high end of the range that F is redrawn from.
    """

    F: float = 0.5
    CR: float = 0.9
    tau_F: float = 0.1
    tau_CR: float = 0.1
    F_min: float = 0.1
    F_max: float = 1.0

    def _check(self) -> None:
        super()._check()
        for name in ("CR", "tau_F", "tau_CR"):
            check.number(name, getattr(self, name), 0, 1)
        check.number("F", self.F, 0, 2, strict=True)
        check.number("F_max", self.F_max, check.number("F_min", self.F_min, 0, 2, strict=True), 2)

    def _strategy(self, context: Context) -> Evolution:
        size = self._size(100, context)
        control = SelfAdaptive(size, self.F, self.CR, (self.tau_F, self.tau_CR), (self.F_min, self.F_max))
        return Evolution(context, size, self._or_own(ClassicMutation("rand/1")), control, redraw=True)


@dataclass(eq=False, repr=False, kw_only=True)
class _WithHadamard(DifferentialEvolution):
    """The local search that `DEHLS` and `JDEHLS` add.

    Parameters
    ----------
    order : The order of the Hadamard matrix, and so the number of children: 4, 8 or 16.
    hls_probability : The probability that a lost trial sets off the local search.
    """

    order: int = 4
    hls_probability: float = 0.1

    def _check(self) -> None:
        super()._check()
        check.one_of("order", self.order, (4, 8, 16))
        check.number("hls_probability", self.hls_probability, 0, 1)

    def _strategy(self, context: Context) -> Evolution:
        de = super()._strategy(context)
        de.refinement = HadamardStep(int(self.order), self.hls_probability)
        return de


@dataclass(eq=False, repr=False, kw_only=True)
class DEHLS(_WithHadamard, ClassicDE):
    """Classic DE with Hadamard local search (Deng et al., 2021): a lost trial may get a second chance in a few mixes.

    The paper's DE1HLS to DE4HLS have the `strategy` rand/1, best/1, rand-to-best/1 and current-to-best/1.

    Notes
    -----
    The coordinates are cut at random into `order` contiguous blocks. Each row of the Hadamard matrix gives a child,
    with the mutant's block at +1 and the target's at −1. The best child replaces the target if it is better.

    Our readings, where the paper is silent or our copy of it is incomplete:

    - The paper has NP = D = 30. We use max(30, D).
    - A generation's trials are one batch, and its children another. The paper updates one individual at a time.
    - With D below the order, there are D blocks, and duplicate children are dropped.
    - We follow the paper where the authors' code differs. That code recombines the trial rather than the mutant, and
      after a success it writes one number into every coordinate.
    """


@dataclass(eq=False, repr=False, kw_only=True)
class JDEHLS(_WithHadamard, JDE):
    """jDE with Hadamard local search (Deng et al., 2021): a lost trial may get a second chance in a few mixes.

    Notes
    -----
    `DEHLS` explains the local search, and our readings.
    """
