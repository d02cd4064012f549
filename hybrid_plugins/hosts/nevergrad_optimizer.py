"""Any of our algorithms as a Nevergrad optimizer."""

import copy
import math
import warnings
from os import PathLike
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from nevergrad.common import errors
from nevergrad.optimization import base
from nevergrad.parametrization import parameter as p

from .. import _checks as check
from .._files import write_atomically
from ..search.dispatch import Dispatcher, Ticket
from ..search.protocol import Context
from ..search.search import Phase, Search
from . import nevergrad_internals as internals
from . import stored
from .interrupts import shield
from .nevergrad_variables import Variables
from .parameters import Parameters


class Configured(base.ConfiguredOptimizer):
    """What Nevergrad's registry holds: call it with a parametrization, a budget and a number of workers."""

    def __init__(self, algorithm: Parameters) -> None:
        super().__init__(HybridOptimizer, {"algorithm": copy.deepcopy(algorithm)}, as_config=True)
        self.name = repr(algorithm).removesuffix("()")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Configured) and repr(self.config()) == repr(other.config())

    def __hash__(self) -> int:
        return hash(repr(self.config()))


class HybridOptimizer(base.Optimizer):
    """Runs a `Search` in Nevergrad."""

    def __init__(
        self, parametrization: Any, budget: int | None = None, num_workers: int = 1, *, config: Configured
    ) -> None:
        if budget is not None:
            check.number("budget", budget, 1)
        super().__init__(parametrization, budget=budget, num_workers=check.integer("num_workers", num_workers, 1))
        self._algorithm: Parameters = config.config()["algorithm"]
        self._running: tuple[Variables, Dispatcher] | None = None
        self._tickets: dict[str, Ticket] = {}
        self._again: list[p.Parameter] = []  # candidates whose evaluation was lost to an exception or a dump
        self._best: p.Parameter | None = None
        self._last_told = ""

    @property
    def phases(self) -> dict[str, Phase]:
        """For each phase, its evaluations and by how much it lowered the best loss."""
        return {} if self._running is None else dict(self._running[1].search.phases)

    @property
    def noise(self) -> float | None:
        """The deviation of the losses at the recommendation, if the algorithm has measured it."""
        belief = None if self._running is None else self._running[1].search.strategy.belief
        return None if belief is None else belief.noise

    @property
    def elite_archive(self) -> list[p.Parameter] | None:
        """The elite archive as candidates with their losses, or None for an algorithm without one."""
        variables, dispatcher = self._parts()
        if dispatcher.search.strategy.elites is None:
            return None
        candidates = []
        for elite in dispatcher.search.strategy.elites:
            candidates.append(variables.candidate(elite.point.X[0]))
            candidates[-1].loss = float(elite.point.f[0])
        return candidates

    def _parts(self) -> tuple[Variables, Dispatcher]:
        """The search starts on first use, as users seed the parametrization after making the optimizer."""
        limit = math.inf if self.budget is None else self.budget
        if self._running is None:
            rng = np.random.default_rng(self.parametrization.random_state.randint(2**31 - 1, size=4))
            variables = Variables(self.parametrization)
            is_noisy = not self.parametrization.function.deterministic
            context = Context(variables.box, rng, self.num_workers, is_noisy=is_noisy)
            search = Search(self._algorithm._strategy, context, limit)  # the algorithm may overrule `is_noisy`
            search.starts = None if variables.guess is None else variables.guess[None]
            self._running = variables, Dispatcher(search, variables.meaning, bool(context.is_noisy))
        self._running[1].search.schedule(limit)
        return self._running

    def ask(self) -> p.Parameter:
        if not self._again:
            return super().ask()
        internals.count_ask(self)
        return self._again.pop(0)

    def _internal_ask_candidate(self) -> p.Parameter:
        with shield:
            variables, dispatcher = self._parts()
            ticket = dispatcher.ask()
        candidate = variables.candidate(ticket.x)
        violation, cheap = variables.cheap_constraints(candidate)
        with shield:
            if violation > 0:  # Nevergrad will drop this candidate and ask again
                dispatcher.reject(ticket, violation, np.array(cheap))
            else:
                self._tickets[candidate.uid] = ticket
        return candidate

    def tell(
        self, candidate: p.Parameter, loss: Any, constraint_violation: Any = None, penalty_style: Any = None
    ) -> None:
        """Take a result. Violations are ranked, not added to the loss, so `penalty_style` has no effect."""
        if isinstance(candidate, p.MultiobjectiveReference) or (not isinstance(loss, float) and np.size(loss) != 1):
            raise ValueError(
                f"{self.name} minimises one objective and got {np.size(loss)} losses; "
                "use one of Nevergrad's multi-objective optimizers, such as DE, and its pareto_front()"
            )
        if not isinstance(loss, float) and np.asarray(loss).dtype.kind not in "biuf":
            raise TypeError(f"the loss must be a number, got {loss!r}")
        f = float(loss if isinstance(loss, float) else np.ravel(loss)[0])
        told = () if constraint_violation is None else np.asarray(constraint_violation, dtype=float).ravel()
        cv = float(np.maximum(told, 0.0).sum()) if len(told) else 0.0
        # Nevergrad's own bookkeeping gets numbers that it does not warn about.
        tame = max(f, -internals.LARGEST_LOSS) if f < internals.LARGEST_LOSS else internals.LARGEST_LOSS
        with shield:
            super().tell(candidate, tame, None if cv == 0 else [1.0])
            self._last_told = candidate.uid
            variables, dispatcher = self._parts()
            context = dispatcher.search.context
            best, candidate.loss = context.best, f if f < math.inf else math.inf
            ticket = self._tickets.pop(candidate.uid, None)
            violation, cheap = variables.cheap_constraints(candidate)
            result = f, cv + violation, np.concatenate((cheap, told)) if cheap or len(told) else None
            if ticket is None:
                dispatcher.tell_external(variables.point(candidate), result)
            else:
                dispatcher.tell(ticket, result)
            if context.best is not best:
                self._best = candidate
            if self._again:
                self._drop_repeat(candidate)

    def _drop_repeat(self, candidate: p.Parameter) -> None:
        """A result that was thought lost has come after all."""
        kept = [other for other in self._again if other.uid != candidate.uid]
        if len(kept) < len(self._again):
            self._again = kept
            internals.count_ask(self)

    def _internal_tell_candidate(self, candidate: p.Parameter, loss: Any) -> None:
        """`tell` does the work, as the loss that arrives here is clipped and has penalties in it."""

    def recommend(self) -> p.Parameter:
        """Return the best candidate told, or under noise the one believed best; without any, the initial value."""
        if self._best is None:
            return self.parametrization
        variables, dispatcher = self._parts()
        failure, belief = dispatcher.search.failure, dispatcher.search.strategy.belief
        if failure:
            warnings.warn(f"{failure}; recommending the initial value", errors.NevergradRuntimeWarning, stacklevel=2)
            return self.parametrization
        if belief is None:
            return super().recommend() if dispatcher.noisy else self._best
        candidate = variables.candidate(belief.point.X[0])
        candidate.loss = belief.value
        return candidate

    def minimize(self, *args: Any, **kwargs: Any) -> p.Parameter:
        try:
            with shield.installed():
                return super().minimize(*args, **kwargs)
        except BaseException:
            # A future that failed would raise again at every later call, so its candidate is evaluated anew.
            self._again += internals.withdraw_jobs(self.__dict__, self._last_told, failed_only=True)
            raise

    def dump(self, filepath: str | PathLike[str]) -> None:
        """Save the optimizer, replacing the file atomically."""
        write_atomically(Path(filepath), cloudpickle.dumps(self))

    def __getstate__(self) -> dict[str, Any]:
        state = dict(self.__dict__)
        state["_again"] = self._again + internals.withdraw_jobs(state, self._last_told)  # futures cannot be stored
        return stored.stamped(state)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(stored.opened(state))
