"""The pymoo ``Algorithm`` that every hybrid derives from."""

from collections.abc import Callable
from typing import Any

from pymoo.constraints.adaptive import AdaptiveConstraintHandling
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem
from pymoo.core.result import Result
from pymoo.operators.repair.rounding import RoundingRepair

from ...search.search import EVALUATIONS_PER_VARIABLE
from ..interrupts import shield
from . import reruns, starts
from .ask_tell import AskTell, overridden_hooks
from .checkpoint import claim_files, run_with_checkpoints
from .evaluation import checking_layout, has_short_cut, hides_layout, keep_repeats_apart, layers, objective
from .gradients import add_derivatives, wanted_derivatives
from .points import OUTPUTS, from_outputs
from .resuming import Call, note_start, resume
from .stalls import Stalls
from .termination import default_termination, limits, rewind
from .variables import Variables

GENERATION = 100  # evaluations: the default population of pymoo's own algorithms


class HybridAlgorithm(AskTell):
    """Runs a `Search` in pymoo. It evaluates plain arrays where it can, and otherwise takes pymoo's ordinary path."""

    _has_seen_layout = False

    def setup(self, problem: Problem, verbose: bool = False, progress: bool = False, **kwargs: Any) -> Any:
        """Begin a run. An algorithm that has run goes on instead, if it gets the same problem and a larger budget."""
        if problem.n_obj != 1:
            raise ValueError(
                f"{type(self).__name__} minimises one objective and the problem has n_obj={problem.n_obj}; "
                "use one of pymoo's multi-objective algorithms, such as NSGA2"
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
            kwargs["termination"] = default_termination(EVALUATIONS_PER_VARIABLE * max(1, len(variables.free)))
        self._variables = variables
        super().setup(problem, verbose=verbose, progress=progress, **kwargs)
        if has_run:
            rewind(self.termination)
            self.evaluator.n_eval += min(calls, limits(self.termination, self)[0] - 1)
        self._begin()
        for name in ("x0", "sampling"):  # fail now if they do not fit
            starts.split(getattr(self, name), name, self)
            if not is_permutation:
                starts.warn_of_orders(getattr(self, name), name, problem)
        note_start(self, kwargs)
        claim_files(self)
        return self

    def _begin(self) -> None:
        problem = self.problem
        self._check()
        self._check_size(len(self._variables.free))
        # Empty G and H cost pymoo time, but wrappers of problems expect them to be asked for.
        is_plain = type(problem).do is Problem.do and type(problem).evaluate is Problem.evaluate
        self._outputs = ["F"] if is_plain and not problem.n_constr else OUTPUTS
        self._search = self._asked = self._offered = None
        self._views, self._off, self._spent, self._stalls = {}, (), 0, Stalls()
        self.is_initialized, self._has_stamps, self._has_seen_layout, self._unconfirmed = False, True, False, ()

    def run(self) -> Result:
        reruns.check_minimize(self)
        return run_with_checkpoints(self, super().run)

    def next(self) -> None:
        """Run to the end of the generation."""
        resume(self, Call(None, None, {}))
        if not self._needs_individuals():
            return self._next_on_arrays()
        self._resume()
        generation = self.n_iter or 1
        while (self.n_iter or 1) == generation:
            infills = self.infill()
            derivatives = [] if self._asked is None else wanted_derivatives(self._started(), self.problem)
            wanted = list(dict.fromkeys([*self.evaluator.evaluate_values_of, *derivatives]))
            options = {"evaluate_values_of": wanted} if derivatives else {}
            for part in (infills[:1], infills[1:]) if self._hides_layout(len(infills)) else (infills,):
                self._evaluate(self.evaluator.eval, self.problem, part, **options)
            self.advance(infills)

    def _needs_individuals(self) -> bool:
        evaluator = self.evaluator
        plain = type(evaluator) is Evaluator and evaluator.callback is None and evaluator.evaluate_values_of == OUTPUTS
        if not plain or self.archive is not None or self._asked is not None or self._repairs():
            return True
        if overridden_hooks(self):
            return True
        if self._has_seen_layout or all(layer.n_constr < 2 for layer in layers(self.problem)):
            return False
        with shield:
            return self._hides_layout(len(self._ask()[1]))

    def _hides_layout(self, size: int) -> bool:
        """Return whether a batch has to go to the problem in two parts, for its layout of G and H to show."""
        return not self._has_seen_layout and hides_layout(self.problem, size)

    def _evaluate(self, evaluate: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Call the problem or the evaluator, and the first time check how the constraints are laid out."""
        if self._has_seen_layout:
            return evaluate(*arguments, algorithm=self, **options)
        with checking_layout(self.problem):
            result = evaluate(*arguments, algorithm=self, **options)
        self._has_seen_layout = True
        return result

    def _next_on_arrays(self) -> None:
        with shield:
            search, X = self._ask()
        evaluate, decode, has_gradients = self.problem.evaluate, self._variables.decode, search.context.has_gradients
        stamp, is_direct = self._stamp(), has_short_cut(self.problem)
        while True:
            derivatives = wanted_derivatives(search, self.problem) if has_gradients else None
            wanted = [*OUTPUTS, *derivatives] if derivatives else self._outputs
            given = decode(X)
            out = objective(self.problem, given) if is_direct and not derivatives else None
            out = out or self._evaluate(evaluate, given, return_values_of=wanted, return_as_dictionary=True)
            with shield:
                points = from_outputs(X, out, stamp)
                if derivatives:
                    add_derivatives(points, derivatives, out.get, self._variables, search.context)
                self.evaluator.n_eval += len(X)
                if self._tell(search, points, points):
                    break
                X = search.affordable(search.ask())
        self._post_advance()
