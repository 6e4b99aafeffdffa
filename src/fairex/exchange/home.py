"""The user's data folder, and the secrets that are made there at first use."""

import os
import secrets
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import platformdirs

from fairex.errors import InputError


def data_folder() -> Path:
    """`FAIREX_HOME`, or else the place where this system keeps a user's data."""
    chosen = os.environ.get("FAIREX_HOME")
    return Path(chosen).expanduser() if chosen else platformdirs.user_data_path("fairex", appauthor=False)


def kept_secret(path: Path, make: Callable[[], bytes]) -> bytes:
    """The secret in `path`, made if there is none. Processes that start together all get the same one."""
    try:
        if not path.exists():
            _create(path, make())
        secret = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: this secret cannot be kept ({error.strerror}). "
            "Set FAIREX_HOME to a folder that you may write to."
        ) from None
    if not secret.strip():
        raise InputError(
            f"{path}: this secret is empty. Restore it from a backup, or delete it for a new one."
        )
    return secret


def kept_seed(folder: Path | None = None) -> str:
    """The seed of every round that names none."""
    path = (folder or data_folder()) / "seed-1"
    return kept_secret(path, lambda: f"{secrets.token_hex(32)}\n".encode()).decode(errors="replace").strip()


def _create(path: Path, secret: bytes) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(secret)
            file.flush()
            os.fsync(handle)
        # Both calls name a file that is already whole, and fail if another process was first.
        with suppress(FileExistsError):
            (os.rename if os.name == "nt" else os.link)(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
