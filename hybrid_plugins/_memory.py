"""Checks, before anything is allocated, that a method's arrays fit in memory."""

import warnings
from contextlib import suppress
from pathlib import Path

_WORTH_A_WARNING = 1e8  # bytes in one matrix


def available() -> float:
    """Return the bytes of the machine, or the lower limit of this process or its container."""
    import psutil  # here, as only very large problems come this far

    limits = [psutil.virtual_memory().total]
    if hasattr(psutil, "RLIMIT_AS"):  # on Linux and FreeBSD
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limit for limit in limits if limit > 0)


def check_fits(size: float, need: str, advice: str) -> None:
    if size > 1e9 and size > (room := available()):
        raise ValueError(f"{need}: about {size / 1e9:,.1f} GB, and there are {room / 1e9:,.1f} GB. {advice}")


def check_matrices(name: str, dim: int, copies: int, alternatives: str) -> None:
    """Refuse D × D matrices that cannot fit, and warn of large ones. `copies` counts those of an update too."""
    need = f"{name} holds dense matrices of {dim:,} x {dim:,}"
    advice = f"For so many variables use {alternatives}, whose memory grows linearly"
    check_fits(8 * copies * dim**2, need, advice)
    if 8 * dim**2 > _WORTH_A_WARNING:
        warnings.warn(f"{need}: about {8 * copies * dim**2 / 1e9:,.1f} GB. {advice}", RuntimeWarning, stacklevel=5)
