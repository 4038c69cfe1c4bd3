"""Where a page may go, and writing it for its owner's eyes only."""

import os
from collections.abc import Iterable
from pathlib import Path

from vagal.stream.errors import SettingsError
from vagal.stream.writing import check_output, write_whole

SUFFIXES = (".html", ".htm")


def checked_report_path(path: str | Path, inputs: Iterable[Path] = ()) -> Path:
    """Call before the work starts. The suffix rule keeps a slip from replacing a recording."""
    path = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises on an unknown ~name)
    if path.suffix.lower() not in SUFFIXES:
        raise SettingsError(f"A report's name must end in .html, and {path} does not.")
    check_output("The report", path, inputs)
    return path


def save_page(path: Path, html: str) -> None:
    write_whole("The report", path, html.encode(errors="replace"), private=True)
