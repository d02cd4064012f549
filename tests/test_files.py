"""Files are replaced whole, with the right permissions, and nothing else stays behind."""

import os
import stat
import subprocess
import sys

import pytest

from hybrid_plugins import _files
from hybrid_plugins._files import write_atomically


@pytest.mark.skipif(os.name != "posix", reason="modes")
def test_a_private_file_is_its_owners_alone_and_another_keeps_its_mode(tmp_path):
    def mode_after(**options):
        write_atomically(path, b"new", **options)
        return stat.S_IMODE(path.stat().st_mode)

    path = tmp_path / "file"
    assert mode_after(private=True) == 0o600
    path.chmod(0o664)
    assert mode_after() == 0o664
    assert mode_after(private=True) == 0o600


def test_the_next_write_removes_what_a_killed_one_left(tmp_path):
    path, users_own = tmp_path / "run[1].pkl", tmp_path / ".run[1].pkl.notes.tmp"
    path.write_bytes(b"old")
    users_own.touch()
    killed = """if True:
        import os, runpy, sys
        os.fsync = lambda file: os._exit(9)
        runpy.run_path(sys.argv[1])["write_atomically"](sys.argv[2], b"lost")
    """
    assert subprocess.run([sys.executable, "-c", killed, _files.__file__, path], check=False).returncode == 9
    assert path.read_bytes() == b"old" and len(list(tmp_path.iterdir())) == 3
    write_atomically(path, b"new")
    assert path.read_bytes() == b"new" and set(tmp_path.iterdir()) == {path, users_own}
