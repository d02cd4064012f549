"""The pymoo ``Algorithm`` that every hybrid derives from."""

from functools import lru_cache
from typing import Any

import numpy as np
from pymoo.constraints.adaptive import AdaptiveConstraintHandling
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result
from pymoo.operators.repair.rounding import RoundingRepair

from ...search.schedule import EVALUATIONS_PER_VARIABLE
from ...search.search import Search
from ..checkpoints.names import watched
from . import ask_tell, generation, reruns, results, starts, state
from .checkpoint import run_with_checkpoints
from .evaluation import keep_repeats_apart
from .options import Options
from .resuming import Call, note_start, resume
from .running import Running
from .termination import Converged, default_termination, limits, rewind
from .variables import Variables
from .views import View

_HOOKS = "_initialize_infill", "_initialize_advance", "_infill", "_advance", "infill", "advance"


class HybridAlgorithm(Options):
    """Translates pymoo's calls for a `Search`. What belongs to one run is in `_running`."""

    pop, off, opt = View(), View(), View()
    _running: Running | None = None
    _original_problem: Any = None  # in a copy, a weak reference to the problem that its own is a copy of
    _convergence = Converged  # what ends a run that has no termination
    n_iter: Any

    def __new__(cls, *args: Any, **options: Any) -> Any:
        return watched(super().__new__(cls, *args, **options))

    __copy__, __deepcopy__ = state.shallow_copy, state.deep_copy
    __getstate__, __setstate__ = state.saved, state.restore

    @property
    def _search(self) -> Search | None:
        return None if self._running is None else self._running.search

    def _set_up(self) -> Running:
        if self._running is None:
            raise RuntimeError("call setup(problem) first")
        return self._running

    # ---- A whole run

    def setup(self, problem: Problem, verbose: bool = False, progress: bool = False, **kwargs: Any) -> Any:
        """Begin a run. An algorithm that has run goes on instead, if it gets the same problem and a larger budget."""
        self._check_built()
        if problem.n_obj != 1:
            raise ValueError(
                f"{type(self).__name__} minimises one objective and the problem has n_obj={problem.n_obj}; "
                "use one of pymoo's multi-objective algorithms, such as NSGA2, or cap one objective "
                'as the manual shows under "Trade two objectives"'
            )
        if isinstance(self, AdaptiveConstraintHandling):
            raise ValueError(
                f"{type(self).__name__} would have no effect, as our algorithms do not rank by an individual's own "
                "settings. Use the algorithm without it: it relaxes constraints early in a run by itself"
            )
        keep_repeats_apart(problem)
        verbose = verbose or self.verbose
        call = Call(problem, kwargs.get("termination"), kwargs | {"verbose": verbose, "progress": progress})
        if self._search is not None and getattr(self, "_loaded", None):
            resume(self, call)
            return self
        is_rounded = isinstance(kwargs.get("repair", self.repair), RoundingRepair)
        sampling, x0 = kwargs.get("sampling", self.sampling), kwargs.get("x0", self.x0)
        is_bits = starts.gives_bits(sampling, self, problem)
        is_permutation = not is_bits and starts.gives_orders(sampling, x0, self, problem)
        variables, calls = Variables(problem, is_rounded, is_permutation, is_bits), 0
        if has_run := self._search is not None:
            goes_on, calls = reruns.go_on(self, call, variables)
            if goes_on:
                return self
            reruns.forget(self)
        if kwargs.get("termination", self.termination) is None:
            horizon = EVALUATIONS_PER_VARIABLE * max(1, len(variables.free))
            kwargs["termination"] = default_termination(horizon, self._convergence)
        self._running = Running(self, variables)
        super().setup(problem, verbose=verbose, progress=progress, **kwargs)
        if has_run:
            rewind(self.termination)
            self.evaluator.n_eval += min(calls, limits(self.termination, self)[0] - 1)
        self.is_initialized = False
        self._check()
        self._check_size(len(variables.free))
        for name in ("x0", "sampling"):  # fail now if they do not fit
            starts.split(getattr(self, name), name, self, variables)
            if not is_permutation:
                starts.warn_of_orders(getattr(self, name), name, problem)
        note_start(self, kwargs)
        return self

    def run(self) -> Result:
        reruns.check_minimize(self)
        result = run_with_checkpoints(self, super().run)
        self._set_up().has_returned = True
        return result

    def has_next(self) -> bool:
        running = self._set_up()
        running.catch_up()
        if self.termination.has_terminated() or (self.is_initialized and running.is_exhausted):
            return False
        return not self.is_initialized or self.evaluator.n_eval < limits(self.termination, self)[0]

    def next(self) -> None:
        """Run to the end of the generation."""
        if "_loaded" in vars(self):
            resume(self, Call(None, None, {}))
        generation.run(self._set_up(), bool(overridden_hooks(self)))

    def result(self) -> Result:
        if self._running is None or self._search is None:
            raise RuntimeError("there is no result yet: nothing has been evaluated")
        return results.completed(self._running, self._search, super().result)

    def _post_advance(self) -> None:
        running, evaluations = self._set_up(), self.evaluator.n_eval
        self.is_initialized = True
        running.end_generation()
        try:
            super()._post_advance()
        finally:  # the generation is over even if a callback raises
            self.n_iter, running.reporting = running.reporting + 1, 0
        if running.views.built:
            running.views.take_edits()
        if self.termination.force_termination or running.is_exhausted:
            self.termination.perc = 1.0  # pymoo itself would run one more generation
        has_callback_evaluated = self.evaluator.n_eval > evaluations  # and so perhaps spent the rest of the budget
        if self.termination.has_terminated() or (has_callback_evaluated and not self.has_next()):
            self.finalize()

    def _set_optimum(self) -> None:
        """`opt` is built on demand."""

    # ---- Ask and tell. The hooks are called for each batch, of which a generation can have several

    def infill(self) -> Population:
        """Return the points to evaluate next. Until they are told, the same ones are returned again."""
        running = self._set_up()
        if running.offered is None:
            running.started()
            offered = self._initialize_infill() if self._is_first_batch() else self._infill()
            if offered is None or not len(offered):
                raise ValueError(f"{type(self).__name__} has nothing to evaluate: _infill must return individuals")
            running.offered = offered
        return running.offered

    def advance(self, infills: Population | Individual | None = None, **kwargs: Any) -> Any:
        """Take evaluated individuals. Asked ones that are missing count as failed; others join the search."""
        if infills is None or not np.size(infills):
            raise ValueError("tell needs the evaluated individuals of the last ask: tell(infills=...)")
        infills = Population([infills] if isinstance(infills, Individual) else list(infills))
        running = self._set_up()
        running.started()
        running.has_ended = None
        if self._is_first_batch():
            ask_tell.tell(running, infills)
            if "_initialize_advance" in overridden_hooks(self):
                running.views.get("pop")  # so that the hook's changes to these individuals count as edits
            self._initialize_advance(infills=infills, **kwargs)
        else:
            self._advance(infills=infills, **kwargs)
        if running.has_ended is None:  # the hook has done without ours, and may have chosen the survivors itself
            survivors = self.pop if running.views.edits() else None
            running.views.built = {}
            ask_tell.tell(running, infills)
            self.pop = survivors
        if running.has_ended:
            self._post_advance()
        return self.opt if self.has_next() else self.result()

    def _is_first_batch(self) -> bool:
        return not (self.is_initialized or self._set_up().spent)

    def _initialize_infill(self) -> Population:
        return ask_tell.ask(self._set_up())

    def _infill(self) -> Population:
        return ask_tell.ask(self._set_up())

    def _initialize_advance(self, infills: Population | None = None, **kwargs: Any) -> None:
        """As in pymoo, the first results are in `pop` by now."""

    def _advance(self, infills: Population | None = None, **kwargs: Any) -> bool:
        """Return whether the generation has ended."""
        if infills is None:
            raise ValueError("_advance needs the evaluated individuals: super()._advance(infills=infills)")
        ask_tell.tell(running := self._set_up(), Population(list(infills)))
        return bool(running.has_ended)


def overridden_hooks(algorithm: object) -> tuple[str, ...]:
    """Return the hooks that a user's subclass has replaced. Such a class has to take pymoo's ordinary path."""
    kind: type = type(algorithm)
    return _overridden_in(kind)


@lru_cache
def _overridden_in(kind: type) -> tuple[str, ...]:
    return tuple(name for name in _HOOKS if getattr(kind, name) is not getattr(HybridAlgorithm, name))
