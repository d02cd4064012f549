"""From what a user asks for to the settings that are stored and the runs that follow from them."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import ArrayLike
from pymoo.core.algorithm import Algorithm

from .. import _checks as check
from ..hosts.pymoo.algorithm import HybridAlgorithm
from .cases import Case, suite_cases
from .contestants import Contestant, check_variables, digests, read, runner, try_parameters, try_start, with_its_files
from .libraries.names import check_options
from .naming.objects import Name
from .runs import Run
from .sources import Context, Source, own_cases
from .suites import SUITES
from .targets import has_own_scale, targets_of

Contestants: TypeAlias = Sequence[str | Algorithm] | Mapping[str, str | Algorithm]
Sources: TypeAlias = Source | Sequence[Source] | Mapping[str, Source]

MAX_RUNS = 1_000_000  # of a whole comparison; each is a line of about 2 kB, and all are read for the report
MEASURED = ("scale", "equality_tolerances")  # the settings of a user's problem that a `Probe` finds
_USES = {
    "dim": "dim is for a suite or a plain function",
    "functions": "functions chooses from a suite",
    "instances": "instances chooses from a suite or a file of processing times",
    "bounds": "bounds is for a plain function",
    "reading": "layout, lines, columns and decimal are for a file of processing times",
}
_AMOUNT = re.compile(r"(\d+\.?\d*(?:e[-+]?\d+)?)[*·]?(d|mn)?", re.IGNORECASE)
# The gear train's optimum is 2.7e-12, so the usual 1e-8 would call most designs optimal.
_TOLERANCES = {"gear-train": 1e-20, "constrained": 1e-4}


class Plan(NamedTuple):
    settings: dict[str, Any]
    runs: list[Run]
    digests: dict[str, dict[str, str | None]]  # by label
    has_default_tolerance: bool

    def complete(self, about: dict[str, Any], measured: dict[str, Any]) -> None:
        """Fill in the settings of a problem, which its runs share, that have been measured."""
        about |= {name: measured.get(name) for name in unmeasured(about)}
        if self.has_default_tolerance and not about["machines"]:
            about["tolerance"] = _usual_tolerance(about)


def unmeasured(about: dict[str, Any]) -> list[str]:
    return [name for name in MEASURED if name in about and about[name] is None]


def gather_cases(
    suites: str | Sequence[str] | None,
    dim: int | None,
    functions: Sequence[int] | None,
    instances: Sequence[int] | None,
    problems: Sources | None,
    bounds: ArrayLike | None = None,
    reading: Mapping[str, Any] | None = None,
) -> list[Case]:
    suites = [suites] if isinstance(suites, str) else suites or []
    for name, numbers in (("functions", functions), ("instances", instances)):
        if isinstance(numbers, str) or not (
            numbers is None or (isinstance(numbers, Collection) and len(numbers) <= MAX_RUNS)
        ):
            raise ValueError(f"{name} must be a list of at most {MAX_RUNS:,} numbers")
    check_options("reading", reading or {}, ["layout", "lines", "columns", "decimal"])
    cases = [case for suite in suites for case in suite_cases(suite, dim, functions, instances)]
    context = Context(bool(suites), bounds, dim, instances, dict(reading or {}))
    if isinstance(problems, Mapping):
        named: list[tuple[str | None, Any]] = [(str(name), source) for name, source in problems.items()]
    else:
        listed = problems if isinstance(problems, list | tuple) else [] if problems is None else [problems]
        named = [(None, source) for source in listed]
    cases += [case for name, source in named for case in own_cases(source, name, context)]
    if not cases:
        raise ValueError("nothing to compare on: give a suite or a problem")
    given = {"dim": dim, "functions": functions, "instances": instances, "bounds": bounds, "reading": reading or None}
    used = context.used | ({"dim", "functions", "instances"} if suites else set())
    for name, value in given.items():
        if value is not None and name not in used:
            raise ValueError(f"{_USES[name]}, and none is given")
    return cases


def make_plan(
    cases: list[Case],
    algorithms: Contestants,
    budget: int | str | None,
    seconds: float | str | None,
    runs: int,
    seed: int,
    tolerance: float | None,
) -> Plan:
    """Check everything that can be checked before a run, and return the settings and all runs."""
    runs, seed = check.integer("runs", runs, 1), check.integer("seed", seed, 0)
    if budget is not None and seconds is not None:
        raise ValueError("give a budget in evaluations or in seconds, not both")
    if tolerance is not None:
        tolerance = check.number("tolerance", tolerance, 0)
    contestants = _label(algorithms)
    if (total := runs * len(cases) * len(contestants)) > MAX_RUNS:
        raise ValueError(f"that makes {total:,} runs in all, and the limit is {MAX_RUNS:,}")
    problems = [case.describe() for case in cases]
    kinds = {about.pop("has_vars"): about["problem"] for about in problems}
    _distinct("problem", [f"{about['problem']} (instance {about['instance']})" for about in problems])
    for about in problems:
        about["budget"] = about["seconds"] = None
        if seconds is None:
            about["budget"] = max(
                1, round(_amount("budget", _usual_budget(about) if budget is None else budget, about))
            )
        else:
            about["seconds"] = _amount("seconds", seconds, about)
        about["scale"] = None if has_own_scale(about) else 1.0
        # A best-known makespan can be beaten, so reaching it ends no run.
        usual = None if about["machines"] else _usual_tolerance(about)
        about["tolerance"] = usual if tolerance is None else tolerance
    identities = {}
    for label, contestant in contestants.items():
        with with_its_files(contestant):
            identities[label] = digests(contestant)
            runner(contestant)
            check_variables(label, contestant, kinds)
            try_parameters(contestant, problems[0]["dim"])
    case, about = min(zip(cases, problems, strict=True), key=lambda pair: pair[1]["dim"])
    for contestant in contestants.values():  # last, as it may take a slow import
        with with_its_files(contestant):
            try_start(contestant, case, about["dim"], about["budget"] or 10_000 * about["dim"])
    settings = {
        "algorithms": {label: _name(contestant) for label, contestant in contestants.items()},
        "runs": runs,
        "seed": seed,
        "problems": problems,
    }
    planned = [
        Run(case, about, label, contestant, number, seed)
        for number in range(1, runs + 1)
        for case, about in zip(cases, problems, strict=True)
        for label, contestant in contestants.items()
    ]
    return Plan(settings, planned, identities, tolerance is None)


def _usual_budget(about: dict[str, Any]) -> int | str:
    own = SUITES[about["suite"]].budget if about["suite"] else None
    return "10000D" if own is None else own(about["function"], about["instance"])


def _usual_tolerance(about: dict[str, Any]) -> float:
    """Return the error that meets the last target."""
    targets = targets_of(about["suite"], about["scale"] or 1.0)
    return _TOLERANCES.get(about["suite"] or about["problem"], targets.last * targets.unit(about["optimum"]))


def _label(algorithms: Contestants) -> dict[str, Contestant]:
    if isinstance(algorithms, str | Algorithm):
        algorithms = [algorithms]
    if isinstance(algorithms, Mapping):
        pairs = [(str(label), read(contestant)) for label, contestant in algorithms.items()]
    else:
        pairs = [(_name(contestant), contestant) for contestant in map(read, algorithms)]
    if not pairs:
        raise ValueError("nothing to compare: algorithms is empty")
    _distinct("algorithm", [label for label, _ in pairs])
    return dict(pairs)


def _name(contestant: Contestant) -> str:
    if isinstance(contestant, HybridAlgorithm):
        return str(contestant)
    return contestant.text if isinstance(contestant, Name) else type(contestant).__name__


def _distinct(kind: str, names: list[str]) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ValueError(f"the {kind} {name} is given {count} times; if they differ, pass a dict that names them")


def _amount(name: str, amount: float | str, about: dict[str, Any]) -> float:
    """Read a budget such as 3000, "200D" (times the dimension) or "0.01mn" (times machines and jobs)."""
    match = _AMOUNT.fullmatch(str(amount).replace("_", "").replace(" ", ""))
    if match is None or not 0 < float(match[1]) < 1e18:
        raise ValueError(f"{name} must be a positive number, or a multiple such as 200D or 0.01mn; got {amount!r}")
    unit = (match[2] or "").lower()
    if unit == "mn" and not about["machines"]:
        raise ValueError(f"{name}={amount!r} counts machines and jobs, but {about['problem']} is no flow shop")
    return float(match[1]) * int({"": 1, "d": about["dim"], "mn": about["dim"] * (about["machines"] or 0)}[unit])
