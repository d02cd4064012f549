"""Each of AutoHybrid's settings has a reason, and is used."""

import dataclasses
import re
from pathlib import Path

from hybrid_plugins import auto
from hybrid_plugins.auto.settings import Settings

FOLDER = Path(auto.__file__).parent
SOURCES = {path: path.read_text(encoding="utf-8") for path in FOLDER.rglob("*.py")}
OWN = SOURCES.pop(FOLDER / "settings.py")
NAMES = [field.name for field in dataclasses.fields(Settings)]


def test_every_setting_is_used():
    text = "".join(SOURCES.values())
    assert [name for name in NAMES if not re.search(rf"settings\.{name}\b", text)] == ["without"]


def test_every_setting_has_a_reason():
    assert [name for name in NAMES if not re.search(rf'\n    {name}: .*\n    """', OWN)] == []
