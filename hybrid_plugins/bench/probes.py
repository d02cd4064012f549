"""A few evaluations of a user's own problem before the runs: whether it has changed, and how large its values are."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.variable import Choice

from .._recheck import changed_result
from ..problems.inexact import Inexact
from .equalities import measure_tolerances
from .guard import BrokenProblem
from .meter import Meter
from .plan import unmeasured
from .records import Record, plain
from .runs import Run

_POINTS_FOR_THE_SCALE = 5
_FINEST_SCALE = 1e-7  # of the optimum's size: the last target is then a few units of its last digit
_BATCH_ROUNDING = 2e-7  # a vectorised objective may add up a batch in another order, and in single precision


@dataclass(frozen=True)
class Probe:
    """A task for the workers, as the objective may be importable, licensed or safe to call only there."""

    run: Run  # any run on the problem
    best: Record | None  # the best of the stored runs
    sample: dict[str, Any] | None  # a stored random point with its outputs
    is_noisy: bool

    @classmethod
    def of(cls, run: Run, stored: list[Record]) -> "Probe":
        found = [record for record in stored if record["x"] is not None and record["violation"] is not None]
        samples = [record["sample"] for record in stored if record["sample"]]
        best = min(found, key=lambda record: (record["violation"], record["value"] or 0), default=None)
        return cls(run, best, samples[0] if samples else None, any(record["repeats"] for record in stored))

    @property
    def title(self) -> str:
        return f"the problem {self.run.about['problem']}"

    def execute(self) -> Record:
        """Return the problem's name, `change`, which says what differs if anything does, and the settings it lacked."""
        about, measures = self.run.about, {"scale": self._scale, "equality_tolerances": measure_tolerances}
        with self.run.metered() as meter:
            change = self._change_at_the_sample(meter) or self._change_at_the_best(meter)
            measured = {name: measures[name](meter) for name in unmeasured(about)}
        return {"problem": about["problem"], "change": change, **measured}

    def record(self, meter: None, failure: str) -> Record:
        """The worker crashed. That is left to the runs, unless they could then not be checked or judged."""
        if self.best or self.sample:
            raise BrokenProblem(f"{self.title} cannot be checked against its stored runs: {failure}")
        if "equality_tolerances" in self.run.about:
            raise BrokenProblem(f"the equalities of {self.title} cannot be measured: {failure}")
        return {"problem": self.run.about["problem"], "change": None, "scale": 1.0}

    def _change_at_the_sample(self, meter: Meter) -> str | None:
        """The best point alone would not do: a new factor leaves an optimum of 0, and an idle constraint is unseen."""
        if self.sample is None:
            return None
        x, outputs = meter.decode(np.array([self.sample["x"]]))[0], self.sample["outputs"]
        return _described(outputs, changed_result(outputs, lambda: meter.outside_budget(x, 1), is_noisy=self.is_noisy))

    def _change_at_the_best(self, meter: Meter) -> str | None:
        best = self.best
        if best is None or meter.requires_kwargs:  # its value may depend on the generation
            return None
        if (x := _restored(best["x"], meter)) is None:
            return None

        def value_and_violation() -> list[float]:
            outputs = meter.outside_budget(x, 1)[0]
            value = meter.problem.exact_value(x) if isinstance(meter.problem, Inexact) else outputs[0]
            # The stored run may have had other tolerances for its equalities, which the sample checks anyway.
            violation = best["violation"] if meter.n_eq_constr else meter.violation_of(outputs)
            return [math.nan if best["violation"] else value, violation]

        stored = [best["value"], best["violation"]]
        sizes = np.array([max((abs(value or 0) for _, value in best["trace"]), default=0), max(1, best["violation"])])
        noise = 0.0 if meter.problem.elementwise else _BATCH_ROUNDING * sizes
        best_of = 1 if best["repeats"] else best["evaluations"]
        now = changed_result(
            stored, value_and_violation, typical=sizes, noise=noise, is_noisy=self.is_noisy, best_of=best_of
        )
        return _described(stored, now)

    def _scale(self, meter: Meter) -> float:
        """Return the power of ten that the targets are multiplied by. It is 1 for values of an ordinary size."""
        optimum, rng = self.run.about["optimum"], np.random.default_rng(0)
        X = meter.decode(meter.box.sample(rng, _POINTS_FOR_THE_SCALE))
        errors = np.abs([meter.outside_budget(x, 1)[0, 0] - optimum for x in X])
        errors = errors[np.isfinite(errors) & (errors > 0)]
        typical = min(1.0, float(np.median(errors))) if len(errors) else 1.0
        return 10.0 ** math.ceil(math.log10(max(typical, _FINEST_SCALE * abs(optimum), 1e-290)))


def _restored(x: Any, meter: Meter) -> Any:
    """Return a stored point as the problem takes it, or None if its text fits no one option of a `Choice`."""
    if meter.variables.vars is None:
        return np.array(x)
    point = {}
    for name, variable in meter.variables.vars.items():
        point[name] = x[str(name)]
        if isinstance(variable, Choice):
            options = [option for option in variable.options if plain(option) == point[name]]
            if len(options) != 1:
                return None
            point[name] = options[0]
    return point


def _described(stored: list[float | None], now: Any) -> str | None:
    """Name the output that differs most. The first is the value, and the others are of the constraints."""
    if now is None:
        return None
    old = np.array(stored, dtype=float)
    gaps = np.nan_to_num(np.abs(now - old) / (np.abs(now) + np.abs(old)))
    place = int(np.where(np.isnan(now) != np.isnan(old), np.inf, gaps).argmax())
    return f"{'a constraint' if place else 'the value'} at a stored point was {old[place]:.9g}, and is {now[place]:.9g}"
