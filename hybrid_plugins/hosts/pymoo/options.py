"""The options that pymoo adds to the parameters of every algorithm."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.termination import Termination
from pymoo.util.archive import Archive
from pymoo.util.display.display import Display
from pymoo.util.display.output import Output

from ...search.parameters import OF_A_HOST, Parameters
from .output import PhaseOutput
from .tuning import as_variables

_PYMOO_OPTIONS = [
    "termination",
    "output",
    "display",
    "callback",
    "archive",
    "return_least_infeasible",
    "save_history",
    "verbose",
    "seed",
    "evaluator",
]
_PYMOO_ATTRIBUTES = {*vars(Algorithm()), "n_gen", "parameters"} - {*_PYMOO_OPTIONS}
_OF_A_RUN = "_running", "_loaded", "_original_problem", "_mark", "_checkpoint", "_typical", "_first_settings"


@dataclass(eq=False, repr=False, kw_only=True)
class Options(Parameters, Algorithm):
    """An algorithm's constructor in pymoo.

    Parameters
    ----------
    x0 : A point, or several, to evaluate first. This and the following options are for pymoo, except `known`.
    sampling : An array, a ``Population`` or a ``Sampling`` for the first population. ``PermutationRandomSampling()``
        says that the problem takes a permutation, and so does an array of too many different permutations for chance.
    known : Earlier results, as a pandas DataFrame or the path of a CSV file with the columns of a journal. They cost
        no budget, apart from an evaluation of the best one, which shows that they still hold. Nevergrad takes them too.
    repair : A ``Repair``. The problem and the result see repaired points; the search keeps its own. With a
        repair, start points may lie outside the bounds.
    termination : When to stop, if ``minimize`` is not told; a tuple such as ``("n_eval", 1000)`` will do. By default
        after 10,000·D evaluations, or once converged.
    output : The columns that `verbose` prints; by default pymoo's usual ones and the phase.
    display : The object that prints them.
    callback : Called with the algorithm after each generation.
    archive : An ``Archive`` that is offered every evaluated point.
    return_least_infeasible : Whether to return the least infeasible point if no feasible one is found.
    save_history : Whether to keep a copy of the algorithm after each generation, in ``result.history``.
    verbose : Whether to print a line for each generation.
    seed : The seed of the run's random numbers.
    evaluator : An ``Evaluator`` to use in place of pymoo's own.
    """

    x0: np.ndarray | list[Any] | Population | None = field(default=None, metadata=OF_A_HOST)
    sampling: np.ndarray | Population | Sampling | None = field(default=None, metadata=OF_A_HOST)
    known: Any = field(default=None, metadata=OF_A_HOST)
    repair: Repair | None = field(default=None, metadata=OF_A_HOST)
    termination: Termination = field(default=None, metadata=OF_A_HOST)
    output: Output | None = field(default=None, metadata=OF_A_HOST)
    display: Display | None = field(default=None, metadata=OF_A_HOST)
    callback: Callback | None = field(default=None, metadata=OF_A_HOST)
    archive: Archive | None = field(default=None, metadata=OF_A_HOST)
    return_least_infeasible: bool = field(default=False, metadata=OF_A_HOST)
    save_history: bool = field(default=False, metadata=OF_A_HOST)
    verbose: bool = field(default=False, metadata=OF_A_HOST)
    seed: int | None = field(default=None, metadata=OF_A_HOST)
    evaluator: Evaluator = field(default=None, metadata=OF_A_HOST)

    def __post_init__(self) -> None:
        if taken := [own.name for own in self._own_fields() if own.name in _PYMOO_ATTRIBUTES]:
            raise TypeError(f"{type(self).__name__} needs another name for {taken[0]}, which pymoo would overwrite")
        self.output = self.output or PhaseOutput()
        Algorithm.__init__(self, **{name: getattr(self, name) for name in _PYMOO_OPTIONS})
        self._check()
        self._offer_parameters()

    def _check_built(self) -> None:
        if "parameters" not in vars(self):
            raise TypeError(f"the __init__ or __post_init__ of {type(self).__name__} must call that of super()")

    def _without_run(self) -> Any:
        """Return a copy with its parameters and any attributes that a subclass has set, but with no option or run."""
        copied: Any = object.__new__(type(self))
        vars(copied).update({name: value for name, value in vars(self).items() if name not in _OF_A_RUN})
        vars(copied).update({option.name: option.default for option in fields(Options)})
        Options.__post_init__(copied)
        return copied

    def _given_options(self) -> list[str]:
        """Return the options for a run that the user has set. pymoo fills the others with objects of its own."""
        plain = ("x0", "sampling", "known", "repair", "termination", "archive", "seed")
        given = [name for name in plain if getattr(self, name) is not None]
        given += [name for name in ("return_least_infeasible", "save_history", "verbose") if getattr(self, name)]
        filled = {"callback": Callback, "output": PhaseOutput, "evaluator": Evaluator}
        return given + [name for name, kind in filled.items() if type(getattr(self, name)) is not kind]

    def _offer_parameters(self) -> None:
        self.parameters = as_variables(self, (own.name for own in self._own_fields()))

    def _check(self) -> None:
        if self.repair is not None and not isinstance(self.repair, Repair):
            raise ValueError(f"repair must be an instance of pymoo's Repair, got {self.repair!r}")
        if self.sampling is not None and not (callable(self.sampling) or hasattr(self.sampling, "__len__")):
            raise ValueError(f"sampling must be an array, a {Population.__name__} or a Sampling, got {self.sampling!r}")
