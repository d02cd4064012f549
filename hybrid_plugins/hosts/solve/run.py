"""A run of `solve`, from its journal to its result."""

import math
import sys
import time
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import closing, nullcontext, suppress
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from ...operators.types import Floats
from ...search.parameters import Parameters, lasting_text
from ..interrupts import shield
from ..tables.known import read_known
from . import resuming
from .calls import Outcome
from .driver import Driver
from .failures import FirstCalls, Outage, with_counts
from .journal import Journal
from .log import Log
from .pool import Pool
from .progress import Progress, is_watched
from .result import Solution
from .settings import Settings, digest
from .spaces import Space

_SECONDS_OF_A_WAIT = 0.25  # after which the progress is drawn again, and Ctrl-C takes effect
_MOST_REPEATS_AT_ONCE = 9  # with the first, enough to measure noise


class Run:
    def __init__(
        self, space: Space, algorithm: Parameters, pool: Pool, journal: Journal | None, progress: bool | None
    ) -> None:
        self.space, self.algorithm, self.pool, self.journal = space, algorithm, pool, journal
        self.shows_progress = is_watched() if progress is None else progress
        self.log = Log(space.layout.names)
        self.outage = Outage()
        self.running: set[int] = set()  # the keys of the points that the pool has
        self.ended: deque[tuple[int, Outcome]] = deque()  # the calls that are not yet in the log

    # ---- The start

    def prepare(self, budget: int, seed: int | None, known: Any, confirmations: int) -> None:
        """Make the search, and bring it to where the journal ends."""
        self.confirmations = confirmations
        self.known = read_known(known, self.space.layout, *self.space.counts or (None, None))
        table = None if self.journal is None else self.journal.read()
        earlier = resuming.earlier_settings(table)
        if seed is None:
            seed = earlier[0].seed if earlier else int(np.random.default_rng().integers(2**32))
        described = _described(self.algorithm), digest(self.space.layout.text)
        present = Settings(0, 0, budget, self.pool.size, seed, *described)
        if table and earlier:
            resuming.check_settings(table, earlier[0], present)
            notes = [comment if comment.startswith("#") else f"# {comment}" for comment in table.comments]
            notes += self._resume(resuming.Replay(table, self.space.layout, self.log), earlier, present)
        else:
            notes = [present.comment]
            self._begin(present)
        self.first_calls = FirstCalls(budget, has_worked=bool(earlier))
        self.driver.fill()
        if self.journal is not None and self.driver.out and self.driver.left:
            self.journal.notes = notes
            self.journal.write(self.log)

    def _begin(self, settings: Settings) -> Driver:
        """A search that begins anew has other random numbers, or it would try the old points again."""
        rng = np.random.default_rng([settings.seed, settings.anew])
        search = self.space.search(self.algorithm._strategy, rng, settings.workers)
        search.starts.begin_with(self.known and replace(self.known, repeats=[]))
        self.driver = Driver(self.space, search, settings.budget, settings.workers, self.confirmations)
        return self.driver

    def _resume(self, replay: resuming.Replay, earlier: list[Settings], present: Settings) -> list[str]:
        """Return the comment that the journal needs, if the run goes on in another way than before."""
        since = [settings for settings in earlier if settings.anew == earlier[-1].anew]
        anew = present._replace(after=self.log.latest, anew=self.log.latest)
        precision = replay.precision(next((settings.anew for settings in earlier if settings.anew), anew.anew))
        # A search that began from rounded rows knew the exact result of the best one, which the journal lacks.
        if not (since[0].anew and precision) and replay.retrace(self._begin(since[0]), since):
            present = anew._replace(anew=since[0].anew)
            self.driver.set_limits(present.budget, present.workers)
        else:
            replay.begin_anew(self._begin(present := anew), anew.anew)
        exact = replay.check_objective(self.driver, self._repeats, precision)
        if exact is not None:  # the search would take the rounding of its best point for noise
            replay.begin_anew(self._begin(present := anew), anew.anew, exact)
        return [] if present._replace(after=since[-1].after) == since[-1] else [present.comment]

    def _repeats(self, x: Floats, at_once: int = _MOST_REPEATS_AT_ONCE) -> Iterator[Outcome]:
        """Yield results of one point. The first is usually enough, and any further ones come from all workers."""
        if self.shows_progress:
            print(f"Checking the best of the {len(self.log.rows)} evaluations", file=sys.stderr)
        keys, size = count(), 1
        while True:
            for _ in range(size):
                self.pool.submit(next(keys), self.space.argument(x))
            outcomes: list[Outcome] = []
            while len(outcomes) < size:
                outcomes += [outcome for _, outcome in self.pool.finished(_SECONDS_OF_A_WAIT)]
            yield from outcomes
            size = min(self.pool.size, at_once)

    # ---- The evaluations

    def finish(self, shows_infeasible: bool) -> Solution:
        started, is_interrupted = time.time(), False
        progress = Progress(self.shows_progress, self.driver.budget, len(self.log.rows))
        with closing(progress), shield.installed():
            try:
                self._evaluate(progress)
            except KeyboardInterrupt:
                is_interrupted = True
                with suppress(RuntimeError):  # Ctrl-C may have ended the workers of an executor too
                    self.ended += [] if self.pool.can_be_interrupted else self.pool.finished(0)
                while self.ended:
                    self._take(progress)
                if not self.log.rows:
                    raise
            finally:
                progress.show(self.driver.search, self.log, 0)
                if self.journal is not None and self.journal.is_behind:
                    self.journal.keep_up(self.log)
        self.first_calls.stop()
        result = Solution(self.driver, self.log, is_interrupted, shows_infeasible)
        result.start_time, result.end_time = started, time.time()
        result.exec_time = result.end_time - started
        if is_interrupted:
            warnings.warn(
                f"interrupted; this is the result of the first {result.evaluations} evaluations", stacklevel=3
            )
        elif result.X is None:  # a script that prints only the point or the fit would not show why there is none
            warnings.warn(result.message, RuntimeWarning, stacklevel=3)
        return result

    def _evaluate(self, progress: Progress) -> None:
        while True:
            best = self.driver.search.context.best
            if not self.outage.is_suspected or best is None or best.key()[1] == math.inf:
                with shield:
                    self._submit()
            elif not (self.running or self.ended):  # the check needs the workers to itself
                self.outage.check(self._repeats(best.X[0], at_once=1))
                continue
            if not (self.running or self.ended):
                return
            progress.show(self.driver.search, self.log, len(self.running))
            if not self.ended:
                with nullcontext() if self.pool.can_be_interrupted else shield:
                    self.ended += self.pool.finished(_SECONDS_OF_A_WAIT)
            if self.ended:
                with shield:
                    self._take(progress)

    def _submit(self) -> None:
        """A run that goes on with fewer workers or a smaller budget may have more points out than it has room for."""
        self.driver.fill()
        for key, asked in self.driver.out.items():
            if key not in self.running and len(self.running) < min(self.pool.size, self.driver.left):
                self.pool.submit(key, self.space.argument(asked.ticket.x))
                self.running.add(key)

    def _take(self, progress: Progress) -> None:
        """Take one call that has ended. It is written down before the search sees it."""
        key, outcome = self.ended.popleft()
        asked, outcome = self.driver.out[key], with_counts(outcome, self.space.counts)
        self.running.remove(key)
        fit, residuals = self.driver.search.context.fit, outcome.residuals
        if fit is not None and residuals is not None:
            fit.check(residuals)  # before the row is written, as no run could go on from it
        self.log.add(asked.cells, outcome, asked.ticket.phase)
        if self.journal is not None:
            self.journal.keep_up(self.log)
        self.driver.tell(key, outcome)
        self.first_calls.check(key, outcome)
        self.outage.note(outcome)
        progress.note(outcome)


def _described(algorithm: Parameters) -> str:
    changed = [f"{name!r}: {lasting_text(value)}" for name, value in algorithm._changed().items() if name != "workers"]
    return type(algorithm).__name__ + ("-" + digest(f"{{{', '.join(changed)}}}") if changed else "")
