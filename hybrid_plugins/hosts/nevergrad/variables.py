"""A Nevergrad parametrization as a `Box`."""

from contextlib import suppress
from functools import reduce
from operator import getitem
from typing import Any

import numpy as np
from nevergrad.parametrization import parameter as p

from ...operators.bounds import clip
from ...operators.types import Floats, Indices
from ...search.box import SIGMAS, Box
from ...search.grid import Branch, Grid, sorted_choices
from . import internals

_BEYOND_INTEGERS = 2.0**63  # Nevergrad casts to 64 bits, so from here on its values wrap around
_ROUNDING = 1e-9  # the share by which a value may have changed on its way through a table


class _Leaf:
    """A parameter of a kind that we do not know, searched in Nevergrad's standardized space."""

    def __init__(self, path: internals.Path, reference: Any) -> None:
        self.path, self.reference = path, reference
        self.discrete = self.integer = False
        self.is_rescaled = True  # whether the search sees other numbers than the objective does
        self.lower: Any = -np.inf
        self.upper: Any = np.inf

    def read(self, leaf: Any) -> Floats:
        return np.asarray(leaf.get_standardized_data(reference=self.reference))

    def write(self, leaf: Any, values: Floats) -> None:
        leaf.set_standardized_data(values, reference=self.reference)

    def numbers(self, leaf: Any) -> Floats:
        """Return its value as the user would write it down."""
        return self.read(leaf)

    def from_numbers(self, numbers: Floats) -> Floats | None:
        """Undo `numbers`, unless they are outside its bounds."""
        return numbers

    @property
    def has_own_sigma(self) -> bool:
        """Whether its sigma says something of its size. Nevergrad's default of 1 does not, but a guess does."""
        return True

    @property
    def is_chosen(self) -> bool:
        """Whether the initial value is the user's own, and not a default."""
        return False

    def _sigma(self, start: Floats) -> Floats:
        ones = np.ones(self.reference.dimension)
        moved = [self.read(self.reference.copy().set_standardized_data(step)) for step in (ones, -ones)]
        return np.abs(moved - start).max(axis=0)

    def describe(self) -> Floats:
        """Return a column per variable: its bounds, start, sigma, size, and whether it is discrete and an integer."""
        start = self.read(self.reference)
        sigma = 1.0 if np.isfinite(self.upper - self.lower).all() else self._sigma(start)
        size = sigma if self.has_own_sigma else np.where(start != 0, np.abs(start), sigma)
        rows = np.broadcast_arrays(self.lower, self.upper, start, sigma, size, self.discrete, self.integer)
        return np.array([row.ravel() for row in rows], dtype=float)


class _Choices(_Leaf):
    """The options of a choice, searched by index."""

    def __init__(self, path: internals.Path, reference: Any, arity: int) -> None:
        super().__init__(path, reference)
        self.discrete = self.integer = True
        self.is_rescaled = False
        self.lower, self.upper = 0, arity - 1

    def read(self, leaf: Any) -> Floats:
        return np.array(leaf.value, dtype=float)

    def write(self, leaf: Any, values: Floats) -> None:
        internals.choose(leaf, values.astype(int))

    @property
    def is_chosen(self) -> bool:
        return internals.has_chosen_option(self.reference)


