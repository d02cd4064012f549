"""A pymoo callback that saves the run."""

import hashlib
import os
import pickle
import time
import traceback
import uuid
import warnings
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path
from types import MethodType
from typing import Any

import cloudpickle
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback, CallbackCollection
from pymoo.core.meta import Meta
from pymoo.core.result import Result

from ... import _checks as check
from ..._files import write_atomically
from ..._recheck import typical_sizes
from ..interrupts import shield
from . import natives, resuming
from .descriptions import settings
from .options import Options
from .staleness import outputs


class Checkpoint(Callback):
    """A pymoo callback that saves the algorithm now and then, at the end, and when Ctrl-C or an exception stops it.

    The file is replaced atomically, so a kill at any moment leaves a whole checkpoint. Only its owner can read it, and
    a symbolic link to it stays a link. A file that the run has neither loaded nor written is left alone, with an error.
    A script that starts from `load` resumes when it is run again, and is told if it is no longer the saved run::

        checkpoint = Checkpoint("run.pkl")
        minimize(problem, checkpoint.load(JSO()), ("n_eval", 100_000), seed=1, callback=checkpoint)

    It serves pymoo's own algorithms too, and refuses those that lose their state in a pickle, as ``CMAES`` does.

    Parameters
    ----------
    path : The file, in a folder that exists.
    seconds : The least time between two saves. They are made between generations.
    """

    _leaves_marks = False  # in one that was stored in formats 1 to 6

    def __init__(self, path: str | os.PathLike[str], seconds: float = 60.0) -> None:
        super().__init__()
        self.path, self.seconds = Path(path).absolute(), check.number("seconds", seconds, 0)
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir() or target.is_dir():
            raise ValueError(f"the checkpoint path must name a file in a folder that exists, got {path}")
        if self._has_content():
            with self.path.open("rb") as file:
                if file.read(1) != pickle.PROTO:
                    raise ValueError(f"{self.path} is not a checkpoint, and is left alone. Name another file")
        self._saved, self._leaves_marks = 0.0, True

    def load(self, default: Algorithm | None = None) -> Any:
        """Return the saved algorithm, or `default` if nothing is saved yet. The file is a pickle: trust its source."""
        if default is not None and not self._has_content():
            default._first_settings = settings(default)
            if default.problem is not None and not hasattr(default, "_first_options"):
                resuming.note_start(default, {})
            return _guarded(default)
        content = self.path.read_bytes()
        try:
            algorithm = pickle.loads(content)
        except (pickle.UnpicklingError, EOFError) as error:
            raise ValueError(f"{self.path} is not a whole checkpoint: {error}") from error
        # A class that the script defines is stored whole, and comes back as another class of the same name.
        names = [kind.__qualname__ for kind in type(algorithm).__mro__]
        if not isinstance(algorithm, Algorithm) or (default is not None and type(default).__qualname__ not in names):
            wanted = "a pymoo algorithm" if default is None else type(default).__name__
            raise ValueError(f"{self.path} holds {type(algorithm).__name__}, not {wanted}")
        if not isinstance(algorithm, Options) and algorithm.is_initialized:
            if algorithm.has_next():
                natives.check_resumable(algorithm)
            natives.finish_generation(algorithm, time.time() - self.path.stat().st_mtime)
        _mend_wrapper(algorithm.problem)
        vars(algorithm).setdefault("_mark", _digest(content))
        if writer := getattr(algorithm, "_checkpoint", None) or next(iter(_checkpoints(algorithm)), None):
            writer.path = self.path  # the file may have been moved or copied
        resuming.note_loading(algorithm, self.path, default)
        return _guarded(algorithm)

    def update(self, algorithm: Algorithm) -> None:
        is_first = not hasattr(algorithm, "_mark")
        algorithm._checkpoint = self  # so that it is found even if the user's own callback calls it
        is_last = not algorithm.has_next() or algorithm.termination.force_termination
        if is_first or is_last or time.time() - self._saved >= self.seconds:
            self._save(algorithm)

    def _save(self, algorithm: Algorithm) -> None:
        try:
            self._claim(algorithm)
            write_atomically(self.path, self._pickled(algorithm), private=True)
        except OSError as error:
            message = f"the run could not be saved to {self.path}, which stays as it was: {error.strerror or error}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        self._saved = time.time()

    def _pickled(self, algorithm: Algorithm) -> bytes:
        is_ours = isinstance(algorithm, Options)
        if not is_ours:
            natives.check_resumable(algorithm)
        if not hasattr(algorithm, "_mark"):
            algorithm._mark = uuid.uuid4().hex
            first = algorithm.off if is_ours else algorithm.pop
            if first is not None and len(first):
                algorithm._typical = typical_sizes([outputs(individual) for individual in first])
        algorithm._checkpoint = self
        _mend_wrapper(algorithm.problem)
        with nullcontext() if is_ours else natives.picklable(algorithm):
            try:
                return bytes(cloudpickle.dumps(algorithm))
            except (TypeError, pickle.PicklingError) as error:
                raise TypeError(
                    f"the run cannot be saved to {self.path}: {error}. A checkpoint holds the problem and the "
                    "callback, so leave such things out of their __getstate__, or use solve with a journal"
                ) from error

    def _claim(self, algorithm: Algorithm) -> None:
        """Refuse a file that is not this run's.

        A run gets a random mark when it is first saved, so its files contain that. One that was loaded from a file
        without a mark takes the file's digest for its own.
        """
        if not self._has_content():
            return
        content = self.path.read_bytes()
        if not self._leaves_marks:
            vars(algorithm).setdefault("_mark", _digest(content))
            self._leaves_marks = True
        mark = getattr(algorithm, "_mark", None)
        if mark is None or not (mark.encode() in content or mark == _digest(content)):
            raise ValueError(
                f"{self.path} was neither loaded nor written by this run, and is left alone. To go on from it, pass "
                "checkpoint.load(algorithm) to minimize. To start anew, delete it or name another file"
            )

    def _has_content(self) -> bool:
        return os.path.isfile(self.path) and self.path.stat().st_size > 0


