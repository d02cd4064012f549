"""The kinds of problem on which two versions are compared. To add one, add a line to `GROUPS`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..digests import digest
from . import cliffs, diagnoses, everyday, noise, suites
from .hosts import in_nevergrad, in_pymoo, in_step, measure, without_budget
from .task import Task

FIRST_INSTANCE = 501  # apart from those of the manual, as changes are tried on these


class Goal(NamedTuple):
    """What users should get: a figure of at most `limit`, in at least this share of the runs."""

    limit: float
    share: float = 0.5


@dataclass(frozen=True)
class Kind:
    """Its runs form one endless sequence, which goes through the cases again and again with new instances."""

    make: Callable[..., Task]  # from the case, if there are any, the instance, and `arguments`
    runs: int  # in the quick form
    arguments: tuple[Any, ...] = ()
    cases: Sequence[Any] = ()
    host: Callable[..., Any] = in_pymoo
    workers: int = 1
    algorithm: str = "AutoHybrid"
    goal: Goal | None = None

    def run(self, number: int, algorithm: type) -> tuple[float, float]:
        """Return the score and the figure of the run with this number."""
        repeat, place = divmod(number, len(self.cases) or 1)
        task = self.make(*self.cases[place : place + 1], FIRST_INSTANCE + repeat, *self.arguments)
        return measure(task, self.host, algorithm, self.workers, seed=number + 1)


def definition(kind: Kind) -> str:
    """Return a digest of all that decides a kind's runs, apart from the version. Their number and the goal do not."""
    return digest(Kind, kind.make, kind.host, kind.arguments, kind.cases, kind.workers, kind.algorithm)


def suite(name: str, cases: Sequence[int], runs: int, per_variable: int | None, dim: int | None = None) -> Kind:
    return Kind(suites.from_suite, runs, (name, per_variable, dim), cases)


def in_both(name: str, kind: Kind, runs: int | None = None) -> dict[str, Kind]:
    """Return a kind in pymoo, and the same in Nevergrad, perhaps with another number of runs."""
    return {name: kind, f"{name}-ng": replace(kind, host=in_nevergrad, runs=runs or kind.runs)}


ALL, ODD = range(1, 25), range(1, 25, 2)  # of BBOB's functions
INEQUALITIES = [1, 2, 4, 6, 7, 8, 9, 10, 12, 16, 18, 19, 24]  # of the g problems
EQUALITIES = [3, 5, 11, 13, 14, 15, 17, 21, 23]  # feasible points of g20 and g22 are out of reach
TIMED = [("constrained", g) for g in (1, 4, 6, 7, 9, 10, 18, 24)] + [("bbob", f) for f in (1, 2, 6, 8, 10, 11, 12, 14)]
SMALL_BBOB = suite("bbob", ODD, 24, 200, 5)
TO_TARGET = Kind(suites.time_to_target, 32, cases=TIMED, host=in_nevergrad)
FIVE_OPTIONS = Kind(noise.five_options, 20, goal=Goal(0, 0.85))