class _Numbers(_Leaf):
    """An array or scalar, searched where its bounds apply."""

    def __init__(self, path: internals.Path, reference: Any) -> None:
        super().__init__(path, reference)
        self.depth, self.lower, self.upper = internals.bounded_layer(reference)
        if (np.isfinite(half := self.upper / 2 - self.lower / 2) & (half > np.finfo(float).max / 2)).any():
            raise ValueError(f"the range of {reference.name} overflows a float; for no bound, leave it out")
        self.is_rescaled = internals.is_transformed(reference, self.depth)
        if self.is_rescaled:  # so that the value does not round to beyond its bounds
            self.lower, self.upper = self.lower + _margin(self.lower), self.upper - _margin(self.upper)
        self.shape = self.read(reference).shape
        self.discrete = reference.integer
        self.integer = self.discrete and not self.is_rescaled
        if self.integer and (np.isfinite(self.upper) & (self.upper >= _BEYOND_INTEGERS)).any():
            raise ValueError(f"{reference.name} has a bound beyond Nevergrad's integers; keep it below 9.2e18")

    def read(self, leaf: Any) -> Floats:
        return internals.read(leaf, self.depth)

    def write(self, leaf: Any, values: Floats) -> None:
        internals.write(leaf, self.depth, values.reshape(self.shape))

    @property
    def is_chosen(self) -> bool:
        start, width = self.read(self.reference), self.upper - self.lower
        # Only rounding may set the default apart from the centre. Beside a huge box, any guess is near the centre.
        rounding = 1e-12 * (np.abs(start) + np.minimum(width, 1))
        is_centre = np.isfinite(width).all() and (np.abs(start - (self.lower + self.upper) / 2) <= rounding).all()
        return not is_centre and (bool(start.any()) or internals.is_logarithmic(self.reference))

    def numbers(self, leaf: Any) -> Floats:
        return np.array(leaf.value, dtype=float)

    def from_numbers(self, numbers: Floats) -> Floats | None:
        # Nevergrad refuses a value that is on a bound, if rounding in a transform has moved it outside.
        for factor in (1, 1 + _ROUNDING, 1 - _ROUNDING):
            leaf, values = self.reference.copy(), (factor * numbers).reshape(np.shape(self.reference.value))
            with suppress(ValueError), np.errstate(all="ignore"):
                leaf.value = values if values.ndim else float(values)
                if np.allclose(self.numbers(leaf).ravel(), numbers, rtol=2 * _ROUNDING, atol=0):
                    return self.read(leaf).ravel()
        return None

    @property
    def has_own_sigma(self) -> bool:
        return self.is_rescaled or not np.all(self.reference.sigma.value == 1)


def _margin(bound: Any) -> Any:
    """Return a few last digits of a bound. A missing one stays missing."""
    return 2e-15 * np.maximum(1, np.nan_to_num(np.abs(bound), posinf=0))


def _largest_safe_integer(bound: Floats) -> Floats:
    """Beyond 2⁵³ the user's bound may have been rounded up to a float, so the one below is the last that is sure."""
    bound = np.minimum(bound, _BEYOND_INTEGERS)
    return np.where(np.abs(bound) > 2.0**53, np.nextafter(bound, -np.inf), bound)


def _leaf(path: internals.Path, parameter: p.Parameter) -> _Leaf:
    if not isinstance(parameter, p.Data):
        return _Leaf(path, parameter)
    arity = internals.arity(parameter)
    return _Numbers(path, parameter) if arity is None else _Choices(path, parameter, arity)