def claim_files(algorithm: Algorithm) -> None:
    """Refuse the files that a run must not replace, before it has spent any evaluation."""
    for checkpoint in _checkpoints(algorithm):
        checkpoint._claim(algorithm)


def run_with_checkpoints(algorithm: Algorithm, run: Callable[[], Result]) -> Result:
    """Call `run`. Before that a loaded algorithm is checked against the script, and if it is cut short it is saved."""
    call = resuming.minimize_call(algorithm)
    if algorithm.problem is not None and algorithm.random_state is None:  # it was assigned, so minimize did no set-up
        termination = {} if call.termination is None else {"termination": call.termination}
        algorithm.setup(algorithm.problem, **call.options | termination)
    if getattr(algorithm, "_loaded", None):
        resuming.resume(algorithm, call)
        if type(algorithm.callback) in (Callback, Checkpoint):  # any other may hold what it has gathered
            algorithm.callback = call.options.get("callback") or algorithm.callback
    elif not hasattr(algorithm, "_first_options"):
        resuming.note_start(algorithm, call.options)
    claim_files(algorithm)
    try:
        with shield.installed():
            return run()
    except BaseException as error:
        if algorithm.evaluator.n_eval and _is_whole(algorithm, error):
            for checkpoint in _checkpoints(algorithm):
                with suppress(Exception):  # the user needs to see the first error
                    checkpoint._save(algorithm)
        raise


def _guarded(algorithm: Algorithm) -> Algorithm:
    """Let the next run of one of pymoo's own algorithms take the way that ours always take."""
    if not isinstance(algorithm, Options):
        algorithm.run = MethodType(run, algorithm)
    return algorithm


def run(algorithm: Algorithm) -> Result:
    """Stand in for ``Algorithm.run``. It has the same name, so that a plain pickle falls back to that."""
    return run_with_checkpoints(algorithm, lambda: natives.run(algorithm))


def _is_whole(algorithm: Algorithm, error: BaseException) -> bool:
    """Return whether an error has struck outside the algorithm's updates, any of which it might leave half done."""
    calls = [(frame.f_locals.get("self"), frame.f_code.co_name) for frame, _ in traceback.walk_tb(error.__traceback__)]
    if isinstance(algorithm, Options):
        return not any(owner is algorithm._search for owner, _ in calls)
    return not any(owner is algorithm and name in ("infill", "advance") for owner, name in calls)


def _checkpoints(algorithm: Algorithm) -> list[Checkpoint]:
    """Return those among the algorithm's callbacks, or else the one that was last called with it."""
    callback = algorithm.callback
    callbacks = callback.callbacks if isinstance(callback, CallbackCollection) else [callback]
    found = [callback for callback in callbacks if isinstance(callback, Checkpoint)]
    return found or ([algorithm._checkpoint] if hasattr(algorithm, "_checkpoint") else [])


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _mend_wrapper(problem: Any) -> None:
    """pymoo's wrappers of problems share their attributes with an inner object, which a pickle leaves empty."""
    while isinstance(problem, Meta):
        problem.__super__.__dict__ = problem.__dict__
        problem = problem.__object__
