"""AutoHybrid's allocation of evaluations among quasi-Newton search, CMA-ES and DE."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..operators.axis_scan import AxisScan
from ..operators.cmaes import default_size
from ..operators.probe import Probe
from ..operators.types import Floats
from .evolution import Evolution
from .front_evolution import FrontEvolution
from .points import Points
from .protocol import INITIAL, Batch, Context, Notes, Strategy
from .stages import CMAStage, DEStage, Key, LocalStage, Stage

OPENING = ("probe", "scan", "de")
RESTARTS = {"cmaes": 1.5, "descent": 1.0}  # with their claims on the budget when they do equally well
PARTS = (*OPENING, *RESTARTS, "polish")
_POLISH_FROM = 0.98
_SIDE = -1  # the serial number of the CMA-ES that keeps idle workers busy


@dataclass
class _Record:
    """How one kind of restart has done."""

    spent: int = 0
    best: Key | None = None
    recent: deque[Key] = field(default_factory=partial(deque, maxlen=20))

    def add(self, key: Key, evaluations: int) -> None:
        self.best = key if self.best is None else min(key, self.best)
        self.recent.append(key)
        self.spent += evaluations


class Portfolio(Strategy):
    """Runs one `Stage` at a time: the opening, then restarts of the kind that does better, and near the end a polish.

    `jso` builds the DE for problems with constraints or discrete variables. `parts` is for ablations.
    """

    def __init__(self, context: Context, jso: Callable[[Context], Evolution], parts: tuple[str, ...] = PARTS) -> None:
        self.context, self.jso, self.parts = context, jso, parts
        self.size = max(2, min(context.box.dim, int(context.budget // 20)))
        self.agenda = [part for part in OPENING if part in parts]
        self.records = {kind: _Record() for kind in RESTARTS if kind in parts}
        self.stage: Stage | None = None
        self.kind, self.serial = "", 0
        self.began = 0  # the evaluations before this stage
        self.deadline = math.inf  # the progress at which it is cut off
        self.side: CMAStage | None = None
        self.given: Points | None = None  # the user's points, best first
        self.is_constrained = self.is_polished = False
        self.agreed: Points | None = None
        self.agreeing: list[str] = []  # the kinds of the independent searches that ended at `agreed`

    @property
    def population(self) -> Points:
        held = None if self.stage is None else self.stage.population
        return held or self.context.best or Points.skipped(np.empty((0, self.context.box.dim)))

    @property
    def has_converged(self) -> bool:
        """Whether two searches, at least one of them global, have ended at the best point."""
        return len(self.agreeing) > 1 and bool({"de", "cmaes"} & set(self.agreeing)) and self._is_at_best(self.agreed)

    def ask(self) -> Batch:
        batch = None if self.stage is None or self.context.progress >= self.deadline else self.stage.ask()
        while batch is None:
            batch = self._next_stage().ask()
        return _signed(batch, self.serial)

    def tell(self, points: Points) -> bool:
        assert self.stage is not None
        if self.agenda and not self.is_constrained:
            self.is_constrained = bool(((points.cv > 0) & (points.cv < np.inf)).any())
        return self.stage.tell(points)

    def spare(self, n: int) -> Batch:
        batch = None if self.stage is None else self.stage.spare(n)
        if batch is not None:
            return _signed(batch, self.serial)
        self.side = self._cmaes()
        return _signed(self.side.spare(n), _SIDE)

    def inject(self, points: Points, notes: Notes) -> None:
        if not notes:
            given = points if self.given is None else Points.join([self.given, points])
            self.given = given.take(given.order()[: 20 * self.context.box.dim])
            return
        stage = {_SIDE: self.side, self.serial: self.stage}.get(notes[0][0])
        if stage is not None:
            stage.inject(points, notes[1:])

    def _next_stage(self) -> Stage:
        context = self.context
        if self.stage is not None:
            self._close(self.stage)
        if context.best is not None:
            context.box.follow(context.best.X[0])
        self.is_polished &= context.progress >= _POLISH_FROM  # a run that is given more budget polishes again
        will_polish = "polish" in self.parts and len(context.box.continuous) and not self.is_polished
        stage = None
        while stage is None:
            self.deadline = _POLISH_FROM if will_polish else math.inf
            if context.progress >= self.deadline:
                self.kind, self.is_polished = "polish", True
            else:
                self.kind = self.agenda.pop(0) if self.agenda else min(self.records, key=self._spent_per_claim)
            stage = self._make(self.kind)
        self.stage, self.serial, self.began = stage, self.serial + 1, context.evaluations
        return stage

    def _close(self, stage: Stage) -> None:
        spent = self.context.evaluations - self.began
        if self.kind in self.records:
            self.records[self.kind].add(stage.key, max(1, spent))
        elif self.kind == "probe" and "descent" in self.records:
            self.records["descent"].add(stage.key, 0)
        elif self.kind == "scan" and spent > 3 + 3 * self.context.workers:
            self.agenda.insert(0, "polish")  # it got past its test, and leaves the last digits to a descent
        if self.kind not in ("scan", "polish") and self._is_at_best(stage.best):
            self.agreeing = [*self.agreeing[-5:], self.kind] if self._is_at_best(self.agreed) else [self.kind]
            self.agreed = stage.best

    def _is_at_best(self, point: Points | None) -> bool:
        best = self.context.best
        if point is None or best is None or best.key()[0] or point.key()[0]:
            return False
        is_near = (np.abs(point.X - best.X) < 1e-6 * self.context.box.scale).all()
        return bool(is_near) or math.isclose(point.key()[1], best.key()[1], rel_tol=1e-11)

    def _spent_per_claim(self, kind: str) -> float:
        """A kind's claim grows with the share of the other kind's recent results that its best one beats."""
        best = self.records[kind].best
        rivals = [key for other, record in self.records.items() if other != kind for key in record.recent]
        share = 1.0 if best is None or not rivals else sum(best <= key for key in rivals) / len(rivals)
        return (self.records[kind].spent + 1) / (RESTARTS[kind] * (0.05 + share))

    def _make(self, kind: str) -> Stage | None:
        """Return a stage of this kind, or None if it does not suit the problem or the budget."""
        context, box = self.context, self.context.box
        if kind == "probe":
            if context.budget < 4 * box.dim and not context.has_gradients:
                return None
            self.deadline = (1 - self._de_share()) / 2 if self._de_share() else math.inf
            first = Batch(box.sample(context.rng, self.size), INITIAL) if context.evaluations < self.size else None
            return self._descent(context.best, first)
        if kind == "scan":
            suits = self._scan_rounds() >= 20 and not self.is_constrained
            return LocalStage(context, self._scan, "scan", context.best) if suits else None
        if kind == "de":
            return self._de() if self._de_share() else None
        if kind == "cmaes":
            stage, self.side = self._cmaes(), None
            return stage
        if kind == "descent":
            rival = math.inf if context.best is None or context.best.key()[0] else context.best.key()[1]
            return self._descent(None, Batch(box.sample(context.rng, self.size), "random"), rival=rival)
        self.deadline = math.inf
        return self._descent(context.best, None, reach=1e-3)

    def _descent(self, start: Points | None, first: Batch | None, rival: float = math.inf, reach: float = 0.1) -> Stage:
        ahead = self.context.workers >= max(3, self.context.box.dim / 3)
        return LocalStage(self.context, partial(Probe, rival=rival, reach=reach, ahead=ahead), "bfgs", start, first)

    def _scan_rounds(self) -> int:
        """Return the rounds that leave a dozen gradients' worth of the budget."""
        context = self.context
        return int(min(300, (context.budget - context.evaluations) / (context.box.dim + context.workers - 1) - 12))

    def _scan(self, x: Floats, f: float, lower: Floats, upper: Floats, supplied: bool) -> AxisScan:
        box = self.context.box
        low, high = ((side / box.scale)[box.continuous] for side in (box.low, box.high))
        return AxisScan(x, f, low, high, self.context.rng, self._scan_rounds())

    def _suits_jso(self) -> bool:
        return self.is_constrained or len(self.context.box.continuous) < self.context.box.dim

    def _de_share(self) -> float:
        """Return DE's share of the run. It leaves the rest 1,000 evaluations per variable, and needs 1,500 to pay."""
        if "de" not in self.parts:
            return 0.0
        if self._suits_jso():
            return 0.9
        per_variable = self.context.budget / self.context.box.dim
        return min(0.92, 1 - 1000 / per_variable) if per_variable > 2500 else 0.0

    def _share_left(self) -> float:
        return max(min(self.deadline, 1.0) - self.context.progress, 1e-3)

    def _de(self) -> DEStage:
        build = self.jso if self._suits_jso() else FrontEvolution
        stage = DEStage(self.context, build, min(self._de_share(), self._share_left()))
        if self.given is not None:
            stage.inject(self.given, ())
        return stage

    def _cmaes(self) -> CMAStage:
        """Return the side run, or a new one with as many samples as let it converge in its part of the budget."""
        if self.side is not None and not self.side.is_over:
            return self.side
        context, box = self.context, self.context.box
        is_first = "cmaes" not in self.records or self.records["cmaes"].best is None
        left = self._share_left() * context.budget
        evaluations = max((0.4 if is_first else 0.6) * left, min(left, 400 * box.dim))
        size = max(default_size(box.dim), context.workers, int(min(evaluations / (40 + 5 * box.dim), 20 * box.dim)))
        start = self.given.X[0] if is_first and self.given is not None else box.sample(context.rng, 1)[0]
        return CMAStage(context, start, 0.2 * float(((box.high - box.low) / box.scale).max()), size)


def _signed(batch: Batch, serial: int) -> Batch:
    """Put a stage's serial number in front of its notes, so that points told late find their way back."""
    return batch if batch.notes is None else batch._replace(notes=(np.full(len(batch.X), serial), *batch.notes))
