"""The name under which the manual's example of a new hybrid imports MTS-LS1. It is public, so it stays."""

from .direct.mts import MTSLS1

__all__ = ["MTSLS1"]
