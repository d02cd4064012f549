"""What pymoo's own algorithms need in order to be saved and to resume. Ours see to these things themselves."""

import copy
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from pymoo.core.algorithm import Algorithm, LoopwiseAlgorithm
from pymoo.core.individual import Individual
from pymoo.core.result import Result

from ..interrupts import shield


def run(algorithm: Algorithm) -> Result:
    """Run as pymoo does, but hold back Ctrl-C while the algorithm updates itself."""
    vars(algorithm).pop("run", None)  # `Checkpoint.load` has put it there, and the copies in a history need none
    kind = type(algorithm)
    if kind.run is not Algorithm.run or kind.next is not Algorithm.next:
        return kind.run(algorithm)
    while algorithm.has_next():
        with shield:
            infills = algorithm.infill()
        if infills is not None:
            algorithm.evaluator.eval(algorithm.problem, infills, algorithm=algorithm)
        with shield:
            algorithm.advance(infills=infills)
    return algorithm.result()


@contextmanager
def picklable(algorithm: Algorithm) -> Iterator[None]:
    """Set aside what no pickle can hold: the generators of a progress bar and of an unfinished step."""
    attributes = dict(vars(algorithm))
    try:
        vars(algorithm).pop("run", None)
        if getattr(algorithm.display, "progress", None) is not None:
            algorithm.display = copy.copy(algorithm.display)
            algorithm.display.progress = None
        if isinstance(algorithm, LoopwiseAlgorithm):
            algorithm.generator = algorithm.state = None
        yield
    finally:
        vars(algorithm).update(attributes)


def check_resumable(algorithm: Algorithm) -> None:
    """pymoo's CMA-ES keeps its state in a generator, which no pickle can hold. Its module is slow to import."""
    module = sys.modules.get("pymoo.algorithms.soo.nonconvex.cmaes")
    if module is not None and isinstance(algorithm, module.CMAES):
        raise ValueError(
            f"{type(algorithm).__name__} cannot resume from a checkpoint, as pymoo leaves its state out of a pickle. "
            "Run it without Checkpoint, or use an algorithm such as AutoHybrid"
        )


def finish_generation(algorithm: Algorithm, seconds_on_disk: float) -> None:
    """Do what pymoo does after the callback that has saved the algorithm."""
    offspring = [algorithm.off] if isinstance(algorithm.off, Individual) else algorithm.off
    # One that the user saved between two generations has been counted on, and so is ahead of its offspring.
    if offspring is None or not len(offspring) or offspring[0].get("n_iter") in (None, algorithm.n_iter):
        algorithm.n_iter += 1
        if algorithm.archive is not None and offspring is not None:
            algorithm.archive = algorithm.archive.add(algorithm.off)
    algorithm.start_time += max(seconds_on_disk, 0.0)
