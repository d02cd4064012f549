"""A user's own problems: objects, plain functions, names in a module or a Python file, and flow shop files."""

import copy
import inspect
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module, util
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.problem import ElementwiseProblem, LoopedElementwiseEvaluation, Problem

from .. import _checks as check
from ..hosts.tracebacks import user_traceback
from ..problems import BlockingFlowShop
from ..problems.flow_shop.tables import choose, read_tables
from .cases import Case
from .guard import BrokenProblem
from .suites import MAX_DIM

Source: TypeAlias = Problem | Callable[..., Any] | str | os.PathLike[str]


@dataclass
class Context:
    """The options that say more about a source, and the names of those that some source has used."""

    has_suite: bool = False
    bounds: ArrayLike | None = None
    dim: int | None = None
    instances: Sequence[int] | None = None
    reading: dict[str, Any] = field(default_factory=dict)  # for `BlockingFlowShop.from_file`
    used: set[str] = field(default_factory=set)


class PlainFunction(ElementwiseProblem):
    def __init__(self, function: Callable[[NDArray[Any]], Any], bounds: NDArray[Any]) -> None:
        super().__init__(n_var=len(bounds), xl=bounds[:, 0], xu=bounds[:, 1])
        self.function = function

    def _evaluate(self, x: NDArray[Any], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        value = self.function(x)
        if value is None or np.size(value) != 1:
            raise TypeError(f"the function must return one number, and returned {value!r}")
        out["F"] = float(np.asarray(value).item())


def own_cases(source: Source, name: str | None, context: Context) -> list[Case]:
    """Return the case for a source, or one for each chosen instance of a file."""
    if isinstance(source, Problem):
        reading = source.reading if isinstance(source, BlockingFlowShop) else None
        return [Case(partial(_copy, _copy(source)), name=name, reading=reading)]
    if callable(source):
        label = name or getattr(source, "__name__", type(source).__name__)
        return [Case(partial(_as_problem, source, label, _box(source, label, context)), name=label)]
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise ValueError(f"a problem must be a pymoo Problem, a function, module:name or a file, got {kind}")
    spec = os.fspath(source)
    if spec.endswith(".py"):
        raise ValueError(f"say which problem or function of {spec} to take, as in {spec}:name")
    if os.path.isfile(spec):
        return _shops(Path(spec), name, context)
    if ":" not in spec:
        raise ValueError(f"the problem {spec} is neither a file nor of the form module:name")
    box = _box(_find(spec, os.getcwd()), spec, context)
    return [Case(partial(_import, spec, os.getcwd(), box), name=name or spec)]


def _shops(path: Path, name: str | None, context: Context) -> list[Case]:
    tables = read_tables(path, **context.reading)
    is_for_suite = len(tables) == 1 and context.has_suite
    context.used |= {"instances", "reading"}
    chosen: Sequence[int | None] = [None] if is_for_suite or not context.instances else context.instances
    cases = []
    for instance in chosen:
        table = choose(path, tables, instance)
        label = (name or path.stem) + (f"-{instance}" if len(tables) > 1 else "")
        cases.append(Case(partial(_copy, BlockingFlowShop(table.times, label)), reading=table.account))
    return cases


def _copy(problem: Problem, seed: int = 0) -> Problem:
    """Return a copy that evaluates its points in turn. The runs are parallel already, and a pool cannot be copied."""
    replacements: dict[int, Any] = {}
    layer: Any = problem
    while layer is not None:  # pymoo's wrappers hold the problem that does the work
        runner = getattr(layer, "elementwise_runner", None)
        if type(runner).__module__.startswith("pymoo.parallelization"):
            replacements[id(runner)] = LoopedElementwiseEvaluation()
        layer = getattr(layer, "__object__", None)
    try:
        return copy.deepcopy(problem, replacements)
    except Exception as error:
        raise ValueError(f"the problem {problem.name()} cannot be copied for the workers: {error}") from error


def _is_objective(found: Any, has_bounds: bool) -> bool:
    """An objective needs an argument. What needs none makes a problem."""
    if not callable(found) or isinstance(found, Problem) or inspect.isclass(found):
        return False
    try:
        signature = inspect.signature(found)
        signature.bind()
    except (TypeError, ValueError):  # the latter for compiled functions, which state no signature
        return True
    return has_bounds and any(p.kind is p.VAR_POSITIONAL for p in signature.parameters.values())


def _box(found: Any, name: str, context: Context) -> NDArray[Any] | None:
    """Return a row of bounds per variable if `found` is a plain function."""
    if not _is_objective(found, context.bounds is not None):
        return None
    if context.bounds is None:
        raise ValueError(f"the function {name} needs bounds: --bounds LOW HIGH with --dim, or a pair for each variable")
    context.used |= {"bounds", "dim"}
    try:
        box = np.atleast_2d(np.array(context.bounds, dtype=float))
    except (TypeError, ValueError):
        box = np.empty((0, 0))
    if box.shape[1:] != (2,) or not len(box):
        raise ValueError(f"bounds must be (low, high), or such a pair for each variable; got {context.bounds!r}")
    if context.dim is None and np.ndim(context.bounds) == 1:
        raise ValueError(f"one pair of bounds needs dim (--dim), the number of variables of {name}")
    dim = check.integer("dim", len(box) if context.dim is None else context.dim, 1, MAX_DIM)
    if len(box) not in (1, dim):
        raise ValueError(f"bounds has {len(box)} pairs, and dim is {dim}")
    return np.broadcast_to(box, (dim, 2)).copy()


def _import(spec: str, folder: str, box: NDArray[Any] | None, seed: int) -> Problem:
    return _as_problem(_find(spec, folder), spec, box, seed)


def _as_problem(found: Any, name: str, box: NDArray[Any] | None, seed: int) -> Problem:
    if box is not None:
        return PlainFunction(found, box)
    try:
        problem = found() if callable(found) and not isinstance(found, Problem) else found
    except Exception as error:
        raise BrokenProblem(f"cannot load the problem {name}:\n{user_traceback(error)}") from None
    if not isinstance(problem, Problem):
        raise ValueError(
            f"{name} must be a pymoo Problem, make one without arguments, or be a function of x; "
            f"got {type(problem).__name__}"
        )
    return _copy(problem) if problem is found else problem


def _find(spec: str, folder: str) -> Any:
    place, _, name = spec.rpartition(":")
    path = Path(folder, place) if place.endswith(".py") else None
    if path and not path.is_file():
        raise ValueError(f"cannot load the problem {spec}: there is no file {place}")
    for directory in [folder, *([str(path.parent)] if path else [])]:
        if directory not in sys.path:
            sys.path.insert(0, directory)
    try:
        module = _run_file(path.resolve()) if path else import_module(place)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{place}.".startswith(f"{error.name}."):
            raise ValueError(f"cannot load the problem {spec}: {error}") from None
        raise BrokenProblem(f"cannot load the problem {spec}:\n{user_traceback(error)}") from None
    if not hasattr(module, name):
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", None) == module.__name__]
        raise ValueError(f"cannot load the problem {spec}: {place} has no {name!r}; it defines {', '.join(own[:20])}")
    return getattr(module, name)


def _run_file(path: Path) -> ModuleType:
    """Import a Python file once: under its own name, unless that leads to another module."""
    found = path.stem.isidentifier() and util.find_spec(path.stem)
    if found and Path(found.origin or "").resolve() == path:
        return import_module(path.stem)
    key = str(path).replace(".", "_")
    if key not in sys.modules:
        spec = util.spec_from_file_location(key, path)
        assert spec and spec.loader
        module = sys.modules[key] = util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[key]
            raise
    return sys.modules[key]
