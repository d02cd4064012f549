"""What runs a contestant, which is an algorithm or a name, and the checks that it gets before the runs."""

import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import NamedTuple, TypeAlias

from pymoo.algorithms.base.local import LocalSearch
from pymoo.core.algorithm import Algorithm

from .._extras import locate, require
from ..problems import Classic
from .cases import Case
from .libraries import compiled, in_minionpy, in_nevergrad, in_pymoo, samplers, solvers
from .libraries.names import Options, Runner
from .libraries.trials import StandIn, first_error, missing_package
from .naming.objects import Name
from .provenance import digest

Contestant: TypeAlias = Name | Algorithm


class Library(NamedTuple):
    module: str
    runner: Callable[[str, Options], Runner]


LIBRARIES = {
    "pymoo": Library("pymoo", in_pymoo.pymoo),
    "ng": Library("nevergrad", in_nevergrad.nevergrad),
    "scipy": Library("scipy.optimize", solvers.scipy),
    "nlopt": Library("nlopt", solvers.nlopt),
    "cma": Library("cma", samplers.cma),
    "optuna": Library("optuna", samplers.optuna),
    "minionpy": Library("minionpy", in_minionpy.minionpy),
    "fcmaes": Library("fcmaes", compiled.fcmaes),
    "nomad": Library("PyNomad", compiled.nomad),
}
_MOST_FOR_A_TRIAL = 100  # variables; with more, an optimizer may take long to start


def read(contestant: str | Contestant) -> Contestant:
    if isinstance(contestant, Contestant):
        return contestant
    name = Name(contestant)
    if name.library and name.library not in LIBRARIES:
        raise ValueError(
            f"unknown library {name.library!r} in {name}; the libraries are {', '.join(LIBRARIES)}. "
            f"For a file of your own, write {name.library}.py:{name.term.name}"
        )
    return name


def with_its_files(contestant: Contestant) -> AbstractContextManager[None]:
    """A contestant that refers to the user's files can be built, checked and run only within this context."""
    return contestant.files.importable() if isinstance(contestant, Name) else nullcontext()


def runner(contestant: str | Contestant) -> Runner:
    """Return what runs a contestant, or fail with the reason why it cannot be built."""
    name = read(contestant)
    if isinstance(name, Algorithm):
        return partial(in_pymoo.run_pymoo, name)
    if not name.library:
        return partial(in_pymoo.run_pymoo, name.algorithm())
    locate(LIBRARIES[name.library].module)
    try:
        return LIBRARIES[name.library].runner(name.term.name, name.options())
    except TypeError as error:
        raise ValueError(f"{name}: {error}") from error


def digests(contestant: Contestant) -> dict[str, str | None]:
    """Return the `digest` of a contestant's objects and that of its `files`. A name without files says all itself."""
    if not isinstance(contestant, Name):
        return {"digest": digest(contestant), "files": None}
    if not contestant.files.sources:
        return {"digest": None, "files": None}
    built = contestant.options() if contestant.library else contestant.algorithm()
    return {"digest": digest(built), "files": contestant.files.digest()}


def load_library(contestant: Contestant) -> None:
    """Import what a contestant needs, so that the time for it is not charged to a run."""
    if isinstance(contestant, Name) and (library := contestant.library):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            require(in_pymoo.MODULES[contestant.term.name] if library == "pymoo" else LIBRARIES[library].module)


def check_variables(label: str, contestant: Contestant, kinds: dict[bool, str]) -> None:
    """`kinds` names a problem that has `vars`, and one that has none, as far as there are such."""
    if not isinstance(contestant, Name):
        algorithm = contestant
    elif not contestant.library:
        algorithm = contestant.algorithm()
    elif contestant.library == "pymoo":
        name = contestant.term.name
        algorithm = LocalSearch() if name in in_pymoo.CMA else in_pymoo.build(name, contestant.options())
    else:
        return
    for has_vars, problem in kinds.items():
        in_pymoo.check_variables(label, algorithm, problem, has_vars)


def try_parameters(contestant: Contestant, dim: int) -> None:
    """pymoo and SciPy look at a parameter's value only once they run, so give them a moment on a sphere."""
    if not isinstance(contestant, Name):
        return
    library, name, options = contestant.library, contestant.term.name, contestant.term.options
    if (
        library in ("pymoo", "scipy")
        and name not in in_pymoo.CMA
        and options
        and 1 < dim <= _MOST_FOR_A_TRIAL
        and not {"x0", "init", "initial"} & set(options)
        and not contestant.files.sources  # the user's operators may suit their own problem alone
    ):
        sphere = Classic("sphere", dim, shifted=True)
        error = first_error(runner(contestant), sphere, 250, 250)
        if error and not first_error(runner(f"{library}:{name}"), sphere, 250, 250):
            raise ValueError(f"{contestant} cannot run with these parameters: {type(error).__name__}: {error}")


def try_start(contestant: Contestant, case: Case, dim: int, budget: int) -> None:
    """Nevergrad imports what an optimizer needs only once it runs, and some of them cannot take a single variable."""
    if not isinstance(contestant, Name) or contestant.library != "ng" or dim > _MOST_FOR_A_TRIAL:
        return
    error = first_error(runner(contestant), StandIn(case.problem(0)), 2, budget)
    where = " on one variable" * (dim == 1)
    if missing := missing_package(error):
        raise ValueError(f"{contestant} cannot run{where}, as a package is missing: {missing}")
    if error and dim == 1 and not first_error(runner(contestant), Classic("sphere", 2), 2, budget):
        raise ValueError(f"{contestant} cannot run{where}: {type(error).__name__}: {error}")
