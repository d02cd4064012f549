"""The studies. Each module has `STUDIES`, their jobs by name, and `outputs`, which turns stored runs into figures."""

from ..data import Data
from ..pages import Output
from . import (
    ablation,
    assorted,
    catalogues,
    claims,
    cluster,
    confirming,
    discrete,
    fits,
    kinds,
    large,
    local_searches,
    long_runs,
    no_budget,
    pairs,
    papers,
    readme,
    rivals,
    solving,
    sooner,
    speed,
    terminations,
    trading,
    tuning,
    workers,
)

_MODULES = [kinds, long_runs, assorted, tuning, discrete, catalogues, large, workers, cluster, no_budget, terminations]
_MODULES += [sooner, fits, confirming, trading, ablation, speed, solving, local_searches, pairs, rivals, papers]
STUDIES = {name: jobs for module in _MODULES for name, jobs in module.STUDIES.items()}


def outputs(data: Data) -> list[Output]:
    found = []
    for module in [*_MODULES, claims, readme]:
        try:
            found += module.outputs(data)
        except KeyError as missing:
            raise SystemExit(
                f"{module.__name__} needs runs of {missing}. See python -m examples.studies status."
            ) from missing
    return found
