"""Getting candidates from a search: the user's initial value first, and only those that meet the cheap constraints."""

import math

from nevergrad.parametrization import parameter as p

from ...search.protocol import INITIAL
from ...search.search import Search
from ...search.spares import Ticket
from ..interrupts import shield
from .results import Told
from .state import Running
from .variables import Variables

_MISSES = 50  # points in a row that break a cheap constraint, after which the next is drawn toward a feasible one


def begun(variables: Variables, search: Search, limit: float) -> Running:
    """Begin a search from the parametrization's initial value."""
    search.starts.add(None if variables.guess is None else variables.guess[None])
    initial = variables.point(variables.parametrization)
    is_feasible = not (variables.constrained and variables.violation(initial))
    # Without real variables it is not tried, as the default of bits would be a free hit on many test problems.
    default = initial if is_feasible and len(variables.box.continuous) else None
    search.begin(limit, longest_steps=variables.longest_steps, default=default)
    running = Running(variables, search)
    if variables.constrained and is_feasible:
        running.anchors.add(initial)
    return running


def next_candidate(running: Running, tries: int) -> tuple[Ticket | None, p.Parameter]:
    """Return a candidate with its ticket, or with None if it was turned away. The caller asks up to `tries` times."""
    with shield:
        variables, ticket = running.variables, running.search.ask_one()
    candidate = variables.candidate(ticket.x)
    violation, cheap = variables.cheap_constraints(candidate)
    if violation > 0:
        if (other := _replacement(running, tries, ticket, violation, cheap)) is None:
            return None, candidate
        ticket, candidate = other, variables.candidate(other.x)
    if cheap:
        with shield:
            running.anchors.misses = 0
            running.anchors.add(ticket.x)
    return ticket, candidate


def _replacement(running: Running, tries: int, ticket: Ticket, violation: float, cheap: list[float]) -> Ticket | None:
    """Turn away a point that breaks a cheap constraint. Return a feasible one, if the search needs that help."""
    variables, search, anchors = running.variables, running.search, running.anchors
    rng, is_blind = search.context.rng, math.inf in cheap
    is_sample, anchors.misses = is_blind and ticket.phase in (INITIAL, "random"), anchors.misses + 1
    has_run_out = anchors.has_run_out(tries)
    is_stuck = anchors.misses % _MISSES == 0 or has_run_out
    is_last_try = anchors.misses == tries  # before Nevergrad sends out an infeasible point
    if (is_stuck or is_last_try) and is_blind and anchors.first is None:
        anchors.seek(rng, ticket.x, variables.box, variables.violation, is_last_try)
    x = anchors.pull(rng, ticket.x, variables.violation) if is_sample or is_stuck else None
    with shield:
        if x is not None and is_sample and (moved := search.redirect(ticket, x)):
            return moved
        remoteness = anchors.remoteness(ticket.x, variables.box.scale) if is_blind else 0
        search.reject(ticket, Told(math.inf, 0.0, []).at(ticket.x, violation + remoteness, cheap))
        new = None if x is None else search.redirect(Ticket(x, "random", (), None), x)
        if new is None and has_run_out:  # a repeat is better than the infeasible point that Nevergrad would send
            return Ticket(anchors.repeat(rng), "random", None, None)
        return new
