"""What each part of AutoHybrid contributes, on the kind of problem that it was made for.

Both variants run with the same seeds. Instances are added until the loss is beyond doubt, or until it is known well
enough for a loss of 0.02 to show.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import count, product
from typing import Any, NamedTuple

import pandas as pd

from hybrid_plugins.bench.suites import SUITES

from ..data import Data
from ..fitting.models import MODELS
from ..jobs import Job, Session, Team, by_run
from ..pages import Output, Table, signed
from ..variants import without
from . import ablation_runs as runs
from .kinds import FEASIBLE

FIRST_INSTANCE = 301  # no tuning has used these
SURE, PRECISE = 4, 0.007  # the standard errors of a loss that is beyond doubt, and a standard error that is enough
LEAST_RUNS, MANY_RUNS = 24, 380  # in each step, and before a part is found to do nothing
MOST_RUNS = 900  # of a variant, so that the whole takes under an hour


class Kind(NamedTuple):
    label: str
    parts: list[str]
    functions: Sequence[Any]
    run: Callable[..., float]  # from `arguments`, the variant, the function and the instance
    arguments: tuple[Any, ...] = ()


def suite(
    name: str, budget: int, parts: list[str], dim: int = 10, functions: Sequence[int] = (), label: str = ""
) -> Kind:
    """The budget is for each variable, or 0 where each problem has its own."""
    label = (label or f"`{name}`") + f", D = {dim}" * (dim != 10) + f", {budget:,}·D" * (budget > 0)
    return Kind(label, parts, functions or SUITES[name].functions, runs.on_suite, (name, budget, dim))


def flawed(flaw: str, parts: list[str]) -> Kind:
    return suite("assorted", 0, parts, functions=SUITES["assorted"].groups[flaw], label=f"`assorted`, {flaw}")


def many(part: str, label: str, functions: list[str], dim: int, budget: int) -> Kind:
    return Kind(f"{label}, D = {dim:,}", [part], functions, runs.with_many_variables, (dim, budget))


ODD = range(1, 25, 2)
UNIMODAL = [1, 2, 5, 9, 10, 11, 12, 14]  # of BBOB
MULTIMODAL = [5, 7, 8, *range(10, 21)]  # of CEC 2017
KINDS = [
    suite("kinks", 300, ["ridge"]),
    flawed("idle", ["holding", "idle test"]),
    suite("hidden-integers", 200, ["stairs"]),
    suite("stretched", 200, ["controls"]),
    Kind("rugged islands with a guess, 200·D", ["order of failures"], [3, 15, 16, 17, 18, 21], runs.from_a_guess),
    flawed("walls", ["order of failures"]),
    Kind(
        "seven g problems with a yes/no constraint, 1,000·D",
        ["short de"],
        [2, 4, 8, 9, 12, 19, 24],
        runs.with_yes_or_no,
    ),
    suite("catalogues", 100, ["lattice", "neighbour descent"], functions=range(1, 7), label="`catalogues` 1–6"),
    Kind("`bbob`, D = 5, where a fifth of the calls crash, 200·D", ["retries"], ODD, runs.with_crashes),
    Kind("a sum under one noisy constraint, 250·D", ["margins"], [3, 6], runs.with_a_noisy_constraint),
    Kind("5 to 20 options that win or lose; the share of right choices", ["bandit"], [5, 10, 20], runs.wins_or_loses),
    Kind(
        "six unimodal functions of `bbob` with 64 workers",
        ["side stages"],
        [8, 9, 10, 11, 12, 14],
        runs.with_workers,
        (64,),
    ),
    suite("bbob", 10, ["first descent", "trust region"], dim=5),
    suite("bbob", 200, ["first descent", "scan", "cmaes"]),
    suite("constrained", 200, ["restart", "sqp"], functions=FEASIBLE),
    suite("bbob", 2000, ["restart", "polish"]),
    suite("cec2017", 10_000, ["de"], functions=MULTIMODAL, label="14 multimodal and hybrid functions of `cec2017`"),
    suite("fits", 300, ["logarithms", "plateau rounds", "basin hopping"]),
    Kind("two to four peaks in loose bounds, 150·D; the share of right fits", ["revival"], [2, 3, 4], runs.on_peaks),
    suite("wide", 500, ["basin hopping"], dim=5),
    suite("printed", 200, ["noise measurement"]),
    suite("noisy", 500, ["races", "surrogate"]),
    suite("noisy", 200, ["widening"], dim=3),
    suite("pbo", 50, ["screening"], dim=64),
    Kind("flow shops of 20 jobs, 250·D", ["temperature"], range(11, 21), runs.on_flow_shop),
    suite("bbob-mixint", 200, ["discrete polish"]),
    suite("tuning", 20, ["bayesian"], dim=6),
    Kind("`bbob` with 32 workers", ["sr1", "model generations"], ODD, runs.with_workers, (32,)),
    Kind(
        "eight g problems with 8 workers out of step; time to a design",
        ["lookahead"],
        [1, 4, 6, 7, 9, 10, 18, 24],
        runs.out_of_step,
        ("constrained",),
    ),
    Kind("models with residuals, 30·D", ["first fit"], range(len(MODELS)), runs.with_residuals, (30, -3)),
    Kind(
        "models with residuals, 100·D", ["fit hop", "fit restart"], range(len(MODELS)), runs.with_residuals, (100, -3)
    ),
    Kind("a fit of three parameters; the share confirmed by 100·D", ["fit restart"], [1], runs.is_confirmed),
    Kind(
        "models with residuals, 100·D; the last digits",
        ["fit polish"],
        range(len(MODELS)),
        runs.with_residuals,
        (100, -8),
    ),
    Kind("a fit with a choice of 4 or 8 laws, 50·D", ["fit neighbour"], [4, 8], runs.with_a_choice_of_laws),
    Kind(
        "unimodal `bbob`, D = 4; time to `Confirmed(3)`",
        ["confirming restart"],
        UNIMODAL,
        runs.until_confirmed,
        (False,),
    ),
    Kind("a fit of three parameters; time to `Confirmed(3)`", ["confirming fit"], [1], runs.until_confirmed, (True,)),
    Kind(
        "4 or 8 options with a bowl each; the share right at `Confirmed(2)`",
        ["option descent"],
        [4, 8],
        runs.stops_at_best_option,
    ),
    many(
        "opening de",
        "three smooth or kinked functions",
        ["rotated ellipsoid", "rotated absolute", "rosenbrock"],
        5000,
        10_000,
    ),
    many("blocks", "rotated ellipsoid and Rosenbrock", ["rotated ellipsoid", "rosenbrock"], 5000, 10_000),
    many("sweep", "ellipsoid and Ackley", ["ellipsoid", "ackley"], 300, 6000),
    many("redraw", "Rastrigin and Schwefel 2.26", ["rastrigin", "schwefel_2_26"], 300, 6000),
    many("halving", "largest absolute value", ["schwefel_2_21"], 300, 6000),
    many("steps", "Schwefel 1.2", ["schwefel_1_2"], 300, 6000),
    many("lbfgs", "rotated ellipsoid and Rosenbrock", ["rotated ellipsoid", "rosenbrock"], 250, 50_000),
]
# The manual's words for the parts whose names are not plain.
LABELS = {
    "holding": "holding flat variables",
    "plateau rounds": "redrawing the variables of a start",
    "order of failures": "order of failed samples",
    "controls": "controls in the test for loose bounds",
    "retries": "trying failures again",
    "margins": "margins inside noisy constraints",
    "bandit": "one race among few options",
    "sqp": "SQP",
    "lookahead": "descents that do not wait for workers",
    "widening": "widening of CMA-ES",
    "screening": "screening of moves",
    "temperature": "the annealing's temperature",
    "sr1": "symmetric rank-one method",
    "model generations": "generations on the surrogate",
}


def score(
    run: Callable[..., float], arguments: tuple[Any, ...], part: str | None, function: Any, instance: int
) -> float:
    return run(*arguments, without(part), function, instance)


def measure(session: Session, parts: list[str], functions: Sequence[Any], *how: Any) -> pd.DataFrame:
    """Return the scores of the whole, and of each variant on as many of those runs as it needs."""
    size = -(-LEAST_RUNS // len(functions))

    def scores(part: str | None, steps: int) -> pd.Series:
        cases = [case[::-1] for case in product(range(FIRST_INSTANCE, FIRST_INSTANCE + steps * size), functions)]
        return by_run(cases, session.map(score, [(*how, part, *case) for case in cases]))[0].round(4)

    needed = {}
    for part in parts:
        for steps in count(1):
            losses = scores(None, steps) - scores(part, steps)
            is_precise = losses.sem() <= PRECISE and len(losses) >= MANY_RUNS
            if abs(losses.mean()) >= SURE * losses.sem() or is_precise or len(losses) >= MOST_RUNS:
                needed[part] = steps
                break
    columns = {"whole": scores(None, max(needed.values()))} | {part: scores(part, needed[part]) for part in parts}
    return pd.concat(columns, axis="columns")


STUDIES = {"ablation": [Job(kind.label, Team.AUTO, measure, kind[1:]) for kind in KINDS]}


def outputs(data: Data) -> Iterator[Output]:
    from_runs = []
    for label, table in data.runs("ablation").items():
        for part in table.columns.drop("whole"):
            losses = (table["whole"] - table[part]).dropna()
            figures = {"runs": len(losses), "whole": table["whole"][losses.index].mean()}
            from_runs.append({"problems": label, "part": part, **figures, "loss": losses.mean(), "se": losses.sem()})
    summary, rows = data.summary("ablation", "losses", ["problems", "part"], from_runs), []
    for part in dict.fromkeys(part for kind in KINDS for part in kind.parts):
        labels = [kind.label for kind in KINDS if part in kind.parts and (kind.label, part) in summary.index]
        for place, label in enumerate(labels):
            row = summary.loc[label, part]
            figures = f"{row['runs']:,.0f}", f"{row['whole']:.2f}", f"{signed(row['loss'])} ± {row['se']:.3f}"
            rows.append(["" if place else LABELS.get(part, part), label, *figures])
    yield Table("ablation", ["without", "problems", "runs", "[score](suites.md#scores) of the whole", "loss"], rows)
