"""Showing users where their own code has failed."""

import os
import traceback
from pathlib import Path

import pymoo

_NOT_THE_USERS = tuple(f"{folder}{os.sep}" for folder in (Path(__file__).parents[1], Path(pymoo.__file__).parent))


def user_traceback(error: BaseException) -> str:
    """Return an error's traceback from the first line that is not ours or pymoo's."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith((*_NOT_THE_USERS, "<frozen")):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()
