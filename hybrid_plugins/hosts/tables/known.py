"""The table that a user gives as ``known``, as results for a search to start from."""

import warnings
from typing import Any

from ...search.known import Known
from ...search.points import Points
from .columns import EQUALITY, INEQUALITY, VALUE, numbered
from .layout import Layout, Reader
from .reading import table_of

_LEAST_DIGITS = 3  # that people copy of a result


def read_known(given: Any, layout: Layout, inequalities: int | None, equalities: int | None) -> Known | None:
    """Return the rows that have a result and lie within the bounds. The counts are the problem's, if it states them."""
    if given is None:
        return None
    reader = Reader(table := table_of(given, "known"), layout)
    for letter, wanted, places in ((INEQUALITY, inequalities, reader.G), (EQUALITY, equalities, reader.H)):
        if wanted is not None and len(places) != wanted:
            has, needs = (", ".join(numbered(letter, count)) or "none" for count in (len(places), wanted))
            raise ValueError(f"the constraints of {table.source} are {has}, and those of the problem are {needs}")
    rows = list(filter(reader.has_result, table.rows))
    points, outside = [], []
    for row in rows:
        results = reader.results(row)
        if (x := reader.point(row)) is None:
            outside.append(row)
        else:
            points.append(layout.record(x, *results))
    if outside:
        warnings.warn(
            f"{len(outside)} of the {len(rows)} results in {table.source} are left out, as they are outside the bounds "
            f"or name no option of a choice. The first is in {table.place} {outside[0].line}",
            stacklevel=2,
        )
    if not any(point.f[0] < float("inf") for point in points):
        warnings.warn(f"{table.source} has no row with a {VALUE} that this run can use", stacklevel=2)
        return None
    return Known.of(Points.join(points), reader.precision(_LEAST_DIGITS))
