"""Classic DE and jDE, plain and with the Hadamard local search of Deng et al. (2021)."""

from dataclasses import dataclass

from .. import _checks as check
from ..operators.adaptation import Constant, SelfAdaptive
from ..operators.mutation import SCHEMES, ClassicMutation
from ..search.evolution import Evolution
from ..search.hadamard_step import HadamardStep
from ..search.protocol import Context
from .base import DifferentialEvolution


@dataclass(eq=False, repr=False, kw_only=True)
class ClassicDE(DifferentialEvolution):
    """Differential evolution with fixed F and CR (Storn and Price, 1997).

    Parameters
    ----------
    pop_size : default max(30, D), or fewer on a small budget.
    strategy : "rand/1", "best/1", "rand/2", "best/2", "rand-to-best/1" or "current-to-best/1".
    F : scale factor, in (0, 2].
    CR : crossover rate, in [0, 1].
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
        size = self._size(max(30, context.box.dim), context)
        return Evolution(context, size, ClassicMutation(self.strategy), Constant(self.F, self.CR), redraw=True)


@dataclass(eq=False, repr=False, kw_only=True)
class JDE(DifferentialEvolution):
    """jDE: rand/1/bin in which each individual adapts its own F and CR (Brest et al., 2006).

    Parameters
    ----------
    pop_size : default 100, or fewer on a small budget.
    F, CR : the values that every individual starts with.
    tau_F, tau_CR : the probability that a trial redraws F, and CR.
    F_min, F_max : the range that F is redrawn from.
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
        return Evolution(context, size, ClassicMutation("rand/1"), control, redraw=True)


@dataclass(eq=False, repr=False, kw_only=True)
class _WithHadamard(DifferentialEvolution):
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
    """`ClassicDE` with Hadamard local search. The paper's DE1HLS to DE4HLS differ in `strategy`.

    Parameters
    ----------
    pop_size, strategy, F, CR : as for `ClassicDE`.
    order : 4, 8 or 16: the order of the Hadamard matrix, and the number of children.
    hls_probability : the probability that a lost trial sets off the search.
    """


@dataclass(eq=False, repr=False, kw_only=True)
class JDEHLS(_WithHadamard, JDE):
    """`JDE` with Hadamard local search. Its `order` and `hls_probability` are as for `DEHLS`."""
