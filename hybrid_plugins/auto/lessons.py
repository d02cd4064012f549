"""What a run has learned, as plain data that outlives a change to the stages. Checkpoints store it.

The keys are part of the stored format. Those that are missing keep the value that a new run starts with.
"""

from typing import Any

from .noise.handling import NoiseHandling
from .run import Run
from .shares import Record
from .state import Neighbourhood

Lessons = dict[str, Any]
_OF_PROBLEM = "has_generous_bounds", "has_ridges", "has_labels", "flat", "idle", "gained_at", "advanced_at"
_OF_NOISE = "looked_exact", "step", "levels", "is_ruled_out", "is_in_constraints", "has_crashes"


def lessons_of(run: Run, noise_handling: NoiseHandling) -> Lessons:
    state = run.state
    return {
        "stages": {name: _finished(record) for name, record in state.stages.items()},
        "scales": {name: _finished(record) for name, record in state.scales.items()},
        "local_optima": {kind.name.lower(): key for kind, key in state.local_optima.items()},
        "confirmations": len(state.finders) if state.is_confirmed else 0,
        "problem": {name: getattr(state, name) for name in _OF_PROBLEM},
        "noise": {name: getattr(state.noise, name) for name in _OF_NOISE},
        "noise_measured_at": noise_handling.measurement.sizes,
    }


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
    if count := lessons.get("confirmations"):
        state.best_reported, state.finders = run.context.best, set(range(-count, 0))  # no new stage has such a serial
    vars(state).update(lessons.get("problem", {}))
    vars(state.noise).update(lessons.get("noise", {}))
    noise_handling.measurement.sizes = list(lessons.get("noise_measured_at", ()))
