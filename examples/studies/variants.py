"""AutoHybrid with a part switched off. This is the one place where the studies reach into its settings."""

from hybrid_plugins import AutoHybrid
from hybrid_plugins.auto.settings import Settings


def without(part: str | None) -> type[AutoHybrid]:
    class Variant(AutoHybrid):
        _settings = Settings(without=frozenset([part] if part else []))

    return Variant
