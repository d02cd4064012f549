"""The cells that the tables of scores share. `runs` has a row for each run, and a column for each contestant."""

import re

import pandas as pd

from ..jobs import OURS
from ..pages import bold

BEHIND = 0.1  # of the score: a problem on which a peer leads by this much is named as a weak spot
NAMES = {
    "cma:LQ": "lq-CMA-ES",
    "cma:IPOP(popsize=50)": "IPOP with 50 samples",
    "scipy:SLSQP(eps=1e-4)": "SLSQP (step 1e-4)",
    "scipy:dual_annealing": "`dual_annealing`",
    "JSO": "`JSO`",
    OURS: f"`{OURS}`",
}


def name_of(contestant: str) -> str:
    return NAMES.get(contestant, contestant.split(":")[-1])


def per_variable(budget: str) -> str:
    return f"{int(budget.removesuffix('D')):,}·D"


def standard_error(scores: pd.Series) -> float:
    """Return that of the mean, for new runs and instances of the same problems.

    Where a problem has a single run, the differences between problems count as chance too.
    """
    problems = scores.groupby("problem")
    return scores.sem() if problems.size().min() < 2 else (problems.sem() ** 2).sum() ** 0.5 / problems.ngroups


def _decimals(runs: pd.DataFrame) -> int:
    return 3 if runs[OURS].mean() < 0.25 else 2


def ours(runs: pd.DataFrame) -> str:
    """Return AutoHybrid's score, in bold if it is the best, and its standard error."""
    means = runs.mean()
    score = bold(f"{means[OURS]:.{_decimals(runs)}f}", means[OURS] == means.max())
    return f"{score} ± {standard_error(runs[OURS]):.3f}"


def best_peers(runs: pd.DataFrame) -> str:
    best = runs.drop(columns=OURS).mean().nlargest(2)
    return ", ".join(f"{name_of(peer)} {score:.{_decimals(runs)}f}" for peer, score in best.items())


def _label(problem: str) -> str:
    if number := re.search(r"\bf(\d+)-", problem):
        return f"F{number[1]}"
    if number := re.search(r"\bg(\d+)$", problem.lower()):
        return f"g{number[1]}"
    return f"`{problem}`"


def weak_spots(runs: pd.DataFrame) -> str:
    """Name the two problems on which AutoHybrid is furthest behind a peer, and where its score is lowest."""
    means = runs.groupby(runs.index.get_level_values("problem").map(_label), sort=False).mean()
    own, peers = means[OURS], means.drop(columns=OURS)
    lags = (peers.max(axis="columns") - own).round(4).nlargest(2)
    spots = [
        f"{problem}: {own[problem]:.2f}, and {peers.loc[problem].max():.2f} by {name_of(peers.loc[problem].idxmax())}"
        for problem in lags.index[lags >= BEHIND]
    ]
    if (failures := sum(own == 0)) > 1:
        spots.append(f"no target on {failures} of {len(own)} problems")
    elif own.min() < own.mean() - BEHIND / 2 and own.idxmin() not in lags.index[lags >= BEHIND]:
        spots.append(f"lowest on {own.idxmin()}: {own.min():.2f}")
    return "; ".join(spots)
