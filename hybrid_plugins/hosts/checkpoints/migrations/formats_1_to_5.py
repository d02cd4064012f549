"""Checkpoints of formats 1 to 5, turned into format 6.

They are plain pickles of the objects of their time. The classes of the published algorithms live on, so their
strategies become engines. Those of AutoHybrid and of the hosts' layers are retired: they load as bags of attributes,
from which the core is read.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from .. import names
from ..engine import seal

FORMATS = range(1, 6)
Plain = dict[str, Any]


class Retired:
    """Stands in for a class or function that is gone. It holds the attributes, or the `fields` of a named tuple."""

    fields: tuple[Any, ...]

    def __new__(cls, *fields: Any) -> "Retired":
        bag = super().__new__(cls)
        bag.fields = fields
        return bag

    def __getattr__(self, name: str) -> Any:
        """What the file lacks is None, which stands for a default of the old class."""
        if name.startswith("__"):
            raise AttributeError(name)
        return None

    def _stored_method(self) -> None:
        """Some objects held bound methods of these names. Pickle looks them up, and nobody calls them."""

    _scan = at = meaning = snap = _stored_method


RETIRED = {
    "algorithms.auto": "default_jso",
    "auto.averaging": "Averaging",
    "auto.exactness": "Exactness",
    "auto.gauging": "Gauging",
    "auto.lanes": "Lane",
    "auto.lattice": "GridLattice OrderLattice",
    "auto.memory": "Memory",
    "auto.records": "Record",
    "auto.referee": "Entry Referee",
    "auto.relay": "AxisLeg DescentLeg Relay",
    "auto.scale": "LogScale Scale",
    "auto.schedule": "Schedule",
    "auto.stages.cmaes": "CMAStage",
    "auto.stages.de": "DEStage",
    "auto.stages.handover": "HandoverStage",
    "auto.stages.hop": "HopStage",
    "auto.stages.polish": "PolishStage",
    "auto.stages.probe": "ProbeStage",
    "auto.stages.relay": "RelayStage",
    "auto.stages.restart": "RestartStage",
    "auto.stages.scan": "ScanStage",
    "auto.stages.sweep": "SweepStage",
    "auto.stages.switch": "SwitchStage",
    "auto.stages.tune": "TuneStage",
    "auto.stages.walk": "SettleStage WalkStage",
    "auto.start": "Start",
    "auto.traits": "Traits",
    "hosts.migrations": "Retired",
    "hosts.nevergrad_anchors": "Anchors",
    "hosts.nevergrad_variables": "Variables _Choices _Leaf _Numbers",
    "hosts.pymoo_constraints": "Constraints",
    "hosts.pymoo_stalls": "Stalls",
    "hosts.pymoo_variables": "Variables",
    "operators.adaptation": "SuccessRate",
    "operators.annealing": "Heat Penalty",
    "operators.axis_scan": "AxisScan",
    "operators.axis_search": "Redraw Sweep",
    "operators.block_descent": "BlockDescent",
    "operators.boxed_cmaes": "BoxedCMAES",
    "operators.coarse_probe": "CoarseProbe Frame",
    "operators.curvature": "BFGS",
    "operators.diagonal_cmaes": "DiagonalCMAES",
    "operators.effects": "Effects",
    "operators.gauge": "Gauge no_noise",
    "operators.gaussian_process": "GaussianProcess",
    "operators.grid_moves": "GridMoves",
    "operators.halving": "Halving",
    "operators.integer_cmaes": "IntegerCMAES",
    "operators.line_search": "Parabolic",
    "operators.merit_search": "MeritSearch",
    "operators.mutation": "FrontToTop",
    "operators.order_moves": "OrderMoves",
    "operators.probe": "Probe",
    "operators.quadratic_model": "QuadraticModel",
    "operators.quadratic_program": "QuadraticProgram",
    "operators.random_steps": "RandomSteps",
    "operators.rank_one": "RankOneDescent",
    "operators.restoration": "Restoration",
    "operators.separable_program": "SeparableProgram",
    "operators.sqp": "SQP no_noise",
    "operators.surrogate": "Surrogate",
    "operators.trust_region": "TrustRegion",
    "operators.walk": "Walk",
    "operators.warp": "Warp",
    "search.constrained_polish": "ConstrainedPolish",
    "search.dispatch": "Dispatcher TaggedConstraints Ticket",
    "search.front_evolution": "FrontEvolution",
    "search.portfolio": "Portfolio _Record",
    "search.stages": "CMAStage DEStage LocalStage",
}


def _retired(known: list[str], name: str) -> type | None:
    return Retired if name in known else None


for _module, _names in RETIRED.items():
    names.answer_for(_module, partial(_retired, _names.split()))


def upgraded(state: Plain, owner: object) -> Plain:
    return dict(zip(("host", "core", "engine"), _parts(state, owner), strict=True), format_version=6)


def _parts(state: Plain, owner: object) -> tuple[Plain, Plain, Plain | None]:
    host = dict(state)
    version = host.pop("format_version")
    search, core = _from_nevergrad(host) if "_tickets" in host else _from_pymoo(host, version)
    if search is None:
        return host, core | {"search": None}, None
    strategy, context = search.strategy, search.context
    core["search"] = _search(search, core.pop("known"))
    if isinstance(strategy, Retired):
        core["search"] |= _auto_hybrid(strategy, context)
        return host, core, None
    rebuilt = {"owner": owner, "context": context, "box": context.box, "constraints": vars(context).get("constraints")}
    return host, core, seal(strategy, rebuilt, None)


def _from_pymoo(host: Plain, version: int) -> tuple[Any, Plain]:
    search, variables, stalls = (host.pop(name, None) for name in ("_search", "_variables", "_stalls"))
    offspring = host.pop("_off", ()) if version > 3 else filter(None, [host.pop("_last", None)])
    core: Plain = {"parameters": {}, "variables": None, "stalls": None, "constraints": None, "known": None}
    if variables is not None:
        # Before format 4 a run on random keys treated them as numbers, and points did not carry their generation.
        core["variables"] = {"is_order": False, "is_permutation": False, **vars(variables)}
        host.setdefault("_has_stamps", version > 3)
        core["stalls"] = vars(stalls) if stalls else {"record": (math.inf, math.inf), "centre": math.inf}
    if search is not None and (problem := host["problem"]).n_constr:
        core["constraints"] = problem.n_ieq_constr, problem.n_eq_constr
    return search, core | {"offspring": [_points(points) for points in offspring]}


def _from_nevergrad(host: Plain) -> tuple[Any, Plain]:
    running, anchors, tickets = host.pop("_running"), host.pop("_anchors", None), host.pop("_tickets")
    host.setdefault("_strays", set())
    host["_clock"] = None
    if running is None:
        return None, {}
    dispatcher = running[1]
    context = dispatcher.search.context
    if vars(context).get("is_noisy") is None:  # before format 3
        context.is_noisy = dispatcher.noisy
    collector = dispatcher.results and {
        "results": _points(dispatcher.results),
        "handed": dispatcher.handed,
        "handed_at": context.evaluations - dispatcher.waited,
        "missing": dispatcher.missing,
    }
    constraints = vars(context).get("constraints")
    return dispatcher.search, {
        "dispatcher": {name: getattr(dispatcher, name) for name in ("noisy", "serial", "barren", "idle")},
        "collector": collector,
        "tickets": {uid: _ticket(ticket) for uid, ticket in tickets.items()},
        "spares": [_ticket(ticket) for ticket in dispatcher.spares],
        "anchors": anchors and {**vars(anchors), "repeats": 0},
        "constraints": constraints and constraints.count,
        # A result is a value, a violation and, from format 2 on, the values of the constraints.
        "known": {key: (np.array(y[:2], float).tobytes(), (*y, None)[2]) for key, y in dispatcher.known.items()},
    }


def _ticket(ticket: Retired) -> Plain:
    return dict(zip(("x", "phase", "notes", "place"), ticket.fields, strict=False))


def _points(points: Any) -> Plain | None:
    return None if points is None else {"X": points.X, "Y": points.Y, "tags": points.tags}


def _search(search: Any, known: Plain | None) -> Plain:
    context, own, strategy = vars(search.context), vars(search), search.strategy
    later = {"patience": 2.0, "has_jacobians": False, "is_noisy": None}  # these came with later formats
    core = {name: context[name] for name in ("evaluations", "budget", "progress", "workers", "has_gradients")}
    core |= {name: context.get(name, default) for name, default in later.items()}
    core |= {name: own[name] for name in ("limit", "horizon", "starts")}
    if isinstance(strategy, Retired) and (memory := strategy.traits and strategy.traits.memory):
        known = memory.known | (known or {})
    return core | {
        "expected": own.get("expected", math.inf),
        "phase": own.get("phase", "initial"),
        "random_state": context["rng"],
        "region": {name: vars(context["box"])[name] for name in ("low", "high", "scale")},
        "phases": {name: tuple(phase) for name, phase in own["phases"].items()},
        "is_timed": own.get("build") is not None,
        "warm_up": (0, 0.0),
        "planned": math.inf,
        "strategies": 0,
        "asked": own["batch"] and own["batch"]._asdict(),
        "cache": known,
        "best": _points(context["best"]),
    }


def _auto_hybrid(schedule: Any, context: Any) -> Plain:
    """Return what AutoHybrid had paid for. In format 1 it had no traits, and before format 3 no referee."""
    traits, best = schedule.traits or schedule, context.best
    nothing = {"X": np.empty((0, context.box.dim)), "Y": np.empty((0, 2)), "tags": np.empty(0, object)}
    return {
        "population": _population(schedule.stage) or _points(best) or nothing,
        "given": _points(traits.given),
        "archive": _points(traits.paid),
        "is_polished": bool(best and traits.settled and best.key() >= traits.settled),
        "found_noisy": traits.exactness and traits.exactness.is_random,
        "belief": schedule.referee and _belief(schedule.referee, best),
    }


def _population(stage: Any) -> Plain | None:
    held = stage and (stage.held or stage.population)
    if not held:
        return None
    if stage.scale is None or stage.scale.warp is None:
        return _points(held)
    dim = held.X.shape[1]  # on a logarithmic scale, the points as evaluated rode in the last columns of Y
    return {"X": held.Y[:, -dim:], "Y": held.Y[:, :-dim], "tags": held.tags}


def _belief(referee: Any, best: Any) -> Plain | None:
    """Return the last verdict, unless the best result had since left it far behind."""
    if best is None or referee.verdict is None:
        return None
    (point, value, noise), (cv, f) = referee.verdict, best.key()
    if ((cv, f) < referee.judged and f < value - 5 * noise) or cv < point.cv[0]:
        point, value, noise = best, f, _noise_at(referee.exactness.levels, f)
    return {"point": _points(point), "value": value, "noise": noise}


def _noise_at(levels: dict[int, tuple[float, float]], f: float) -> float:
    if not levels:
        return 0.0
    sizes = sorted(levels)
    logs = np.log([levels[size][0] for size in sizes])
    size = np.log(max(abs(f), math.exp(logs.min())))
    return float(np.exp(np.interp(size, sizes, logs) + 0.5 * (size - np.clip(size, sizes[0], sizes[-1]))))
