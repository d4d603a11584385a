"""The folder that holds the embedded database, the generated secret key and uploads."""

import os
import secrets
import sys
from contextlib import suppress
from pathlib import Path

LAST_ADDRESS = "address"
"""The file in which `serve` notes where it listens, so that other commands' links lead there."""


def data_folder() -> Path:
    if chosen := os.environ.get("TAILRACE_HOME"):
        return Path(chosen).expanduser().resolve()
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", Path.home())) / "Tailrace"
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/Tailrace"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "tailrace"


def kept_secret(path: Path) -> str:
    """The secret in a file, made on first use. Of several processes starting at once, the first to link it wins."""
    if not path.exists():
        draft = path.with_suffix(f".{os.getpid()}")
        draft.touch(mode=0o600)
        draft.write_text(secrets.token_urlsafe(48))
        with suppress(FileExistsError):
            os.link(draft, path)
        draft.unlink()
    return path.read_text().strip()


def last_address(home: Path) -> str:
    with suppress(OSError, ValueError):
        return (home / LAST_ADDRESS).read_text().strip()
    return ""
