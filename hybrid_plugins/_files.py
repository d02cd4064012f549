"""Writing files so that a kill or a power cut leaves the old content or the new, and no two runs share one."""

import glob
import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_DIGITS = 8  # in the name of a temporary file, so that two writers never share one
_OWNER_ONLY = 0o600


def write_atomically(path: Path, content: bytes, private: bool = False) -> None:
    """Replace a file's content, and remove what an earlier write left behind when it was killed.

    A symbolic link still leads to the file afterwards. Only its owner can read a `private` file; any other keeps its
    permissions.
    """
    path = Path(os.path.realpath(path))
    old = path.stat() if path.exists() else None
    if old is not None and not stat.S_ISREG(old.st_mode):  # a device or a pipe must not be replaced by a file
        path.write_bytes(content)
        return
    for leftover in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * _DIGITS}.tmp"):
        with suppress(OSError):  # in a shared folder it may be another user's
            leftover.unlink()
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:_DIGITS]}.tmp")
    try:
        temporary.touch(0o666 if old is None and not private else _OWNER_ONLY, exist_ok=False)
        with temporary.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if old is not None:
            with suppress(OSError, AttributeError):  # only some users and systems can give a file away
                os.chown(temporary, old.st_uid, old.st_gid)
            if not private:
                temporary.chmod(stat.S_IMODE(old.st_mode))
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def locked(path: Path, refusal: str) -> Iterator[None]:
    """Hold a lock file within this block. If another process holds it, raise at once with these words."""
    import filelock  # here, as every import of the package would otherwise pay for it

    lock = filelock.FileLock(path)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise ValueError(refusal) from None
    try:
        yield
    finally:
        lock.release()
