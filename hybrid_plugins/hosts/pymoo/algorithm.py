"""The pymoo ``Algorithm`` that every hybrid derives from."""

from typing import Any

from pymoo.constraints.adaptive import AdaptiveConstraintHandling
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem
from pymoo.core.result import Result
from pymoo.operators.repair.rounding import RoundingRepair

from ...search.search import EVALUATIONS_PER_VARIABLE
from ..interrupts import shield
from . import starts
from .ask_tell import AskTell, overridden_hooks
from .evaluation import has_short_cut, objective
from .gradients import add_derivatives, wanted_derivatives
from .points import OUTPUTS, from_outputs
from .stalls import Stalls
from .termination import default_termination
from .variables import Variables

GENERATION = 100  # evaluations: the default population of pymoo's own algorithms


class HybridAlgorithm(AskTell):
    """Runs a `Search` in pymoo. It evaluates plain arrays where it can, and otherwise takes pymoo's ordinary path."""

    def setup(self, problem: Problem, verbose: bool = False, progress: bool = False, **kwargs: Any) -> Any:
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
        is_rounded = isinstance(kwargs.get("repair", self.repair), RoundingRepair)
        sampling, x0 = kwargs.get("sampling", self.sampling), kwargs.get("x0", self.x0)
        is_bits = starts.gives_bits(sampling, self, problem)
        is_permutation = not is_bits and starts.gives_orders(sampling, x0, self, problem)
        self._variables = Variables(problem, is_rounded, is_permutation, is_bits)
        if kwargs.get("termination", self.termination) is None:
            kwargs["termination"] = default_termination(EVALUATIONS_PER_VARIABLE * max(1, len(self._variables.free)))
        super().setup(problem, verbose=verbose or self.verbose, progress=progress, **kwargs)
        self._check()
        self._check_size(len(self._variables.free))
        # Empty G and H cost pymoo time, but wrappers of problems expect them to be asked for.
        is_plain = type(problem).do is Problem.do and type(problem).evaluate is Problem.evaluate
        self._outputs = ["F"] if is_plain and not problem.n_constr else OUTPUTS
        self._search = self._asked = self._offered = None
        self._views, self._off, self._spent, self._stalls = {}, (), 0, Stalls()
        self.is_initialized, self._has_stamps = False, True
        for name in ("x0", "sampling"):  # fail now if they do not fit
            starts.split(getattr(self, name), name, self._variables, self._repairs())
            if not is_permutation:
                starts.warn_of_orders(getattr(self, name), name, problem)
        return self

    def run(self) -> Result:
        if origin := self.__dict__.pop("_origin", None):  # it is loaded, and `minimize` has made no copy
            origin.check_call()
        with shield.installed():
            return super().run()

    def next(self) -> None:
        """Run to the end of the generation."""
        if not self._needs_individuals():
            return self._next_on_arrays()
        self._resume()
        generation = self.n_iter or 1
        while (self.n_iter or 1) == generation:
            infills = self.infill()
            derivatives = [] if self._asked is None else wanted_derivatives(self._started(), self.problem)
            wanted = list(dict.fromkeys([*self.evaluator.evaluate_values_of, *derivatives]))
            options = {"evaluate_values_of": wanted} if derivatives else {}
            self.evaluator.eval(self.problem, infills, algorithm=self, **options)
            self.advance(infills)

    def _needs_individuals(self) -> bool:
        evaluator = self.evaluator
        plain = type(evaluator) is Evaluator and evaluator.callback is None and evaluator.evaluate_values_of == OUTPUTS
        if not plain or self.archive is not None or self._asked is not None or self._repairs():
            return True
        return bool(overridden_hooks(self))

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
            out = out or evaluate(given, return_values_of=wanted, return_as_dictionary=True, algorithm=self)
            with shield:
                points = from_outputs(X, out, stamp)
                if derivatives:
                    add_derivatives(points, derivatives, out.get, self._variables, search.context)
                self.evaluator.n_eval += len(X)
                if self._tell(search, points, points):
                    break
                X = search.affordable(search.ask())
        self._post_advance()
