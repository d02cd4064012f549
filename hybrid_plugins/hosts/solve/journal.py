"""The file that has a row for each evaluation as it ends. docs/reference/formats.md describes it."""

import os
import re
import time
import uuid
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..._files import locked, write_atomically
from ..tables.columns import FORMAT, TITLE, guarded
from ..tables.reading import Table, journal_format, read_table
from .log import Log

_SYNC_SHARE = 0.02  # of the time, that may go into forcing rows to the disk. With a slow model, that is every row
_NEEDS_QUOTES = re.compile('[,"#]')  # pandas would take the rest of a line after # for a comment


class Journal:
    """Appends rows while the file is as it has left it, and otherwise writes all of it anew."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []  # the comments below the title
        self.written = 0  # the rows of the log that the file has
        self.head = ""  # its comments and its header
        self.stamp = self._stamp()
        self.began, self.syncing = time.monotonic(), 0.0  # the seconds that it has waited for the disk
        self.is_behind = False  # whether the last try to write has failed

    def read(self) -> Table | None:
        """Return what the file holds, or None if there is nothing. Refuse any other file."""
        if not self.path.exists() or not self.path.stat().st_size:
            return None
        if journal_format(self.path) is None:
            raise FileExistsError(
                f"{self.path} is not a journal, and is left alone. Name another file; if this one has earlier results, "
                "pass it as known="
            )
        table = read_table(self.path)
        return table._replace(comments=[comment for comment in table.comments if not comment.startswith(TITLE)])

    def write(self, log: Log) -> None:
        """Bring the file up to date, or raise OSError."""
        columns = log.columns
        head = "".join(f"{line}\n" for line in [f"{TITLE} {FORMAT}", *self.notes]) + _line(columns)
        if self._stamp() != self.stamp:
            self._set_aside()
        is_whole = head != self.head or self.stamp is None
        lines = (_line(row.get(name, "") for name in columns) for row in log.rows[0 if is_whole else self.written :])
        if is_whole:
            write_atomically(self.path, (head + "".join(lines)).encode())
        else:
            self._append("".join(lines).encode())
        self.head, self.written, self.stamp, self.is_behind = head, len(log.rows), self._stamp(), False

    def keep_up(self, log: Log) -> None:
        """Write if that is possible. If not, the run goes on, and the rows follow as soon as there is room."""
        try:
            self.write(log)
        except OSError as error:
            was_behind, self.is_behind = self.is_behind, True
            if not was_behind:
                warnings.warn(
                    f"{self.path} cannot be written: {error.strerror or error}. The run goes on, and adds the missing "
                    "rows once it can. The result's `table` has them all",
                    stacklevel=2,
                )

    def _append(self, content: bytes) -> None:
        assert self.stamp is not None
        try:
            with self.path.open("ab") as file:
                file.write(content)
                file.flush()
                if self.syncing <= _SYNC_SHARE * ((now := time.monotonic()) - self.began):
                    os.fsync(file.fileno())
                    self.syncing += time.monotonic() - now
        except OSError:
            size, self.stamp = self.stamp[1], self._stamp()
            head, self.head = self.head, ""  # unless the part of a row can be cut off, the file is written anew
            with suppress(OSError):
                os.truncate(self.path, size)
                self.head, self.stamp = head, self._stamp()
            raise

    def _set_aside(self) -> None:
        """Somebody has saved or removed the file during the run. What they have saved is kept under another name."""
        if self.path.exists():
            aside = self.path.with_name(f"{self.path.stem}.edited-{uuid.uuid4().hex[:8]}{self.path.suffix}")
            self.path.rename(aside)
            warnings.warn(f"{self.path} was changed during the run. That version is now {aside.name}", stacklevel=2)
        self.stamp = None

    def _stamp(self) -> tuple[int, int] | None:
        """Return the file's identity and size. Its time would not do, as a network drive may set that later."""
        try:
            status = self.path.stat()
        except FileNotFoundError:
            return None
        return status.st_ino, status.st_size


def _line(cells: Iterable[str]) -> str:
    quoted = (
        '"{}"'.format(cell.replace('"', '""')) if _NEEDS_QUOTES.search(cell) else cell for cell in map(guarded, cells)
    )
    return ",".join(quoted).replace("\n", " ") + "\n"  # a note that the user has added may have several lines


@contextmanager
def opened(name: str | os.PathLike[str] | None) -> Iterator[Journal | None]:
    """Lock a journal against a second run. Its path is fixed now, as the objective may change the directory."""
    if name is None:
        yield None
        return
    path = Path(os.path.realpath(Path(name).expanduser()))
    if path.exists() and not path.is_file():
        raise ValueError(f"journal must name a file, and {path} is none")
    path.parent.mkdir(parents=True, exist_ok=True)
    refusal = f"another run is writing to {path}; wait for it, or name another file"
    with locked(path.with_name(f".{path.name}.lock"), refusal):
        yield Journal(path)
