"""AutoHybrid with a part switched off. This is the one place where the studies reach into its settings."""

from hybrid_plugins import AutoHybrid
from hybrid_plugins.auto.plan import PLAN
from hybrid_plugins.auto.settings import PARTS, Settings


def without(part: str | None) -> type[AutoHybrid]:
    known = [*PARTS, *dict.fromkeys(stage.name for stages in PLAN for stage in stages)]
    if part and part not in known:  # or the part would seem to make no difference
        raise ValueError(f"AutoHybrid has no part {part!r}. Its parts are {', '.join(known)}.")

    class Variant(AutoHybrid):
        _settings = Settings(without=frozenset([part] if part else []))

    return Variant
