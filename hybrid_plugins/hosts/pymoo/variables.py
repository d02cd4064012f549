"""A pymoo problem's variables as a `Box`."""

import copy
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real

from ..._keys import keys_of, orders_of
from ...operators.bounds import clip
from ...operators.types import Floats
from ...search.box import Box
from ...search.grid import Grid, sorted_choices

_EXACT_INTEGERS = 2.0**53  # up to which a float holds every integer
_INT64 = 2.0**63  # the least that an array of integers cannot hold


class Variables:
    """Translates between the points of a search and the X of a problem.

    Fixed variables are left out of the search. Integers, and the index of a choice, are searched from
    half a step below their first value to half a step above their last, so all values are equally likely.
    A permutation is searched as random keys, whatever bounds the problem states.
    """

    def __init__(
        self, problem: Problem, rounded: bool = False, is_permutation: bool = False, bits: bool = False
    ) -> None:
        self.vars: dict[str, Any] | None = getattr(problem, "vars", None)
        self.dtype: Any = float
        has_keys = bool(getattr(problem, "is_order", False))
        self.is_permutation = is_permutation and not has_keys
        self.is_order = (has_keys or is_permutation) and problem.n_var > 1
        if self.is_permutation:
            if self.vars is not None:
                raise ValueError("sampling=PermutationRandomSampling() needs a problem with n_var, not with vars")
            self.dtype, self.names = int, [f"x[{i}]" for i in range(problem.n_var)]
            self.integer = np.zeros(len(self.names), dtype=bool)
            lower, upper = np.zeros(len(self.names)), np.full(len(self.names), float(self.is_order))
        elif self.vars is None:
            self.dtype = bool if bits else _dtype(problem.vtype, rounded)
            lower, upper = _array_bounds(problem, self.dtype is bool)
            self.names = [f"x[{i}]" for i in range(len(lower))]
            self.integer = np.full(len(lower), self.dtype is not float)
        else:
            self.names = [repr(name) for name in self.vars]
            lower, upper = (
                np.array([_bounds(name, var) for name, var in self.vars.items()], dtype=float).reshape(-1, 2).T
            )
            self.integer = np.array([not isinstance(var, Real) for var in self.vars.values()], dtype=bool)
        if not self.names:
            raise ValueError("the problem has no variables: set n_var, or vars")
        self.lower, self.upper = (
            np.where(self.integer, np.ceil(lower), lower),
            np.where(self.integer, np.floor(upper), upper),
        )
        for i, (low, high) in enumerate(zip(lower.tolist(), upper.tolist(), strict=True)):
            if not math.isfinite(high - low):
                raise ValueError(f"variable {self.names[i]} needs finite bounds (xl, xu), got [{low}, {high}]")
            if self.lower[i] > self.upper[i]:
                fault = "its lower bound is above its upper bound" if low > high else "no integer is within its bounds"
                raise ValueError(f"variable {self.names[i]}: {fault}, [{low}, {high}]")
            if self.dtype is int and max(-low, high) > _INT64:
                raise ValueError(
                    f"variable {self.names[i]}: an array of 64-bit integers cannot hold [{low}, {high}]. "
                    "Narrow the bounds, or declare an Integer in vars"
                )
        self.free = np.flatnonzero(self.lower < self.upper)
        self.is_plain = self.vars is None and self.dtype is float and len(self.free) == len(lower)

    def __deepcopy__(self, memo: object) -> "Variables":
        """They never change, so the copies in a history share them."""
        return self

    def of(self, problem: Problem) -> "Variables":
        """Return the same variables, with the options of another object for the same problem."""
        variables = copy.copy(self)
        variables.vars = getattr(problem, "vars", None)
        return variables

    def box(self) -> Box:
        if not len(self.free):  # a search needs a variable, so it gets one that means nothing
            return Box(np.zeros(1), np.ones(1), np.ones(1, dtype=bool))
        margin = 0.5 * self.integer
        lower, upper = (self.lower - margin)[self.free], (self.upper + margin)[self.free]
        return Box(lower, upper, self.integer[self.free], grid=self.grid())

    def grid(self) -> Grid:
        declared = list(self.vars.values()) if self.vars else []
        free = [declared[i] for i in self.free] if declared else []
        choices = {column: var.options for column, var in enumerate(free) if isinstance(var, Choice)}
        unordered, rescaled = np.zeros((2, len(self.free)), dtype=bool)
        unordered[list(choices)] = True
        return Grid(self.integer[self.free], unordered, rescaled, (), self.is_order, sorted_choices(choices))

    def decode(self, points: Floats) -> NDArray[Any]:
        """Return the problem's X for points of the search, in memory of its own."""
        if self.is_plain:
            return points.copy()
        if self.is_permutation:
            return orders_of(points)
        X = self.filled(points)
        if self.vars is None:
            return (self._inside(X) if self.dtype is int else X).astype(self.dtype)
        columns = map(_values, self.vars.values(), X.T.tolist())
        return np.array([dict(zip(self.vars, row, strict=True)) for row in zip(*columns, strict=True)], dtype=object)

    def filled(self, points: Floats) -> Floats:
        """Return points of the search with the fixed variables among them, and with their integers rounded."""
        X = self.lower[None].repeat(len(points), axis=0)
        X[:, self.free] = points[:, : len(self.free)]
        return np.where(self.integer, clip(np.rint(X), self.lower, self.upper), X)

    def _inside(self, X: Floats) -> Floats:
        """Keep large integers off their bounds, which pymoo has made floats and so may have rounded outward."""
        if np.abs(X).max(initial=0) < _EXACT_INTEGERS:
            return X
        is_rounded = (np.abs(X) > _EXACT_INTEGERS) & ((self.lower == X) | (self.upper == X))
        X = np.where(is_rounded, np.nextafter(X, (self.lower + self.upper) / 2), X)
        return np.clip(X, -_INT64, np.nextafter(_INT64, 0))

    def numbers(self, X: Any, source: str) -> Floats:
        """Return a row for each of one X or several, with a choice as its index. `source` names them in errors."""
        size = len(self.names)
        try:
            if self.vars is not None:
                rows = [X] if isinstance(X, Mapping) else X
                X = [[_number(var, row[name]) for name, var in self.vars.items()] for row in rows]
            numbers = np.atleast_2d(np.array(X, dtype=float))
        except (KeyError, IndexError, TypeError, ValueError) as error:
            form = f"{size} numbers" if self.vars is None else f"a dict with legal values for {', '.join(self.names)}"
            raise ValueError(f"each point of {source} must be {form}: {error!r}") from error
        if numbers.ndim != 2 or numbers.shape[1] != size or not len(numbers):
            raise ValueError(f"{source} must have shape ({size},) or (n, {size}), got {np.shape(X)}")
        return numbers

    def encode(self, X: Any, source: str, clips: bool = False) -> Floats:
        """Return the search's points for one X or several. With `clips`, one outside the bounds is moved onto them."""
        numbers, size = self.numbers(X, source), len(self.names)
        if self.is_permutation:
            for row in numbers[(np.sort(numbers) != np.arange(size)).any(axis=1)][:1]:
                raise ValueError(f"each point of {source} must be a permutation of 0 to {size - 1}, got {row}")
            return keys_of(numbers.astype(int))
        numbers = np.where(self.integer, np.rint(numbers), numbers)
        if clips:
            numbers = clip(numbers, self.lower, self.upper)
        for row, i in np.argwhere(~((self.lower <= numbers) & (numbers <= self.upper)))[:1]:
            bounds = f"[{self.lower[i]}, {self.upper[i]}]"
            raise ValueError(f"{source} has {numbers[row, i]} for variable {self.names[i]}, outside {bounds}")
        return numbers.take(self.free, axis=1) if len(self.free) else np.zeros((len(numbers), 1))