GROUPS: dict[str, dict[str, Kind]] = {
    "constraints": {
        **in_both("inequalities", suite("constrained", INEQUALITIES, 156, 200), 52),
        **in_both("equalities", Kind(suites.g_problem, 108, ("constrained", 200), EQUALITIES), 72),
        "coco-constraints": suite("bbob-constrained", range(1, 55), 54, 200),
        **in_both("designs", suite("designs", range(1, 7), 180, 200), 60),
        "printed-constraints": Kind(suites.g_problem, 66, ("printed-constrained", 200), INEQUALITIES + EQUALITIES),
        "printed-coco": suite("printed-bbob-constrained", range(1, 55, 2), 27, 200),
        "catalogues": suite("catalogues", range(1, 12), 66, 100),
    },
    "real": {
        "bbob": suite("bbob", ALL, 72, 200),
        "bbob-ng": replace(SMALL_BBOB, host=in_nevergrad),
        "bbob-no-budget": replace(SMALL_BBOB, host=without_budget, runs=12),
        "bbob-long": suite("bbob", ALL, 24, 2000),
        "cec2017": suite("cec2017", [5, 7, 10, 12, 16, 20], 6, 10_000),
        **in_both("tiny-budget", suite("bbob", ALL, 48, 10, 5), 24),
        "small-budget": suite("bbob", ALL, 24, 20),
        "wide": suite("wide", [1, 2, 6, 8, 10, 13, 14, 15, 17, 21], 40, 500),
        "fits": suite("fits", range(1, 19), 72, 300),
        "fits-long": suite("fits", range(1, 17), 16, 3000),
        "many-variables": Kind(suites.many_variables, 12, (1000, 5), [1, 3, 4, 5, 9, 10]),
    },
    "flaws": {
        "assorted": suite("assorted", range(1, 121), 60, None),
        "printed": suite("printed", ALL, 48, 200),
        "float32": suite("float32", ALL, 24, 200),
        "stretched": suite("stretched", ALL, 24, 200),
        "unit-box": suite("unit-box", ALL, 24, 200),
        "penalties": suite("penalties", [1, 4, 6, 7, 8, 9, 18, 19, 24], 72, 500),
        "walls": suite("walls", ODD, 24, 500),
        "hidden-integers": suite("hidden-integers", ALL, 24, 200),
        "kinks": suite("kinks", range(1, 7), 18, 300),
    },
    "discrete": {
        "bits": suite("pbo", [*range(1, 18), *range(19, 24)], 22, 50),
        "mixed": suite("bbob-mixint", ALL, 48, 200),
        "mixed-ng": replace(suite("bbob-mixint", ODD, 12, 50, 5), host=in_nevergrad),
        **in_both("tuning", suite("tuning", range(1, 9), 24, 10), 16),
        "flow-shops": Kind(suites.order, 12, ("taillard", 150), [11, 14]),
        "tours": Kind(suites.order, 12, ("tours", 150, 20), [1, 2]),
    },
    "noise": {
        "noisy": suite("noisy", ALL, 144, 500),
        **in_both("noisy-small", suite("noisy", ALL, 240, 200, 3), 144),
        "noisy-constraint": Kind(noise.noisy_constraint, 30),
        **in_both("five-options", replace(FIVE_OPTIONS, runs=40), 10),
        "five-options-8-workers": replace(FIVE_OPTIONS, host=in_nevergrad, workers=8),
        "reported-mean": Kind(noise.reported_mean, 20, goal=Goal(3, 0.9)),
        "reported-failures": Kind(noise.reported_failures, 20, goal=Goal(0, 1)),
        "win-or-lose": Kind(noise.win_or_lose, 20, goal=Goal(0.04)),
        "crashes-while-infeasible": Kind(noise.crashes_while_infeasible, 20, goal=Goal(0, 1)),
        "huge-values": Kind(noise.huge_values, 10, (1e300, 0), goal=Goal(0, 1)),
        "huge-penalty": Kind(noise.huge_values, 10, (1, 1e308), goal=Goal(0, 1)),
        "repeats": Kind(noise.repeats, 10, goal=Goal(0.1)),
    },
    "workers": {
        "16-workers": replace(suite("bbob", ODD, 48, 200), workers=16),
        "16-workers-in-step": replace(SMALL_BBOB, workers=16, host=in_step),
        "16-workers-out-of-step": replace(SMALL_BBOB, workers=16, host=in_nevergrad),
        "time-1-worker": TO_TARGET,
        "time-8-workers": replace(TO_TARGET, workers=8, goal=Goal(1e4, 0.9)),
        "time-8-workers-pymoo": replace(TO_TARGET, workers=8, host=in_pymoo),
    },
    "diagnoses": {
        "beams": Kind(diagnoses.beams, 7, host=in_nevergrad, goal=Goal(0.1)),
        "stairs-in-a-bowl": Kind(diagnoses.stairs_in_a_bowl, 7, host=in_nevergrad, goal=Goal(30, 1)),
        "increasing": Kind(diagnoses.increasing, 7, (1e4,), host=in_nevergrad),
        "storage": Kind(diagnoses.storage, 20, goal=Goal(0.04)),
        "three-peaks": Kind(diagnoses.three_peaks, 20, goal=Goal(0.1, 0.75)),
        "reactions": Kind(diagnoses.reactions, 10),
        "films": Kind(diagnoses.films, 10, goal=Goal(0.1, 0.8)),
        "lost-results": Kind(diagnoses.lost_results, 10, host=in_nevergrad, goal=Goal(0.005, 0.9)),
        "assignment": Kind(diagnoses.assignment, 10, goal=Goal(0.2)),
    },
    "cliffs": {
        "funnel-300": Kind(cliffs.funnel, 10, (300,), goal=Goal(0.1)),
        "funnel-301": Kind(cliffs.funnel, 10, (301,), goal=Goal(0.1)),
        "chain-200": Kind(cliffs.chain, 7, (200,), goal=Goal(15.5)),
        "chain-201": Kind(cliffs.chain, 7, (201,), goal=Goal(15.5)),
        "three-branches": Kind(cliffs.branches, 7, (3,), host=in_nevergrad, goal=Goal(0.02)),
        "four-branches": Kind(cliffs.branches, 7, (4,), host=in_nevergrad, goal=Goal(0.02)),
        "noisy-well": Kind(cliffs.noisy_well, 20, goal=Goal(0.05)),
        "central-guess": Kind(cliffs.central_guess, 7, host=in_nevergrad, goal=Goal(0.161, 1)),
        "box-1e10": Kind(cliffs.huge_box, 7, (1e10,), goal=Goal(1e-6)),
        "box-1e20": Kind(cliffs.huge_box, 7, (1e20,), goal=Goal(1e-6)),
        "wide-integers": Kind(cliffs.wide_integers, 7, goal=Goal(0.01)),
        "falling-cap": Kind(cliffs.falling_cap, 20, goal=Goal(0.05)),
    },
    "everyday": {
        **in_both("crashes", Kind(everyday.crashes, 10, (-5,)), 6),
        "crashes-at-a-wall": Kind(everyday.crashes, 20, (1.5,)),
        **in_both("ten-games", Kind(everyday.ten_games, 20), 10),
        "noisy-bits": Kind(everyday.noisy_bits, 20),
        "noisy-bowl-on-a-plane": Kind(everyday.noisy_bowl_on_a_plane, 10),
        "noisy-constraint-ng": Kind(noise.noisy_constraint, 6, host=in_nevergrad),
        "noisy-32-workers": replace(suite("noisy", [1], 6, 200, 5), host=in_nevergrad, workers=32),
        **in_both("portfolio", Kind(everyday.portfolio, 6)),
        "vessel-ng": replace(suite("catalogues", [2], 6, 100), host=in_nevergrad),
        "knapsack": Kind(everyday.knapsack, 6),
        "bits-16-workers": replace(suite("pbo", [1], 6, 20, 25), host=in_nevergrad, workers=16),
        "far-integers": Kind(everyday.far_integers, 6, host=in_nevergrad, workers=4),
        "tuning-no-budget": replace(suite("tuning", [1], 6, 13, 3), host=without_budget),
        "tiny-start": Kind(everyday.tiny_start, 6, host=in_nevergrad),
        "many-stairs": Kind(everyday.many_stairs, 6),
        "rotated-stairs": Kind(everyday.rotated_stairs, 10),
        "classifier": Kind(everyday.classifier, 6),
        "plateau": Kind(everyday.plateau, 20),
        "island": Kind(everyday.island, 10),
        "steep-basin": Kind(everyday.steep_basin, 10),
        "printed-valley": Kind(everyday.printed_valley, 10),
        "idle-variables": Kind(everyday.idle_variables, 10),
    },
    "published": {
        **in_both("jso", replace(suite("bbob", ALL, 48, 300, 5), algorithm="JSO"), 12),
        "jso-constraints": replace(suite("constrained", INEQUALITIES + EQUALITIES, 22, 500), algorithm="JSO"),
        **{
            name.lower(): replace(suite("bbob", ALL, 24, 1000, 5), algorithm=name)
            for name in ("RJADETAADPLS", "JDEHLS", "JSOCMAESLBFGS", "EBOwithCMAR", "OLPSO")
        },
    },
}
KINDS = {name: kind for group in GROUPS.values() for name, kind in group.items()}
