"""Checkpoints of format 6, turned into format 7. This module is frozen, and no other knows of format 6."""

import io
import math
import pickle
from typing import Any

import numpy as np
from pymoo.core.individual import Individual

from .legacy import Retired

Plain = dict[str, Any]


def upgraded(host: Plain, core: Plain, engine: Plain | None) -> tuple[Plain, Plain, Plain | None]:
    """Return the attributes, the core and the engine that format 7 would hold."""
    if core["search"] is None:
        return host, core, engine
    search = core["search"] | {"equalities": None}
    search.setdefault("trace", ([], search["evaluations"]))
    is_polished = search.pop("is_polished", False)
    if engine is None:  # it comes from an older format still
        search["lessons"] = _lessons_from_core(search, is_polished)
    else:
        search["lessons"] = engine["fingerprint"] and _lessons_from_engine(engine)
    _fail_at_minus_infinity(search)
    if "dispatcher" in core:
        host = host | {"_is_unverified": True}
        if not search["is_noisy"]:  # Nevergrad's default was taken for a promise, so nothing was tested
            search["is_noisy"] = search["found_noisy"] = None
            if search["lessons"]:
                search["lessons"].get("noise", {}).pop("is_ruled_out", None)
    elif core["constraints"] is not None:  # its points were judged by this tolerance, so the run keeps it
        core = core | {"constraints": (*core["constraints"], Individual.default_config()["cv_eq"]["eps"])}
    return host, core | {"search": search}, engine


class _Reader(pickle.Unpickler):
    """Opens an engine of AutoHybrid, with a bag of attributes in the place of each of its objects."""

    def __init__(self, engine: Plain) -> None:
        super().__init__(io.BytesIO(engine["objects"]))
        self.shared = engine["shared"]

    def find_class(self, module: str, name: str) -> Any:
        return _Bag if module.partition(".")[0] == "hybrid_plugins" else super().find_class(module, name)

    def persistent_load(self, label: str | int) -> object:
        return _Bag() if isinstance(label, str) else self.shared[label]


class _Bag(Retired):
    def __getattr__(self, name: str) -> Any:
        """Only pickle asks for what the file lacks, and it wants a bound method."""
        if name.startswith("__"):
            raise AttributeError(name)
        return self._stored_method


def _lessons_from_engine(engine: Plain) -> Plain | None:
    scheduler = vars(_Reader(engine).load())
    if "state" not in scheduler:
        return None
    state, noise = vars(scheduler["state"]), vars(scheduler["state"].noise)
    of_problem = "has_generous_bounds", "has_ridges", "has_labels", "flat", "idle", "gained_at", "advanced_at"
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


def _lessons_from_core(search: Plain, is_polished: bool) -> Plain:
    """The phases stand in the order of their first points, so they show whether the scan is over."""
    has_scanned = "scan" in list(search["phases"])[:-1] and (search["asked"] or search)["phase"] != "scan"
    return {
        "stages": {"scan": {"starts": 1}} if has_scanned else {},
        "local_optima": {"real": tuple(search["best"]["Y"][0, 1::-1].tolist())} if is_polished else {},
    }


def _fail_at_minus_infinity(search: Plain) -> None:
    """A value of -inf used to win. The arrays are changed in place, since the engine shares them."""
    best = search["best"]
    if best is None or best["Y"][0, 0] > -math.inf:
        return
    population = search.get("population") or best
    for points in filter(None, (best, population, search.get("given"), search.get("archive"))):
        points["Y"][points["Y"][:, 0] == -math.inf, :2] = math.inf
    if len(rows := np.lexsort(population["Y"][:, :2].T)[:1]):
        search["best"] = {name: array[rows] for name, array in population.items()}
    search["cache"], search["lessons"] = search["cache"] and {}, search["lessons"] and {}
