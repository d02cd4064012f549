"""The variables of a Nevergrad parametrization as the columns of a table."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from nevergrad.parametrization import parameter as p

from ...operators.types import Floats
from ...search.points import Points
from ..nevergrad.results import Told
from ..nevergrad.variables import Variables, at
from .columns import labels_of
from .layout import Column, Layout


class NevergradLayout(Layout):
    """A name is the path to a parameter, as in ``layers.width``. An entry of an array is ``weights[2]``."""

    def __init__(self, variables: Variables) -> None:
        self.variables, columns = variables, list[Column]()
        self.base = variables.point(variables.parametrization)
        for leaf in variables.leaves:
            name, labels = _name_and_labels(variables.parametrization, leaf.path)
            size = leaf.numbers(leaf.reference).size
            for index in range(size):
                own = f"x{index}" if not name else name if size == 1 else f"{name}[{index}]"
                place = len(columns)
                bounds = (-math.inf, math.inf) if leaf.is_rescaled else (variables.lower[place], variables.upper[place])
                columns.append(Column(own, float(bounds[0]), float(bounds[1]), leaf.discrete, labels))
        super().__init__(columns)
        self.cheap_constraints = len(variables.cheap_constraints(variables.parametrization)[1])

    @property
    def text(self) -> str:
        """The bounds of a transformed variable are not those of its column."""
        return super().text + " ".join(f"{bound:.9g}" for bound in (*self.variables.lower, *self.variables.upper))

    def numbers(self, x: Floats) -> Floats:
        variables = self.variables
        is_active = variables.box.grid.active(variables.snap(x)[None])[0]
        return np.where(is_active, variables.numbers(variables.candidate(x)), np.nan)

    def point(self, numbers: Floats) -> Floats | None:
        variables, is_given = self.variables, ~np.isnan(numbers)
        x = np.where(is_given, numbers, self.base)
        for leaf, start, end in zip(variables.leaves, [0, *variables.ends], variables.ends, strict=False):
            if leaf.is_rescaled and is_given[start:end].all():
                if (own := leaf.from_numbers(numbers[start:end])) is None:
                    return None
                x[start:end] = own
            elif leaf.is_rescaled:
                x[start:end] = self.base[start:end]
        return variables.box.clip(x)

    def record(self, x: Floats, value: float, G: Sequence[float], H: Sequence[float]) -> Points:
        """Nevergrad has no equalities, so `H` is empty."""
        variables = self.variables
        cheap = variables.cheap_constraints(variables.candidate(x)) if variables.constrained else (0.0, [])
        return Told.of(value, G or None).at(x, *cheap)


def _name_and_labels(parametrization: p.Parameter, path: tuple[Any, ...]) -> tuple[str, list[str]]:
    """Leave out of the name the keys that are Nevergrad's own, and not the user's."""
    words, labels = list[str](), list[str]()
    for depth, key in enumerate(path):
        parent = at(parametrization, path[:depth])
        if isinstance(parent, p.Choice | p.TransitionChoice):
            if key == "indices":
                options = [parent.choices[index] for index in range(len(parent))]
                labels = labels_of([f"option {i}" if one.dimension else one.value for i, one in enumerate(options)])
        elif not isinstance(parent, p.Instrumentation):
            words.append(f"x{key}" if isinstance(key, int) and not words else str(key))
    return ".".join(words), labels