def _dtype(vtype: Any, rounded: bool) -> type:
    kind = np.dtype(vtype).kind if vtype is not None else "f"
    return bool if kind == "b" else int if kind in "iu" or rounded else float


def _array_bounds(problem: Problem, binary: bool) -> tuple[Floats, Floats]:
    size = problem.n_var if problem.n_var > 0 or problem.xl is None else np.size(problem.xl)
    sides = []
    for name, side, default in (("xl", problem.xl, 0.0), ("xu", problem.xu, 1.0)):
        if side is None and not binary:
            raise ValueError(f"variable x[0] has no bounds: every variable needs finite bounds, and {name} is None")
        if np.size(side) not in (1, size):
            raise ValueError(f"{name} has {np.size(side)} bounds for {size} variables")
        sides.append(np.broadcast_to(np.ravel(default if side is None else side).astype(float), max(size, 0)))
    return sides[0], sides[1]


def _bounds(name: str, var: Any) -> tuple[Any, Any]:
    if isinstance(var, Binary):
        return 0, 1
    if isinstance(var, Choice):
        if var.options is None or not len(var.options):
            raise ValueError(f"variable {name!r} is a Choice without options")
        return 0, len(var.options) - 1
    if isinstance(var, Real | Integer):
        return var.lb, var.ub
    raise ValueError(f"variable {name!r} must be Real, Integer, Binary or Choice, got {type(var).__name__}")


def _values(var: Any, numbers: list[float]) -> Iterable[Any]:
    if isinstance(var, Choice):
        return map(var.options.__getitem__, map(int, numbers))
    if isinstance(var, Integer):  # as floats, large bounds may have been rounded outward
        low, high = int(var.lb), int(var.ub)
        return [min(max(int(number), low), high) for number in numbers]
    return map(var.vtype, numbers)


def _number(var: Any, value: Any) -> Any:
    if not isinstance(var, Choice):
        return value
    # Options such as arrays cannot be compared, and others are equal though they are not the same.
    same = [index for index, option in enumerate(var.options) if option is value]
    return same[0] if same else list(var.options).index(value)
