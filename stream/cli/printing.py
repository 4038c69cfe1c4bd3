"""What commands print beside their own tables: one JSON object, or a word on standard error."""

import json
import sys
from collections.abc import Mapping
from contextlib import suppress


def print_json(result: Mapping[str, object]) -> None:
    print(json.dumps(result, allow_nan=False), flush=True)


def say(*texts: str) -> None:
    """Each on a line of its own, and harmless whatever a file or device put in it."""
    from vagal.stream.wording import printable

    with suppress(OSError):  # the terminal may be gone
        for text in texts:
            print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)