class Variables:
    """Translates between the points of a search and candidates.

    A variable with both bounds is searched over its whole range. Any other starts within three sigmas
    of its initial value, and may travel any distance. `guess` is the initial value, if the user chose any of it.
    """

    def __init__(self, parametrization: p.Parameter) -> None:
        self.parametrization = parametrization
        self.leaves = [
            _leaf(path, found) for path, found in internals.walk(parametrization) if internals.is_leaf(found)
        ]
        self.constrained = internals.constrained_paths(parametrization)
        parts = [leaf.describe() for leaf in self.leaves]
        self.ends = np.cumsum([part.shape[1] for part in parts]).tolist()
        columns: list[Floats] = list(np.concatenate(parts, axis=1))
        lower, upper, start, sigma, size, discrete, integer = columns
        self.integer = integer > 0
        self.lower: Floats = np.where(self.integer, np.ceil(lower), lower)
        self.upper: Floats = np.where(self.integer, np.floor(upper), upper)
        lower, upper = self.lower - 0.5 * integer, self.upper + 0.5 * integer
        reach = np.where(np.isfinite(upper - lower), np.inf, np.maximum(SIGMAS * size, integer))
        # For a variable whose size is taken from its initial value: the step that Nevergrad would take instead.
        self.longest_steps = np.where((reach < np.inf) & (size < sigma) & (discrete == 0), sigma, 0.0)
        self.box = Box(lower, upper, discrete > 0, start - reach, start + reach, self.grid())
        # The integers on another scale, such as a ``Log``'s.
        self.coarse = [(leaf, self._columns(leaf.path)) for leaf in self.leaves if leaf.discrete and not leaf.integer]
        self.has_integers = bool(self.integer.any())
        self.lower = np.where(self.integer, -_largest_safe_integer(-self.lower), self.lower)
        self.upper = np.where(self.integer, _largest_safe_integer(self.upper), self.upper)
        self.guess = self.box.clip(start) if any(leaf.is_chosen for leaf in self.leaves) else None

    def _columns(self, path: internals.Path) -> Indices:
        """Return the variables of the parameter at a path."""
        is_inside = [leaf.path[: len(path)] == path for leaf in self.leaves]
        return np.flatnonzero(np.repeat(is_inside, np.diff([0, *self.ends])))

    def grid(self) -> Grid:
        unordered, branches = np.zeros(len(self.integer), dtype=bool), []
        constants: dict[int, tuple[object, ...]] = {}  # the options of each unordered choice among constants
        for path, found in internals.walk(self.parametrization):
            if isinstance(found, p.Choice | p.TransitionChoice):
                choices = self._columns((*path, "indices"))
                unordered[choices] = internals.is_unordered(found)
                options = [option for option in range(len(found)) if found.choices[option].dimension]
                if internals.is_unordered(found) and not options:
                    values = tuple(found.choices[i].value for i in range(len(found)))
                    constants |= dict.fromkeys(choices.tolist(), values)
                branches += [Branch(choices, i, self._columns((*path, "choices", i))) for i in options]
        rescaled = np.repeat([leaf.is_rescaled for leaf in self.leaves], np.diff([0, *self.ends]))
        return Grid(self.integer, unordered, rescaled, tuple(branches), by_size=sorted_choices(constants))

    def meaning(self, X: Floats) -> Floats:
        """Return rows that are equal for points which give the same value of the parametrization."""
        X = self.snap(X)
        for leaf, columns in self.coarse:
            for x in X:
                leaf.write(scratch := leaf.reference.copy(), x[columns])
                x[columns] = np.ravel(scratch.value)
        return self.box.grid.masked(X)

    def snap(self, x: Floats) -> Floats:
        """Return a copy of x with its integers rounded."""
        x = np.where(self.integer, np.rint(x) + 0.0, x) if self.has_integers else x  # adding 0 turns -0.0 into 0.0
        return clip(x, self.lower, self.upper)

    def candidate(self, x: Floats) -> p.Parameter:
        candidate, x, start = self.parametrization.spawn_child(), self.snap(x), 0
        is_guess = self.guess is not None and np.array_equal(x, self.snap(self.guess))
        for leaf, end in zip(self.leaves, self.ends, strict=True):
            if not (is_guess and isinstance(leaf, _Numbers)):  # it has the value already, and writing could round it
                leaf.write(at(candidate, leaf.path), x[start:end])
            start = end
        return candidate

    def point(self, candidate: p.Parameter) -> Floats:
        return self.box.clip(np.concatenate([leaf.read(at(candidate, leaf.path)).ravel() for leaf in self.leaves]))

    def numbers(self, candidate: p.Parameter) -> Floats:
        """Return a candidate's values in the user's own units, with 0 in the branches that are not taken."""
        values = [leaf.numbers(at(candidate, leaf.path)).ravel() for leaf in self.leaves]
        return self.box.grid.masked(np.concatenate(values)[None])[0]

    def violation(self, x: Floats) -> float:
        return self.cheap_constraints(self.candidate(x))[0]

    def cheap_constraints(self, candidate: p.Parameter) -> tuple[float, list[float]]:
        """Return the sum of the violations, and each constraint's value."""
        pairs = [pair for path in self.constrained for pair in internals.cheap_constraints(at(candidate, path))]
        return float(sum(violation for violation, _ in pairs)), [value for _, value in pairs]


def at(parameter: Any, path: internals.Path) -> Any:
    return reduce(getitem, path, parameter)
