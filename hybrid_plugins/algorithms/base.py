"""What the algorithms with one population share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .. import _checks as check
from ..hosts.pymoo.algorithm import HybridAlgorithm
from ..operators.de.mutation import Mutation
from ..operators.de.own_mutation import OwnMutation, Parents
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


@dataclass(eq=False, repr=False, kw_only=True)
class DifferentialEvolution(WithPopulation):
    """What the DEs share.

    Parameters
    ----------
    mutation : A function from `Parents` to their mutants, in place of the published mutation and its parameters. A
        subclass may define it as a method instead. A DE that chooses among several mutations refuses it.
    """

    mutation: Callable[[Parents], Any] | None = None
    _has_one_mutation = True

    def _check(self) -> None:
        super()._check()
        if (own := self._own_mutation) is not None and not callable(own):
            raise ValueError(f"mutation must be a function of one argument, the Parents; got {own!r}")
        if own is not None and not self._has_one_mutation:
            raise ValueError(f"{type(self).__name__} chooses among several mutations, so one cannot take their place")

    @property
    def _own_mutation(self) -> Any:
        """The constructor's default would hide a subclass's method."""
        method = inspect.getattr_static(type(self), "mutation")
        return method.__get__(self) if self.mutation is None and method is not None else self.mutation

    def _or_own(self, published: Mutation) -> Mutation:
        return published if (own := self._own_mutation) is None else OwnMutation(own, published.archive)

    def _strategy(self, context: Context) -> Evolution:
        raise NotImplementedError
