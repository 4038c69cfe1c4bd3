"""Write a result whole or not at all, and never over what it was made from."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from vagal.stream.errors import SettingsError


def check_output(what: str, path: Path, inputs: Iterable[Path] = ()) -> None:
    """Call before the work, so that none of it is wasted. `what` opens the message."""
    try:
        if path.exists() and not path.is_file():
            raise _refusal(what, path, "it is a folder or a device")
        if path.exists() and any(_is_same(path, each) for each in inputs):
            raise _refusal(what, path, "that would overwrite an input")
        if path.exists() and not os.access(path, os.W_OK):
            raise _refusal(what, path, "it is read-only")
        if not path.parent.is_dir():
            raise _refusal(what, path, f"there is no folder {path.parent}")
        tempfile.TemporaryFile(dir=_target(path).parent).close()
    except OSError as error:
        raise _refusal(what, path, error.strerror) from error


def write_whole(what: str, path: Path, content: bytes, private: bool = False) -> None:
    """An older file is replaced only by a complete one. Unless `private`, its mode stays."""
    target = _target(path)
    try:
        with tempfile.TemporaryDirectory(prefix=".vagal-", dir=target.parent) as folder:
            draft = Path(folder, "draft")
            draft.touch(mode=0o600 if private else 0o666)
            draft.write_bytes(content)
            if target.exists() and not private:
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
    except OSError as error:
        raise _refusal(what, path, error.strerror) from error


def _target(path: Path) -> Path:
    return Path(os.path.realpath(path))  # Path.resolve raises on a loop of links


def _is_same(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):  # an input that cannot be found is reported when it is read
        return False


def _refusal(what: str, path: Path, cause: str | None) -> SettingsError:
    return SettingsError(f"{what} cannot be written to {path}: {cause}. Choose another place.")
