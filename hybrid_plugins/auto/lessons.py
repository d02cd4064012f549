"""What a run has learned, as plain data that outlives a change to the stages. Checkpoints store it.

The keys are part of the stored format. Those that are missing keep the value that a new run starts with.
"""

from typing import Any

from ..search.answers.limits import Prices
from ..search.answers.minima import Reached
from ..search.points import Points
from .noise.handling import NoiseHandling
from .run import Run
from .shares import Record
from .stages.descents import FirstDescent
from .state import Neighbourhood

Lessons = dict[str, Any]
# The attributes of `Findings`, `State` and `NoiseEstimate` that are stored.
_OF_FINDINGS = "has_ridges", "has_labels", "flat", "idle"
_OF_STATE = "gained_at", "advanced_at"
_OF_NOISE = "looked_exact", "step", "levels", "is_ruled_out", "is_in_constraints", "has_crashes"


def lessons_of(run: Run, noise_handling: NoiseHandling) -> Lessons:
    state = run.state
    findings = {name: getattr(state.findings, name) for name in _OF_FINDINGS}
    return {
        "stages": {name: _finished(record) for name, record in state.stages.items()},
        "scales": {name: _finished(record) for name, record in state.scales.items()},
        "local_optima": {kind.name.lower(): key for kind, key in state.local_optima.items()},
        "minima": [_plain(one) for one in state.minima.reached if one.is_end],
        "prices": state.prices and tuple(state.prices),
        "problem": findings | {name: getattr(state, name) for name in _OF_STATE},
        "noise": {name: getattr(state.noise, name) for name in _OF_NOISE},
        "noise_measured_at": noise_handling.measurement.sizes,
    }


def _plain(reached: Reached) -> tuple[Any, ...]:
    return reached.point.X, reached.point.Y, reached.point.C, len(reached.origins), reached.is_bottom


def _finished(record: Record) -> Lessons:
    """A search that is paused is lost with the stages, so it does not count as having run."""
    starts = record.starts - record.is_paused
    return {"starts": starts, "spent": record.spent, "best": record.best, "recent": record.recent}


def recall(lessons: Lessons, run: Run, noise_handling: NoiseHandling) -> None:
    """Give a new run the lessons of the one that it continues."""
    state = run.state
    for records, name in ((state.stages, "stages"), (state.scales, "scales")):
        records.update({name: Record(**record) for name, record in lessons.get(name, {}).items()})
    for name, key in lessons.get("local_optima", {}).items():
        state.add_local_optimum(Neighbourhood[name.upper()], key)
    for X, Y, C, count, is_bottom in lessons.get("minima", ()):
        origins = frozenset(range(-count, 0))  # no new stage has such a serial number
        state.minima.add(Reached(Points(X, Y, None, C), origins, True, is_bottom))
    state.prices = Prices(*lessons["prices"]) if lessons.get("prices") else None
    for key, value in lessons.get("problem", {}).items():
        setattr(state if key in _OF_STATE else state.findings, key, value)
    vars(state.noise).update(lessons.get("noise", {}))
    noise_handling.measurement.sizes = list(lessons.get("noise_measured_at", ()))
    if run.context.best is not None and (first := FirstDescent.record(run)).starts:
        first.best = min(first.best, run.context.best.key())  # its points are no new guesses, to call for another one
