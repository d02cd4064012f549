"""Letting a loaded run go on as the script that has loaded it asks, or refusing if that is another run.

pymoo's ``minimize`` ignores all its arguments if the algorithm has a problem already, as a loaded one has. So when such
an algorithm starts to run, they are read from the call itself.
"""

import copy
import inspect
import warnings
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.util.display.progress import ProgressBar
from pymoo.util.misc import termination_from_tuple

from . import staleness
from .descriptions import described, differences, settings
from .evaluation import keep_repeats_apart
from .options import Options
from .termination import catch_up, exceeded_limits

# These options of `minimize` leave the course of a run alone, so they are not compared.
_SWITCHES = "save_history", "return_least_infeasible"
_RECORDERS = "callback", "display", "output", "archive", "evaluator"  # a run keeps them, with what they have gathered
_NOT_COMPARED = *_SWITCHES, *_RECORDERS, "verbose", "progress", "termination"


class Call(NamedTuple):
    """What a script asks of an algorithm, through ``minimize`` or ``setup``."""

    problem: Problem | None
    termination: Any
    options: dict[str, Any]


def minimize_call(algorithm: Algorithm) -> Call:
    """Return the arguments of the ``minimize`` that is running this algorithm, if any is."""
    frame = inspect.currentframe()
    while frame is not None and frame.f_code is not minimize.__code__:
        frame = frame.f_back
    if frame is None or frame.f_locals["algorithm"] is not algorithm:
        return Call(None, None, {})
    return Call(frame.f_locals["problem"], frame.f_locals["termination"], dict(frame.f_locals["kwargs"]))


def note_start(algorithm: Algorithm, options: dict[str, Any]) -> None:
    """Describe the options and the termination of a new run, before it has changed any of them."""
    algorithm._first_options = _described(options) | {"termination": described(algorithm.termination)}


def note_loading(algorithm: Algorithm, path: Path, default: Algorithm | None) -> None:
    """Compare a loaded algorithm with the one that the script would start anew. The rest waits for the problem."""
    termination = default.termination if isinstance(default, Options) else None
    algorithm._loaded = {"path": path, "problem": algorithm.problem, "saved": algorithm.termination, "new": termination}
    if default is None:
        return
    # pymoo's own algorithms adapt some of their settings, so only a note of those at the start can be compared.
    fallback = settings(algorithm) if isinstance(algorithm, Options) else {"seed": described(algorithm.seed)}
    saved, present = getattr(algorithm, "_first_settings", fallback), settings(default)
    if default.seed is None:
        del present["seed"]
    kept = []
    if isinstance(default, Options):  # one without arguments may only have been meant to name the class
        unset = {field.name: described(field.default) for field in fields(default)}
        kept = [name for name, text in present.items() if unset[name] == text != saved.get(name, text)]
    _refuse(path, differences(saved, {name: text for name, text in present.items() if name not in kept}))
    if kept:
        warnings.warn(f"the run in {path} keeps its own {', '.join(kept)}", stacklevel=3)
    if default.problem is not None:
        resume(algorithm, Call(default.problem, default.termination, {}))


def resume(algorithm: Algorithm, call: Call) -> None:
    """Check a loaded run against the script's call, and give it the script's problem and termination."""
    if not (loaded := getattr(algorithm, "_loaded", None)) or loaded["problem"] is None:
        return
    path, old = loaded["path"], loaded["problem"]
    problem = algorithm.problem if call.problem is None else call.problem
    _refuse(path, changed_options(algorithm, call.options))
    termination = None
    if algorithm.termination is loaded["saved"]:  # one that the user has assigned since comes first
        termination = termination_from_tuple(copy.deepcopy(call.termination or loaded["new"]))
    noted, plan = getattr(algorithm, "_first_options", {}), described(termination)
    if is_new := termination is not None and plan != noted.get("termination"):
        catch_up(termination, algorithm)
        _refuse(path, exceeded_limits(termination, algorithm))
    keep_repeats_apart(problem)
    if running := getattr(algorithm, "_running", None):
        running.views.take_edits()
    _refuse(path, staleness.changes(algorithm, old, problem)[0])
    del algorithm._loaded
    if is_new:
        algorithm.termination, algorithm._first_options = termination, noted | {"termination": plan}
    take_over(algorithm, old, problem, call.options)


def changed_options(algorithm: Algorithm, options: dict[str, Any]) -> list[str]:
    """Say which options of ``minimize`` or ``setup`` differ from those that the run was started with."""
    present = _described(options)
    saved = {name: described(getattr(algorithm, name, None)) for name in present}
    return differences(saved | getattr(algorithm, "_first_options", {}), present)


def take_over(algorithm: Algorithm, old: Problem, problem: Problem, options: dict[str, Any]) -> None:
    """Let a run go on with another object for the same problem, which has a live pool, and report as it is told."""
    if problem is not old and (memo := staleness.present_options(old, problem)):
        memo |= {id(algorithm): algorithm, id(old): problem, id(problem): problem}
        vars(algorithm).update(copy.deepcopy(vars(algorithm), memo))
    algorithm.problem = problem
    if running := getattr(algorithm, "_running", None):
        running.variables, running.has_seen_layout = running.variables.of(problem), False
    vars(algorithm).update({name: options[name] for name in _SWITCHES if name in options})
    if "verbose" in options:
        algorithm.display.verbose = options["verbose"]
    if options.get("progress") and algorithm.has_next():
        algorithm.display.progress = ProgressBar()


def _described(options: dict[str, Any]) -> dict[str, str]:
    compared = {name: value for name, value in options.items() if name not in _NOT_COMPARED and value is not None}
    return {name: described(value) for name, value in compared.items()}


def _refuse(path: Path, changes: list[str]) -> None:
    if changes:
        raise ValueError(
            f"{path} is the checkpoint of another run: {'; '.join(changes)}. "
            "Undo the change to go on with that run, or name another file to start anew"
        )
