"""Telling a broken objective from one that fails at some points."""

import math
from collections.abc import Iterator
from itertools import islice

from ..tables.columns import ERROR, FAILED, OK, TIMEOUT
from .calls import Outcome

_FIRST_CALLS = 20  # that must all fail. An objective that fails in two thirds of its box does so in 1 run of 3,000
_TRIES = 5  # of the best point, as the objective may also fail at random


class FirstCalls:
    """It goes by the order in which they began, as a failure is often much quicker than a result."""

    def __init__(self, budget: int, has_worked: bool) -> None:
        self.count = min(_FIRST_CALLS, budget)
        self.has_worked = has_worked  # NaN counts too, since with it the objective says that it expects failures
        self.failures: dict[int, Outcome] = {}

    def check(self, key: int, outcome: Outcome) -> None:
        """Take the outcome of the call with this number, and raise if the objective is broken."""
        self.has_worked |= outcome.status in (OK, FAILED)
        if self.has_worked:
            return
        if outcome.is_mistake:
            raise RuntimeError(f"the objective has a mistake:\n{outcome.traceback}")
        if key < self.count:
            self.failures[key] = outcome
        if len(self.failures) == self.count:
            self.stop()

    def stop(self) -> None:
        """Raise, unless a call has worked or none has ended."""
        if self.failures and not self.has_worked:
            first = next((one for one in self.failures.values() if one.traceback), self.failures[min(self.failures)])
            advice = "If it is right and works only in a small region, give a guess there as x0"
            if all(one.status == TIMEOUT for one in self.failures.values()):
                advice = "It may need a longer timeout"
            raise RuntimeError(
                f"the first {len(self.failures)} calls of the objective all failed. {advice}. One of them:\n"
                f"{first.traceback or first.reason}"
            )


class Outage:
    """Tells a simulator that has stopped working, as without a licence, from a search in a region where it fails."""

    def __init__(self) -> None:
        self.streak, self.limit = 0, _FIRST_CALLS

    def note(self, outcome: Outcome) -> None:
        self.streak = 0 if outcome.status in (OK, FAILED) else self.streak + 1

    @property
    def is_suspected(self) -> bool:
        return self.streak >= self.limit

    def check(self, repeats: Iterator[Outcome]) -> None:
        """Raise if a point that has worked now fails too. If it does not, the next check waits twice as long."""
        for outcome in islice(repeats, _TRIES):
            if outcome.status in (OK, FAILED):
                self.streak, self.limit = 0, 2 * self.limit
                return
        raise RuntimeError(
            f"the objective has stopped working: {self.streak} calls in a row failed, and so does the best point. With "
            f"a journal, the same call goes on from here once that is mended.\n{outcome.traceback or outcome.reason}"
        )


def with_counts(outcome: Outcome, counts: tuple[int, int] | None) -> Outcome:
    """Return an outcome as a failure if it has another number of constraints than the problem."""
    own = len(outcome.G), len(outcome.H)
    if counts is None or own == counts or (own == (0, 0) and not math.isfinite(outcome.value)):
        return outcome
    reason = (
        f'the objective returned {own[0]} values of "G" and {own[1]} of "H", and before {counts[0]} and {counts[1]}'
    )
    return Outcome(ERROR, outcome.started, outcome.seconds, reason=reason, traceback=reason)
