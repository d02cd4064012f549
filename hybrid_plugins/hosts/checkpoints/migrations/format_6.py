"""Checkpoints of format 6, turned into format 7.

In format 6 each host had its own form of a result. In pymoo a row of Y had the value, the violation, F, G, H and mostly
the generation. In Nevergrad it had the first two, and the constraints were the row's tag.
"""

import copy
import io
import math
import pickle
from typing import Any

import numpy as np

from ....search.points import Points
from .. import names
from ..engine import seal
from .formats_1_to_5 import Retired

Plain = dict[str, Any]
_POINTS = "best", "population", "given", "archive"
_OF_GENERATION = {"spent": 0, "least": 0.0, "reporting": 0, "asked_numbers": None, "n_eval_at_ask": 0}
_EQUALITY_TOLERANCE = 1e-4  # pymoo's. The stored points were judged by it, so the run keeps it


def upgraded(state: Plain) -> Plain:
    host, core, engine = dict(state["host"]), dict(state["core"]), state["engine"]
    is_pymoo = "variables" in core
    counts = core.pop("constraints", None)
    records = _Records(is_pymoo, sum(counts or ()) if is_pymoo else 0)
    if is_pymoo:
        _upgrade_pymoo(host, core, records)
    if core["search"] is not None:
        search = core["search"] = _upgraded_search(core["search"], records)
        if engine is None:  # AutoHybrid's, from an older format still
            search["lessons"] = _lessons_from_core(search)
        elif engine["fingerprint"] is None:
            engine = _upgraded_engine(engine, records)
        else:
            search["lessons"], engine = _lessons_from_engine(engine), None
        _fail_at_minus_infinity(search)
        if counts:
            inequalities, equalities = counts if is_pymoo else (counts, 0)
            search["constraints"] = {"inequalities": inequalities, "equalities": equalities}
            search["constraints"]["equality_tolerance"] = _EQUALITY_TOLERANCE
        if not is_pymoo:
            _upgrade_nevergrad(host, core, records)
    return {"format_version": 7, "host": host, "core": core, "engine": engine}


class _Records:
    """Turns results into today's one form. Arrays that were shared stay so."""

    def __init__(self, is_pymoo: bool, constraints: int) -> None:
        self.is_pymoo, self.constraints = is_pymoo, constraints
        self.done: dict[int, tuple[Any, Plain]] = {}

    def points(self, plain: Plain | None) -> Plain | None:
        return plain and {"X": plain["X"], **self._converted(plain["Y"], plain["tags"])}

    def as_object(self, X: Any, Y: Any, tags: Any, C: None = None) -> Points:
        return Points(X, **self._converted(Y, tags))

    def cached(self, numbers: bytes, tag: Any) -> tuple[bytes, Any]:
        tags = np.empty(1, object)
        tags[0] = tag
        new = self._converted(np.frombuffer(numbers)[None], tags)
        return new["Y"].tobytes() + (b"" if new["C"] is None else new["C"].tobytes()), new["tags"][0]

    def results(self, Y: Any) -> Any:
        new = np.column_stack((Y[:, :2], Y[:, 0], np.zeros(len(Y))))
        if self.is_pymoo and Y.shape[1] >= 3 + self.constraints:
            new[:, 2] = Y[:, 2]
            new[:, 3] = Y[:, 3 + self.constraints :].sum(axis=1)  # the generation, or 0 without one
        return new

    def _converted(self, Y: Any, tags: Any) -> Plain:
        if id(Y) not in self.done:
            C, tags = self._of_pymoo(Y, tags) if self.is_pymoo else self._of_nevergrad(tags)
            self.done[id(Y)] = Y, {"Y": self.results(Y), "C": C, "tags": tags}
        return self.done[id(Y)][1]

    def _of_pymoo(self, Y: Any, tags: Any) -> tuple[Any, Any]:
        tags, end = tags.copy(), 3 + self.constraints
        for row, tag in enumerate(tags):
            if hasattr(tag, "evaluated"):  # before format 6 the tag could be an individual itself
                tags[row] = {**tag.data, "X": copy.copy(tag.X), "hybrid_plugins_individual": tag}
        return Y[:, 3:end].copy() if self.constraints and Y.shape[1] >= end else None, tags

    def _of_nevergrad(self, tags: Any) -> tuple[Any, Any]:
        rows = [row for row, tag in enumerate(tags) if isinstance(tag, np.ndarray)]
        if not rows:
            return None, tags
        C, others = np.full((len(tags), max(len(tags[row]) for row in rows)), np.nan), tags.copy()
        for row in rows:
            C[row, : len(tags[row])], others[row] = tags[row], None
        return C, others


