"""Which searches owe nothing to each other, so that their agreement confirms a result."""

from collections.abc import Hashable

from ..search.answers.minima import Reached
from .methods import is_plain_fit, uses_lattice
from .stages.stage import Stage


def origin_of(stage: Stage) -> Hashable:
    """Return a key that two stages share unless they are independent.

    A stage that starts from the best point, or learns from earlier ones, has the origin of that point. A descent keeps
    the choices that it starts with, so descents would agree however poor those are. They confirm each other only if
    they can move all discrete variables, and have started with different values of them.
    """
    if (not stage.is_independent or stage.has_borrowed) and stage.inherited_origin is not None:
        return stage.inherited_origin
    run, box = stage.run, stage.context.box
    if not (run.problem.discrete and stage.keeps_choices) or stage.first is None:
        return stage.serial
    if run.problem.ordered < run.problem.discrete or not (uses_lattice(run) or is_plain_fit(run)):
        return "a descent"
    return tuple(box.meaning(stage.first.X)[0, box.grid.integer].tolist())


def reached_by(stage: Stage | None, is_end: bool = False) -> Reached | None:
    """Return where a stage has got to, if it is a search for a minimum and has a feasible point."""
    if stage is None or stage.best is None or stage.best.cv[0] or not stage.ends_at_minimum:
        return None
    is_local = stage.keeps_choices if stage.run.problem.real else stage.neighbourhood is not None
    return Reached(stage.best, frozenset([origin_of(stage)]), is_end, is_end and is_local)
