"""The outcome of a fit, in the user's own names and units."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...operators.types import Floats
from ...search.answers.fit_errors import errors_at
from ...search.protocol import Context
from ...search.residuals import sum_of_squares
from ...search.result import Result
from ..tables.layout import Layout

_STEP = 1e-6  # of a variable's range, for the slope of a change of units


@dataclass(frozen=True, eq=False)
class FitResult:
    """The residuals at a run's result, and the errors of its parameters. Print it for a table.

    The errors are those of ``scipy.optimize.curve_fit`` by default: they take the model as linear near the result, and
    the residuals as independent, with one variance that is estimated from their size.

    Attributes
    ----------
    names : Those of the parameters. Every array but the residuals is in their order.
    values : The parameters at the result.
    residuals : The vector at the result.
    covariance : A parameter that has no error has NaN in its row and column.
    notes : For each parameter that is fixed, discrete, at a bound or not determined by the data, which of these it is.
    remarks : Sentences on the fit as a whole, such as why it has no errors.
    rival : The values of a clearly different fit that is about as good, if the run has found one.
    """

    names: list[str]
    values: Floats
    residuals: Floats
    covariance: Floats
    notes: dict[str, str]
    remarks: list[str]
    rival: Floats | None

    @property
    def sum_of_squares(self) -> float:
        """That of the residuals."""
        return sum_of_squares(self.residuals)

    @property
    def stderr(self) -> Floats:
        """The standard error of each parameter, or NaN if it has none."""
        return np.sqrt(self.covariance.diagonal())

    @property
    def correlations(self) -> Floats:
        """The correlation of each pair of parameters, or NaN if one of them has no error."""
        with np.errstate(all="ignore"):
            return self.covariance / np.outer(self.stderr, self.stderr)

    def __repr__(self) -> str:
        errors = ["" if np.isnan(error) else f"{error:.3g}" for error in self.stderr]
        columns = [
            ["parameter", *self.names],
            ["value", *(f"{value:.6g}" for value in self.values)],
            ["standard error", *(self.notes.get(name, error) for name, error in zip(self.names, errors, strict=True))],
        ]
        if self.rival is not None:
            columns.append(["other fit", *(f"{value:.6g}" for value in self.rival)])
        padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
        table = ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
        total = f"The sum of squares is {self.sum_of_squares:.6g}, and the number of residuals {len(self.residuals)}."
        return "\n".join([*table, total, *self.remarks])


@np.errstate(all="ignore")
def fit_result(result: Result | None, context: Context, make_layout: Callable[[], Layout]) -> FitResult | None:
    """There is none unless the result has residuals."""
    if result is None or context.fit is None or (vector := context.fit.of(context.box, result.point.X)[0]) is None:
        return None
    x, box, layout = result.point.X[0], context.box, make_layout()
    names, columns, numbers = layout.own_names, layout.places, layout.numbers
    errors = errors_at(x, sum_of_squares(vector), box, context.fit)
    # A host may search a parameter on another scale, such as its logarithm.
    above, below = box.clip(x + _STEP * box.scale), box.clip(x - _STEP * box.scale)
    units = np.where(box.grid.rescaled, (numbers(above) - numbers(below))[columns] / (above - below), 1.0)
    covariance = np.full((len(names), len(names)), np.nan)
    covariance[np.ix_(columns, columns)] = errors.covariance * np.outer(units, units)
    notes = {name: "fixed" for column, name in enumerate(names) if column not in columns}
    notes |= {names[columns[column]]: note for column, note in sorted(errors.notes.items())}
    remarks, rival = errors.remarks, None
    if errors.rival is not None:
        total, rival = errors.rival[0], numbers(errors.rival[1])
        remarks = [*remarks, f"A clearly different fit is about as good, with a sum of {total:.6g}."]
    return FitResult(list(names), numbers(x).copy(), vector.copy(), covariance, notes, remarks, rival)