def _upgrade_pymoo(host: Plain, core: Plain, records: _Records) -> None:
    """What belongs to a run was among the algorithm's own attributes."""
    core["generation"] = {name: host.pop(f"_{name}", default) for name, default in _OF_GENERATION.items()}
    core["offspring"] = [records.points(points) for points in core["offspring"]]
    asked = host.pop("_asked", None)
    if asked is not None and core["generation"]["asked_numbers"] is None:
        core["generation"]["asked_numbers"] = _numbers(asked, core["variables"]["vars"])
    host["_individuals"] = asked, host.pop("_offered", None), dict(host.pop("_views", {})), host.pop("_shown", [])
    for name in ("_outputs", "_has_ended", "_has_stamps", "_restored"):
        host.pop(name, None)


def _numbers(individuals: Any, variables: Plain | None) -> Any:
    """Return the individuals' X as numbers, with a choice as its index."""
    if variables is None:
        return np.array(individuals.get("X"), dtype=float)
    options = {name: list(one.options) for name, one in variables.items() if hasattr(one, "options")}
    rows = [
        [options[name].index(x[name]) if name in options else x[name] for name in variables]
        for x in individuals.get("X")
    ]
    return np.array(rows, dtype=float)


def _upgrade_nevergrad(host: Plain, core: Plain, records: _Records) -> None:
    """Handing out single points was a layer of its own, and Nevergrad's default was taken to rule out noise."""
    search, dispatcher, collector = core["search"], core.pop("dispatcher"), core.pop("collector")
    search |= {name: dispatcher[name] for name in ("serial", "barren", "idle")} | {"spares": core.pop("spares")}
    search["collector"] = collector and collector | {"results": records.points(collector["results"])}
    if not search["is_noisy"]:
        search["is_noisy"] = search["found_noisy"] = None
        (search["lessons"] or {}).get("noise", {}).pop("is_ruled_out", None)
    core.setdefault("concurrency", {"declared": search["workers"], "workers": search["workers"]})
    core["concurrency"] = {"places": {}, "asks": 0, "overlaps": []} | core["concurrency"]
    core["anchors"] = core["anchors"] or {"first": None, "latest": (), "misses": 0, "nearest": None, "repeats": 0}
    host.pop("_clock", None)
    host["_is_unverified"] = True


def _upgraded_search(old: Plain, records: _Records) -> Plain:
    search = old | {name: records.points(old.get(name)) for name in _POINTS}
    search |= {"constraints": None, "equality_sizes": None, "near_best": None, "unconfirmed": [], "lessons": None}
    search |= {"fit": None, "known": None, "options": [], "constraint_sizes": None, "wanted_confirmations": 0}
    search |= {"serial": 0, "barren": 0, "idle": 0, "collector": None, "spares": []}
    if belief := old.get("belief"):
        search["belief"] = belief | {"point": records.points(belief["point"])}
    if old["cache"] is not None:
        search["cache"] = {key: records.cached(*result) for key, result in old["cache"].items()}
    # The evaluations that no trace was kept of become one stretch, of no phase.
    rows, first = old.get("trace", ([], old["evaluations"]))
    key = rows[0][1:3] if rows else old["best"] and tuple(old["best"]["Y"][0, 1::-1].tolist())
    search["trace"] = [(first, *key, ""), *rows] if first and key else rows
    return search


