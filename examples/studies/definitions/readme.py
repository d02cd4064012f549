"""The README's choice of the results."""

from collections.abc import Iterator

from ..data import Data
from ..jobs import OURS
from ..pages import Output, Table, bold
from .scores import name_of

LIBRARIES = {"cma": "pycma", "scipy": "SciPy", "nlopt": "NLopt"}
ROWS = [
    ("the BBOB benchmark", "200", "kinds", "bbob-200D"),
    ("the same", "2,000", "kinds", "bbob-2000D"),
    ("with odd units, rounding or failed calls", "20 to 2,500", "assorted", "assorted"),
    ("with noise", "500", "kinds", "noisy-500D"),
    ("with integers", "200", "discrete", "bbob-mixint-200D"),
    ("22 of pymoo's 24 constrained problems", "200", "kinds", "constrained-200D"),
]


def outputs(data: Data) -> Iterator[Output]:
    rows = []
    for problems, budget, study, table in ROWS:
        means = data.runs(study)[table].mean()
        peer = means.filter(like=":").idxmax()  # only other libraries' names have a prefix
        library = peer.split(":")[0]
        score = bold(f"{means[OURS]:.2f}", means[OURS] >= means[peer])
        rows.append(
            [problems, budget, score, f"{means[peer]:.2f}, {LIBRARIES.get(library, library)}'s {name_of(peer)}"]
        )
    header = [
        "problems",
        "evaluations per variable",
        "`AutoHybrid`",
        "the best other library that we ran, with restarts",
    ]
    yield Table("headline", header, rows)
