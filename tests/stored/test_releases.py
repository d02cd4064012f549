"""Programs that were written against a release keep working. The files in `releases/` are never changed."""

import json
import runpy
from pathlib import Path

import nevergrad as ng
import pytest

from .surface import surface

FOLDER = Path(__file__).parent / "releases"


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_every_name_argument_and_option_is_still_there(path):
    then, now = json.loads(path.read_text()), surface()
    for name, arguments in then["names"].items():
        today = now["names"][name]
        if arguments is not None:
            assert today["by position"][: len(arguments["by position"])] == arguments["by position"], name
            assert set(arguments["by keyword"]) <= {*today["by position"], *today["by keyword"]}, name
    assert set(then["registry"]) <= set(ng.optimizers.registry)
    for command, options in then["options"].items():
        assert set(options) <= set(now["options"][command])


def test_the_example_of_a_new_hybrid(capsys):
    runpy.run_path(str(FOLDER / "new_hybrid.py"))
    phases, loss = capsys.readouterr().out.splitlines()
    assert "'sweep': Phase" in phases and float(loss) < 1