def _fail_at_minus_infinity(search: Plain) -> None:
    """A value of -inf used to win. The arrays are changed in place, since the engine shares them."""
    best = search["best"]
    if best is None or best["Y"][0, 0] > -math.inf:
        return
    for points in filter(None, (search[name] for name in _POINTS)):
        points["Y"][points["Y"][:, 0] == -math.inf, :2] = math.inf
    population = search["population"] or best
    if len(rows := np.lexsort(population["Y"][:, :2].T)[:1]):
        search["best"] = {name: None if array is None else array[rows] for name, array in population.items()}
    search["cache"], search["lessons"] = search["cache"] and {}, search["lessons"] and {}


# ---- The engines


class _Reader(pickle.Unpickler):
    """Opens an engine, with a stand-in for each object that the host makes anew."""

    def __init__(self, engine: Plain, records: _Records | None) -> None:
        """Without `records`, a bag of attributes takes the place of each of our objects."""
        super().__init__(io.BytesIO(engine["objects"]))
        self.shared, self.records = engine["shared"], records
        self.stand_ins: dict[str, object] = {}

    def find_class(self, module: str, name: str) -> Any:
        if module.partition(".")[0] != "hybrid_plugins":
            return super().find_class(module, name)
        if self.records is None:
            return _Bag
        return self.records.as_object if name == "Points" else super().find_class(*names.present(module, name))

    def persistent_load(self, label: str | int) -> object:
        return self.stand_ins.setdefault(label, _Bag()) if isinstance(label, str) else self.shared[label]


class _Bag(Retired):
    def __getattr__(self, name: str) -> Any:
        """Only pickle asks for what the file lacks, and it wants a bound method."""
        if name.startswith("__"):
            raise AttributeError(name)
        return self._stored_method


def _upgraded_engine(engine: Plain, records: _Records) -> Plain:
    """The engine of a published algorithm lives on. Between two generations, a DE keeps some results as bare rows."""
    reader = _Reader(engine, records)
    strategy = reader.load()
    if successes := getattr(strategy, "successes", None):
        strategy.successes = [(*one[:3], *map(records.results, one[3:5]), *one[5:]) for one in successes]
    polish = getattr(getattr(strategy, "refinement", None), "polish", None)
    for job in getattr(polish, "jobs", ()):
        if type(job.search).__name__ == "Descent":  # before format 3 it had no step of its own for differences
            vars(job.search).setdefault("spacing", None)
    return seal(strategy, reader.stand_ins, None)


def _lessons_from_engine(engine: Plain) -> Plain:
    scheduler = vars(_Reader(engine, None).load())
    state, noise = vars(scheduler["state"]), vars(scheduler["state"].noise)
    of_problem = "has_ridges", "has_labels", "flat", "idle", "gained_at", "advanced_at"
    of_noise = "looked_exact", "step", "levels", "is_ruled_out", "is_in_constraints", "has_crashes"
    neighbourhoods = {1: "real", 2: "ridge", 3: "stairs", 4: "discrete"}
    return {
        "stages": {name: _finished(record) for name, record in state["stages"].items()},
        "scales": {name: _finished(record) for name, record in state["scales"].items()},
        "local_optima": {neighbourhoods[kind.fields[0]]: key for kind, key in state["local_optima"].items()},
        "problem": {name: state[name] for name in of_problem},
        "noise": {name: noise[name] for name in of_noise},
        "noise_measured_at": scheduler["noise_handling"].measurement.sizes,
    }


def _finished(record: Any) -> Plain:
    starts = record.starts - record.is_paused
    return {"starts": starts, "spent": record.spent, "best": record.best, "recent": record.recent}


def _lessons_from_core(search: Plain) -> Plain:
    """The phases stand in the order of their first points, so they show whether the scan is over."""
    has_scanned = "scan" in list(search["phases"])[:-1] and (search["asked"] or search)["phase"] != "scan"
    return {
        "stages": {"scan": {"starts": 1}} if has_scanned else {},
        "local_optima": {"real": tuple(search["best"]["Y"][0, 1::-1].tolist())} if search["is_polished"] else {},
    }
