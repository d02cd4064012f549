"""The alternatives, the prices and the summary of a run, in the user's own names."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...search.answers.limits import at_bounds, binding
from ...search.points import Points
from ...search.result import Result
from ...search.search import Search
from ..tables.columns import EQUALITY, INEQUALITY, VALUE, free_name, from_cell, numbered
from ..tables.layout import Column, Layout
from .fit_result import FitResult
from .summary import Summary, Table, table_of

if TYPE_CHECKING:
    from pandas import DataFrame

_CHEAP = "cheap"  # the name of a cheap constraint in Nevergrad, for which a journal has no column
_HOSTS_OWN = "X", "n_gen", "n_iter"  # among the other outputs of a point


class Answers:
    """It takes what it needs from the search at once, and puts that into words only when it is asked."""

    def __init__(self, search: Search, result: Result, make_layout: Callable[[], Layout]) -> None:
        box, read = search.context.box, search.context.constraints
        self.result, self.make_layout = result, make_layout
        self.counts = (0, 0) if read is None else (read.inequalities, read.equalities)
        self.at_bounds = at_bounds(box, result.point.X[0])
        self.points: list[Points] = search.alternatives(result.point) if result.success else []
        self.binding: dict[int, float] = {}
        if read is not None and result.success:
            self.binding = binding(result.point, box, read, search.constraint_sizes, search.strategy.prices)

    @cached_property
    def layout(self) -> Layout:
        return self.make_layout()

    @property
    def constraint_names(self) -> list[str]:
        (inequalities, equalities), cheap = self.counts, self.layout.cheap_constraints
        return numbered(_CHEAP, cheap) + numbered(INEQUALITY, inequalities - cheap) + numbered(EQUALITY, equalities)

    def _constraints(self, point: Points) -> dict[str, float]:
        names = self.constraint_names
        return dict(zip(names, point.constraints(len(names))[0].tolist(), strict=True))

    def prices(self) -> dict[str, float]:
        return {self.constraint_names[index]: price for index, price in self.binding.items()}

    def alternatives(self) -> "DataFrame":
        from pandas import DataFrame

        rows = [self._row(point) for point in self.points]
        if rows:
            rows[0][VALUE] = self.result.value  # which under noise is a mean
        return DataFrame(rows, columns=None if rows else [*self.layout.names, VALUE])

    def _row(self, point: Points) -> dict[str, Any]:
        cells = zip(self.layout.columns, self.layout.cells(point.X[0]), strict=True)
        row = {column.name: from_cell(cell) if column.is_numeric or not cell else cell for column, cell in cells}
        row[VALUE] = float(point.f[0])
        row |= {name: value for name, value in self._constraints(point).items() if not name.startswith(_CHEAP)}
        for name, output in (point.tags[0] or {}).items():
            if np.isscalar(output) and name not in _HOSTS_OWN and not name.startswith(("hybrid_plugins", "__")):
                row[free_name(name, "out", self.layout.names)] = output
        return row

    def summary(self, message: str, fit: FitResult | None) -> Summary:
        result, ending = self.result, f"{message[0].upper()}{message[1:]}."
        if result.failure:
            return Summary([ending], [])
        lines = [f"The value is {result.value:.8g}{'' if result.success else ', at a point that is not feasible'}."]
        if result.noise is not None:
            lines.append(f"It is the mean of values with a deviation of about {result.noise:.2g}.")
        if result.confirmations > 1:
            lines.append(f"{result.confirmations} independent searches have reached it.")
        elif result.success:
            lines.append("No second search has confirmed it.")
        lines += [ending, *(fit.remarks if fit else [])]
        return Summary(lines, [table for table in (self._variables(fit), self._limits()) if table])

    def _variables(self, fit: FitResult | None) -> Table:
        layout = self.layout
        errors, remarks = [""] * len(layout.names), [""] * len(layout.names)
        if fit is not None:
            errors = ["" if math.isnan(error) else f"{error:.3g}" for error in fit.stderr]
            remarks = [fit.notes.get(name, "") for name in fit.names]
        for side, is_there in zip(("lower", "upper"), self.at_bounds, strict=True):
            for place in layout.places[is_there[: len(layout.places)]]:
                remarks[place] = f"at its {side} bound"
        values = map(_shown, layout.columns, layout.numbers(self.result.point.X[0]).tolist())
        rows = [list(row) for row in zip(layout.own_names, values, errors, remarks, strict=True) if row[1]]
        return table_of(["variable", "value", "standard error", "remark"], rows)

    def _limits(self) -> Table:
        """Return the constraints that bind, or at an infeasible point those that are broken."""
        values = self._constraints(self.result.point)
        if not self.result.success:
            broken = {name: c for name, c in values.items() if (abs(c) if name[0] == EQUALITY else c) > 0}
            return table_of(["broken constraint", "value"], [[name, f"{c:.3g}"] for name, c in broken.items()])
        prices = {name: "" if math.isnan(price) else f"{price:.5g}" for name, price in self.prices().items()}
        rows = [[name, f"{values[name]:.3g}", price] for name, price in prices.items()]
        return table_of(["binding constraint", "value", "price"], rows)


def _shown(column: Column, number: float) -> str:
    return column.cell(number) if column.is_integer or column.labels or math.isnan(number) else f"{number:.6g}"
