"""A ward file's text as a list of beds. See docs/ward.md for the format."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from vagal.stream.errors import SettingsError
from vagal.stream.settings import Settings
from vagal.stream.settings_file import mending, read_toml, with_values
from vagal.stream.store.person import clean_id

MOST_BED_COUNT = 2000
LONGEST_NAME = 60
NOBODY = {"age_years": None, "sex": None, "pacemaker": False, "beta_blocker": False, "cuff": ()}
BED_KEYS = ("name", "source", "person")
_PREFIXED = re.compile(r"[a-z]{2,}:", re.IGNORECASE)  # as a device is, and a drive letter is not


@dataclass(frozen=True)
class BedEntry:
    name: str
    spec: str
    person_id: str | None
    settings: Settings
    declared: dict[str, Any]  # what the file says of the person, which wins over their record


def is_ward_file(spec: str) -> bool:
    return spec.lower().endswith(".toml") and not _PREFIXED.match(spec)


def require_named_strap(spec: str) -> None:
    if spec.strip().lower() == "polar:":
        raise SettingsError(
            "polar: alone is the strap used last, which may be another bed's. Add this strap's ID "
            "or address, as vagal scan lists it."
        )


def read_ward(path: Path, settings: Settings) -> list[BedEntry]:
    """`settings` hold wherever the file is silent, except that they describe nobody in it."""
    with mending(path, "the ward file"):
        values = read_toml(path)
        beds = values.pop("bed", [])
        if not beds or not isinstance(beds, list) or not all(isinstance(b, dict) for b in beds):
            raise SettingsError("it lists no beds. Begin each with a line that reads [[bed]].")
        if len(beds) > MOST_BED_COUNT:
            raise SettingsError(f"it lists over {MOST_BED_COUNT} beds. Divide them among monitors.")
        if personal := [name for name in values if name in (*NOBODY, *BED_KEYS)]:
            raise SettingsError(f"'{personal[0]}' is about one bed, so put it below a [[bed]].")
        shared = with_values(replace(settings, **NOBODY), values, path.parent)  # type: ignore[arg-type]
        entries = [_entry(number, bed, shared, path.parent) for number, bed in enumerate(beds, 1)]
        if any(
            each.settings.alarms.audio_pause_s != settings.alarms.audio_pause_s for each in entries
        ):
            raise SettingsError("audio_pause_s is the screen's, so put it in settings.toml.")
        _require_distinct("name", [entry.name for entry in entries])
        _require_distinct("person", [entry.person_id for entry in entries if entry.person_id])
    return entries


def _entry(number: int, values: dict[str, Any], shared: Settings, folder: Path) -> BedEntry:
    try:
        name, spec, person = (_text(values.pop(key, None), key) for key in BED_KEYS)
        if not name or not spec:
            raise SettingsError('it needs a name and a source, as in name = "Bed 1".')
        if len(name) > LONGEST_NAME or not name.isprintable() or name.lower() == "monitor":
            raise SettingsError(
                f"a name has up to {LONGEST_NAME} printable characters, and is not 'monitor'."
            )
        require_named_strap(spec)
        return BedEntry(
            name,
            spec if _PREFIXED.match(spec) else str(folder / Path(spec).expanduser()),
            None if person is None else clean_id(person),
            with_values(shared, values, folder, also_known=BED_KEYS),
            {key: value for key, value in values.items() if key in NOBODY},
        )
    except SettingsError as error:
        raise SettingsError(f"in [[bed]] number {number}: {error}") from error


def _text(value: object, key: str) -> str | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise SettingsError(f"{key} must be a text in quotation marks.")
    return str(value).strip()


def _require_distinct(key: str, texts: list[str]) -> None:
    seen: set[str] = set()
    for text in texts:
        if text.casefold() in seen:
            raise SettingsError(f"two beds have the {key} '{text}'.")
        seen.add(text.casefold())
