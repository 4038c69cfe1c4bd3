"""What a source is called outside this machine."""

import hashlib
import os
import re
import secrets
from pathlib import PureWindowsPath

from vagal.stream.home import private_file
from vagal.stream.wording import printable

KEY_FILE = "publisher-key"
LONGEST_NAME = 120
LONGEST_SLUG = 32


def public_name(source: str) -> str:
    """Without the folders of a file or port, which often name people."""
    kind = re.match("(?i)(mqtts?|polar|sim|serial):|", source)
    prefix = kind[0] if kind else ""
    if prefix.lower() == "serial:" or (not prefix and _is_path(source)):
        source = prefix + PureWindowsPath(source.removeprefix(prefix)).name
    return printable(source)[-LONGEST_NAME:]


def _is_path(source: str) -> bool:
    """A ward's "Room 3/A" is none, and would pass for "Room 4/A" without its first part."""
    path = PureWindowsPath(source)
    has_folder = os.path.isdir(os.path.dirname(source))  # noqa: PTH112, PTH120 (these never raise)
    return bool(path.anchor) or path.suffix[1:2].isalpha() or has_folder


class Identifiers:
    """Topic levels that last from run to run, differ between machines and reveal no path."""

    def __init__(self) -> None:
        self._key = secrets.token_hex(16)
        try:
            path = private_file(KEY_FILE)
            if kept := path.read_text(errors="replace").strip():
                self._key = kept
            else:
                path.write_text(self._key)
        except OSError:
            pass  # the names then last for this run only, which must not stop it

    def of_monitor(self, sources: list[str]) -> str:
        return self._digest("\n".join(sorted(sources)))

    def of_source(self, source: str) -> str:
        name = re.sub("(?i)^mqtts?://[^/]*", "", public_name(source))
        slug = "-".join(re.findall("[a-z0-9]+", name.lower()))[-LONGEST_SLUG:].strip("-")
        return f"{slug or 'source'}-{self._digest(source)}"

    def _digest(self, text: str) -> str:
        return hashlib.sha256(f"{self._key}\n{text}".encode(errors="replace")).hexdigest()[:12]
