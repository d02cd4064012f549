"""Which searches owe nothing to each other, so that their agreement confirms a result."""

from collections.abc import Hashable

from ..search.answers.minima import Reached
from .stages.stage import Stage


def origin_of(stage: Stage) -> Hashable:
    """Return a key that two stages share unless they are independent.

    A stage that starts from the best point, or learns from earlier ones, has the origin of that point. A descent keeps
    the choices that it starts with, so all that start with the same ones would agree however poor those are.
    """
    if not stage.is_independent or stage.has_borrowed:
        return stage.inherited_origin
    box = stage.context.box
    if not (stage.run.problem.discrete and stage.keeps_choices) or stage.first is None:
        return stage.serial
    is_label = box.grid.integer & ~box.grid.ordered
    columns = is_label if is_label.any() else box.grid.integer
    return tuple(box.meaning(stage.first.X)[0, columns].tolist())


def reached_by(stage: Stage | None) -> Reached | None:
    """Return where a stage that is under way has got to."""
    if stage is None or stage.best is None or stage.best.cv[0]:
        return None
    return Reached(stage.best, frozenset([origin_of(stage)]), is_end=False)
