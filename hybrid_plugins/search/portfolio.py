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
from .polish import Factory
from .protocol import INITIAL, Batch, Context, Notes, Strategy
from .stages import CMAStage, DEStage, Key, LocalStage, Stage

OPENING = ("probe", "scan", "de")
# The kinds of restart, and their claims on the budget before any result is in.
RESTARTS = {"wide": 1.5, "descent": 1.0, "narrow": 0.5, "jso": 0.7}
PARTS = (*OPENING, *RESTARTS, "polish")
_POLISH_FROM = 0.98


@dataclass
class _Record:
    """How one kind of restart has done."""

    spent: int = 0
    best: Key | None = None
    recent: deque[Key] = field(default_factory=partial(deque, maxlen=20))

    def add(self, key: Key) -> None:
        self.best = key if self.best is None else min(key, self.best)
        self.recent.append(key)


class Portfolio(Strategy):
    """Runs one `Stage` at a time: the opening, then restarts of the kinds that do best, and near the end a polish.

    `jso` builds the DE for constrained and discrete problems and for restarts. `parts` is for ablations.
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
        self.side: CMAStage | None = None  # runs on idle workers beside a local search
        self.given: Points | None = None  # the user's points, best first
        self.is_constrained = self.is_polished = False
        self.agreeing: list[str] = []  # the kinds of the independent searches that ended at the best point
        self.agreed: Points | None = None

    @property
    def population(self) -> Points:
        held = None if self.stage is None else self.stage.population
        return held or self.context.best or Points.skipped(np.empty((0, self.context.box.dim)))

    @property
    def has_converged(self) -> bool:
        confirmed = len(self.agreeing) > 1 and bool({"de", "wide", "jso"} & set(self.agreeing))
        return confirmed and self._is_at_best(self.agreed)

    def ask(self) -> Batch:
        batch = None if self.stage is None or self.context.progress >= self.deadline else self.stage.ask()
        while batch is None:
            batch = self._next_stage().ask()
        return _signed(batch, self.serial)

    def tell(self, points: Points) -> bool:
        assert self.stage is not None
        if not self.is_constrained and self.serial <= 2:
            self.is_constrained = bool(((points.cv > 0) & (points.cv < np.inf)).any())
        return self.stage.tell(points)

    def spare(self, n: int) -> Batch:
        batch = None if self.stage is None else self.stage.spare(n)
        if batch is not None:
            return _signed(batch, self.serial)
        if self.side is None or self.side.is_over:
            self.side = self._wide()
        return _signed(self.side.spare(n), -1)

    def inject(self, points: Points, notes: Notes) -> None:
        if not notes:
            given = points if self.given is None else Points.join([self.given, points])
            self.given = given.take(given.order()[: 20 * self.context.box.dim])
            return
        stage = self.side if notes[0][0] == -1 else self.stage if notes[0][0] == self.serial else None
        if stage is not None:
            stage.inject(points, notes[1:])

    def _next_stage(self) -> Stage:
        context = self.context
        if self.stage is not None:
            self._close(self.stage)
        if context.best is not None:
            context.box.follow(context.best.X[0])
        can_polish = "polish" in self.parts and len(context.box.continuous) > 0
        self.is_polished &= context.progress >= _POLISH_FROM  # a run that is given more budget polishes again
        self.deadline = _POLISH_FROM if can_polish and not self.is_polished else math.inf
        stage = None
        while stage is None:
            if context.progress >= self.deadline:
                self.kind, self.is_polished = "polish", True
            else:
                self.kind = self.agenda.pop(0) if self.agenda else min(self.records, key=self._spent_per_claim)
            stage = self._make(self.kind)
        self.stage, self.serial, self.began = stage, self.serial + 1, context.evaluations
        return stage

    def _close(self, stage: Stage) -> None:
        record = self.records.get("descent" if self.kind == "probe" else self.kind)
        if record is not None:
            record.add(stage.key)
            record.spent += 0 if self.kind == "probe" else max(1, self.context.evaluations - self.began)
        if self.kind == "scan" and self.context.evaluations - self.began > 3 + 3 * self.context.workers:
            self.agenda.insert(0, "polish")  # it got past its test, and leaves the last digits to the descent
        if self.kind in ("probe", "descent", "de", "wide", "jso") and self._is_at_best(stage.best):
            self.agreeing = [*self.agreeing[-5:], self.kind] if self._is_at_best(self.agreed) else [self.kind]
            self.agreed = stage.best

    def _is_at_best(self, point: Points | None) -> bool:
        best = self.context.best
        if point is None or best is None or best.key()[0] or point.key()[0]:
            return False
        is_near = (np.abs(point.X - best.X) < 1e-6 * self.context.box.scale).all()
        return bool(is_near) or math.isclose(point.key()[1], best.key()[1], rel_tol=1e-11)

    def _spent_per_claim(self, kind: str) -> float:
        """A kind's claim grows with the chance that its best result beats a recent one of every other kind."""
        best, chance = self.records[kind].best, 1.0
        for other, record in self.records.items():
            if other != kind and best is not None and record.recent:
                chance *= sum(best <= key for key in record.recent) / len(record.recent)
        return (self.records[kind].spent + 1) / (RESTARTS[kind] * (0.05 + chance))

    def _make(self, kind: str) -> Stage | None:
        context, box = self.context, self.context.box
        if kind == "probe":
            if context.budget < 4 * box.dim and not context.has_gradients:
                return None  # not even a few gradients are affordable
            self.deadline = (1 - self._de_share()) / 2 if self._de_share() else math.inf
            first = Batch(box.sample(context.rng, self.size), INITIAL) if context.evaluations < self.size else None
            return LocalStage(context, self._probe(), "bfgs", context.best, first)
        if kind == "descent":
            rival = math.inf if context.best is None or context.best.key()[0] else context.best.key()[1]
            first = Batch(box.sample(context.rng, self.size), "random")
            return LocalStage(context, self._probe(rival=rival), "bfgs", None, first)
        if kind == "polish":
            self.deadline = math.inf
            return LocalStage(context, self._probe(reach=1e-3), "bfgs", context.best)
        if kind == "scan":
            return LocalStage(context, self._scan, "scan", context.best) if self._scan_rounds() >= 20 else None
        if kind == "wide":
            side, self.side = self.side, None
            return self._wide() if side is None or side.is_over else side
        if kind == "narrow":
            near = context.best if context.rng.random() < 0.5 else None
            start = box.sample(context.rng, 1)[0] if near is None else near.X[0]
            return self._cma(start, 0.1 * 10 ** -context.rng.random(), default_size(box.dim))
        if kind == "jso":
            return self._de(self.jso, self._share_for(0.5, 300))
        share = min(self._de_share(), min(self.deadline, 1.0) - context.progress)
        return self._de(self.jso if self._is_awkward() else FrontEvolution, share) if share > 0 else None

    def _is_awkward(self) -> bool:
        """Whether constraints or discrete variables make this a problem for DE at any budget."""
        return self.is_constrained or len(self.context.box.continuous) < self.context.box.dim

    def _de_share(self) -> float:
        """Return the share of the run for the opening DE, which needs some 1,500 evaluations per variable to pay."""
        per_variable = self.context.budget / self.context.box.dim
        if "de" not in self.parts:
            return 0.0
        share = min(0.92, 1 - 1000 / max(per_variable, 1.0))
        if self._is_awkward():
            return max(share, 0.9)
        return share if per_variable > 2500 else 0.0

    def _share_for(self, portion: float, least: int) -> float:
        """Return `portion` of the run's remaining share, or all of it up to `least` evaluations per variable."""
        context = self.context
        left = max(min(self.deadline, 1.0) - context.progress, 1e-3)
        return max(portion * left, min(left, least * context.box.dim / max(context.budget, 1.0)))

    def _probe(self, rival: float = math.inf, reach: float = 0.1) -> Factory:
        workers = self.context.workers
        return partial(Probe, rival=rival, reach=reach, ahead=workers >= max(3, self.context.box.dim / 3))

    def _de(self, build: Callable[[Context], Evolution], share: float) -> DEStage:
        stage = DEStage(self.context, build, share)
        if self.given is not None:
            stage.inject(self.given, ())
            self.given = None
        return stage

    def _wide(self) -> CMAStage:
        """Return a CMA-ES over the whole box, with as many samples as let it converge in its part of the budget."""
        context, dim = self.context, self.context.box.dim
        is_first = "wide" not in self.records or self.records["wide"].best is None
        evaluations = self._share_for(0.4 if is_first else 0.6, 400) * context.budget
        size = int(max(default_size(dim), min(evaluations / (40 + 5 * dim), 20 * dim)))
        start = self.given.X[0] if is_first and self.given is not None else context.box.sample(context.rng, 1)[0]
        return self._cma(start, 0.2, size)

    def _cma(self, start: Floats, sigma: float, size: int) -> CMAStage:
        box = self.context.box
        sigma *= float(((box.high - box.low) / box.scale).max())
        return CMAStage(self.context, start, sigma, max(size, self.context.workers))

    def _scan_rounds(self) -> int:
        context = self.context
        return int(min(300, (context.budget - context.evaluations) / (context.box.dim + context.workers - 1) - 12))

    def _scan(self, x: Floats, f: float, lower: Floats, upper: Floats, supplied: bool) -> AxisScan:
        box = self.context.box
        low, high = ((side / box.scale)[box.continuous] for side in (box.low, box.high))
        return AxisScan(x, f, low, high, self.context.rng, self._scan_rounds())


def _signed(batch: Batch, serial: int) -> Batch:
    """Put a stage's serial number in front of its notes, so that points told late find their way back."""
    return batch if batch.notes is None else batch._replace(notes=(np.full(len(batch.X), serial), *batch.notes))
