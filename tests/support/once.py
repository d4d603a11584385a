"""What is slow to make is made once in a run, by the first worker that needs it, and goes when the run ends."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

from filelock import FileLock

SECRET_KEY = "the key of every database that the tests copy, which seals the signing key in it"


def scratch_folder():
    folder = Path(tempfile.mkdtemp(prefix="tailrace-tests-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@cache
def run_folder():
    """A worker is given that of the process that started it, in conftest.py."""
    return Path(os.environ["TEST_RUN_FOLDER"]) if "PYTEST_XDIST_WORKER" in os.environ else scratch_folder()


def once(name, fill):
    """The folder that `fill` has filled. Copy from it, and never change it."""
    folder = run_folder() / name
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            draft = Path(tempfile.mkdtemp(dir=run_folder()))
            fill(draft)
            draft.rename(folder)
    return folder
