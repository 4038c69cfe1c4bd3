"""Settings from a TOML file, whose keys are the fields of `Settings`."""

import math
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from vagal.models.errors import ModelError
from vagal.stream.errors import SettingsError
from vagal.stream.home import home_folder
from vagal.stream.settings import Settings

FORMAT_VERSION = 1
LARGEST_BYTES = 1_000_000
TABLES = ("alarms", "spectrum")


def load_settings(path: Path | None) -> Settings:
    """Read `path`, or else settings.toml in the home folder if it is there."""
    if path is None:
        path = home_folder() / "settings.toml"
        if not path.is_file():
            return Settings()
    with mending(path, "the settings in"):
        return with_values(Settings(), read_toml(path), path.parent)


@contextmanager
def mending(path: Path, what: str) -> Iterator[None]:
    """Names the file in any error about it."""
    try:
        yield
    except OSError as error:
        raise SettingsError(f"Cannot read {what} {path}: {error.strerror}.") from error
    except (ValueError, TypeError, SettingsError) as error:
        raise SettingsError(f"Mend {what} {path}: {error}") from error


def read_toml(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        content = file.read(LARGEST_BYTES + 1)
    if len(content) > LARGEST_BYTES:
        raise SettingsError("the file is over 1 MB, so it is no settings file.")
    # TOML is UTF-8, but Notepad and PowerShell add a byte-order mark or write UTF-16.
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        values = tomllib.loads(content.decode(encoding))
    except UnicodeDecodeError:
        raise SettingsError("its letters cannot be read. Save it as UTF-8.") from None
    if (version := values.pop("version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise SettingsError(f"version {version!r} is unknown here. Upgrade vagal to read it.")
    return values


def with_values(
    settings: Settings, values: dict[str, Any], folder: Path, also_known: Sequence[str] = ()
) -> Settings:
    values = dict(values)
    try:
        for name in values.keys() & TABLES:
            values[name] = _replaced(getattr(settings, name), values[name])
        if values.get("speed") == "max":
            values["speed"] = math.inf
        if isinstance(values.get("model"), str):
            values["model"] = folder / Path(values["model"]).expanduser()
        return _replaced(settings, values, also_known)
    except (ValueError, TypeError, ModelError) as error:
        raise SettingsError(str(error)) from error


def _replaced(old: Any, values: dict[str, Any], also_known: Sequence[str] = ()) -> Any:
    known = [*also_known, *(field.name for field in fields(old))]
    if not isinstance(values, dict):
        raise SettingsError(f"expected a table with {', '.join(known)}, not {values!r}.")
    if unknown := [name for name in values if name not in known]:
        raise SettingsError(f"'{unknown[0]}' is no setting. Those here are {', '.join(known)}.")
    return replace(old, **values)
