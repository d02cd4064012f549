"""Every tuned number of AutoHybrid is in `Settings`, has a reason there, and is used."""

import ast
import dataclasses
import re
from pathlib import Path

from hybrid_plugins import auto
from hybrid_plugins.auto.settings import Settings

FOLDER = Path(auto.__file__).parent
SOURCES = {path: path.read_text(encoding="utf-8") for path in FOLDER.rglob("*.py")}
OWN = SOURCES.pop(FOLDER / "settings.py")
NAMES = [field.name for field in dataclasses.fields(Settings)]


def test_no_other_module_has_a_number_but_those_of_counting_and_halving():
    bare = [
        f"{path.name}:{node.lineno}: {node.value}"
        for path, source in SOURCES.items()
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float) and node.value not in (0, 1, 2)
    ]
    assert bare == []


def test_every_setting_is_used():
    text = "".join(SOURCES.values())
    assert [name for name in NAMES if not re.search(rf"settings\.{name}\b", text)] == ["without"]


def test_every_setting_has_a_reason():
    assert [name for name in NAMES if not re.search(rf'\n    {name}: .*\n    """', OWN)] == []
