"""A journal of each released format goes on. The files are never written again."""

import shutil
from pathlib import Path

from pymoo.core.variable import Binary, Choice, Integer

from hybrid_plugins import solve

BOUNDS = {"width": (0, 4), "ribs": Integer(bounds=(1, 6)), "lid": Binary(), "metal": Choice(options=["steel", "-x", 2])}


def cost(x):
    if x["ribs"] == 6:
        raise ValueError("no mesh, #3")
    return {"F": x["width"] ** 2 + x["ribs"] + x["lid"] + (x["metal"] != "steel"), "G": 1 - x["width"], "note": "=a"}


def test_format_1(tmp_path):
    path = Path(shutil.copy(Path(__file__).parent / "format-1" / "journal.csv", tmp_path))
    rows = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    result = solve(cost, BOUNDS, 25, workers=0, journal=path)
    assert [line for line in path.read_text().splitlines() if not line.startswith("#")][:21] == rows
    assert len(result.table) == 25 and result.F[0] == result.table.value[result.table.g0 <= 0].min()
