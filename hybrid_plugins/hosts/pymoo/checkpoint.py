"""A pymoo callback that saves the run."""

import pickle
import time
from os import PathLike
from pathlib import Path
from typing import Any

import cloudpickle
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback

from ... import _checks as check
from ..._files import write_atomically


class Checkpoint(Callback):
    """A pymoo callback that saves the algorithm after the first and the last generation, and now and then between.

    The file is replaced atomically, so a kill at any moment leaves a whole checkpoint. A script that
    starts from `load` resumes when it is run again::

        checkpoint = Checkpoint("run.pkl")
        minimize(problem, checkpoint.load(JSO()), ("n_eval", 100_000), seed=1, callback=checkpoint)

    Parameters
    ----------
    path : The file, in a folder that exists.
    seconds : The least time between two saves.
    """

    def __init__(self, path: str | PathLike[str], seconds: float = 60.0) -> None:
        super().__init__()
        self.path, self.seconds = Path(path), check.number("seconds", seconds, 0)
        if not self.path.parent.is_dir() or self.path.is_dir():
            raise ValueError(f"the checkpoint path must name a file in a folder that exists, got {self.path}")
        self._saved = 0.0

    def load(self, default: Algorithm | None = None) -> Any:
        """Return the saved algorithm, or `default` if nothing is saved yet. The file is a pickle: trust its source."""
        if default is not None and not self.path.exists():
            return default
        try:
            algorithm = pickle.loads(self.path.read_bytes())
        except (pickle.UnpicklingError, EOFError) as error:
            raise ValueError(f"{self.path} is not a whole checkpoint: {error}") from error
        if not isinstance(algorithm, Algorithm if default is None else type(default)):
            wanted = "a pymoo algorithm" if default is None else type(default).__name__
            raise ValueError(f"{self.path} holds {type(algorithm).__name__}, not {wanted}")
        return algorithm

    def update(self, algorithm: Algorithm) -> None:
        if (
            time.time() - self._saved >= self.seconds
            or not algorithm.has_next()
            or algorithm.termination.force_termination
        ):
            write_atomically(self.path, cloudpickle.dumps(algorithm))
            self._saved = time.time()
