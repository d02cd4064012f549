"""The sentences that open a report: who is best, by how much, and whether that is significant."""

import math

import pandas as pd

from ..power import ALPHA, pairs, runs_needed
from ..shares import Share
from ..statistics import Scores


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * int(number != 1)}"


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def digits_to_tell_apart(values: list[float], least: int = 4) -> int:
    distinct = len({f"{v:.14g}" for v in values})  # further digits are rounding error
    return next(d for d in range(least, 15) if len({f"{v:.{d}g}" for v in values}) == distinct)


def _significance(tests: dict[str, tuple[float, int]], test: str) -> str:
    """`tests` has for each rival the adjusted p-value, and 1 if the test leans towards the best."""
    beaten = [name for name, (p, sign) in tests.items() if p < ALPHA and sign > 0]
    rest = [name for name in tests if name not in beaten]
    if not rest:
        over, which = (" over every other", "largest p") if len(tests) > 1 else ("", "p")
        return f"Its lead{over} is significant ({test}, {which} = {max(p for p, _ in tests.values()):.2g})."
    values = ", ".join(f"{tests[name][0]:.2g}" for name in rest)
    against = [name for name in rest if tests[name][0] < ALPHA]
    text = f"Its lead over {listed(rest)} is not significant ({test}, p = {values})"
    text += f", and the test favours {listed(against)}" if against else ""
    return text + (f"; over {listed(beaten)} it is." if beaten else ".")


def on_one_problem(scores: Scores, runs: pd.DataFrame) -> str:
    problem, (best, *rivals) = scores.problems[0], scores.order
    typical = {name: scores.typical(problem, name) for name in scores.order}
    measure = "median error" if runs["optimum"].notna().all() else "median"
    digits = digits_to_tell_apart(list(typical.values()))
    shown = {name: f"{value:.{digits}g}" if value < math.inf else "no result" for name, value in typical.items()}
    if all(row["missing"] == row["runs"] for row in scores.summary.to_dict("records")):
        return f"No run found a feasible point with a value on {problem}."
    if not rivals:
        return f"{best} has a {measure} of {shown[best]} on {problem}, with nothing to compare it with."
    tests = scores.against(problem, best)
    is_undecided = all(p >= ALPHA for p, _ in tests.values())
    second, level = rivals[0], [name for name in scores.order if typical[name] == typical[best]]
    if len(level) == 1:
        lead = f"{best} is best on {problem}, with a {measure} of {shown[best]} against {shown[second]} for {second}."
    elif typical[best] == math.inf:
        lead = f"Most runs of each algorithm have no result on {problem}; {best} comes first."
    else:
        lead = f"{listed(level)} are level on {problem}, with a {measure} of {shown[best]}."
        spent = runs[runs["algorithm"].isin(level)].groupby("algorithm")["evaluations"].median().sort_values()
        if measure == "median error" and typical[best] == 0 and spent.nunique() > 1:
            (first, least), (second, more) = list(spent.items())[:2]
            counts = f"a median of {least:,.0f} evaluations against {more:,.0f} for {second}"
            return f"{lead} {first} gets there soonest: {counts}."
        if len(level) == len(typical) and is_undecided:
            return f"{lead} No difference is significant."
        lead += f" By the mean, {best} comes first."
    count = int(scores.summary["runs"].min())
    text = f"{lead} {_significance(tests, 'rank-sum test')}"
    if is_undecided and (needed := runs_needed(pairs(len(scores.order)), start=count)) > count:
        text += f" With {counted(count, 'run')} it cannot be: that takes {needed}."
    return text


def on_many_problems(scores: Scores, shares: dict[str, Share]) -> str:
    ranks, (best, *rivals) = scores.ranks(), scores.order
    count, means = len(ranks), ranks.mean()
    if not count:
        return "No problem was run by every algorithm, so none can be called best. The tables compare them in pairs."
    if all(scores.standing(problem, name)[0] == 1 for problem in ranks.index for name in scores.order):
        return "No run found a feasible point with a value."
    if not rivals:
        reached = f"reaches {shares[best].mean[-1]:.2f} of the targets" if shares else "ran"
        return f"{best} {reached} on {counted(count, 'problem')}, with nothing to rank it against."
    second, where = rivals[0], f"overall on these {count} problems" if count > 1 else "on the one problem that all ran"
    lead = f"{best} is best {where}, with a mean rank of {means[best]:.2f} against {means[second]:.2f} for {second}"
    if means[best] == means[second]:
        lead = f"{best} is level with {second} {where}, at a mean rank of {means[best]:.2f}"
    if best in shares and second in shares:
        lead += f", and {shares[best].mean[-1]:.2f} of the targets against {shares[second].mean[-1]:.2f}"
    # The least p-value of the signed-rank test on n problems is 2 / 2ⁿ, and the correction multiplies it by the pairs.
    needed = math.floor(math.log2(2 * pairs(len(scores.order)) / ALPHA)) + 1
    if count >= needed:
        return f"{lead}. {_significance(scores.over_problems(best), 'signed-rank test over the problems')}"
    signs = list(scores.verdicts(best, second).values())
    return (
        f"{lead}. Problem by problem, it is significantly better than {second} on {signs.count(1)} and worse on "
        f"{signs.count(-1)}. A test of whether it leads in general needs at least {needed} problems."
    )
