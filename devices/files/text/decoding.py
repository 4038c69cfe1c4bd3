"""Bytes to lines of text, whatever the encoding and the line ends."""

import codecs
import io
import re
from collections.abc import Iterator

from vagal.devices.errors import SourceError
from vagal.devices.files import limits
from vagal.devices.files.content import Content
from vagal.devices.files.progress import parsing_listener

_SNIFF_BYTES = 65_536
_BLOCK_CHARS = 131_072
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# No-break spaces, the typographic minus, stray byte-order marks, padding and DOS's end of file.
_PLAIN = str.maketrans(
    {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
    | {"\xa0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": None, "\0": None, "\x1a": None}
)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8, in a file that is: mostly rows that another program added."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


_WESTERN_STRAYS = "vagal-western"
codecs.register_error(_WESTERN_STRAYS, _as_western)


def is_text(content: Content) -> bool:
    start = content.read(0, 4096).decode(_encoding(content), "replace").rstrip("\0")
    controls = len(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", start))
    return bool(start) and controls <= 1 + len(start) // 100


def blocks(content: Content) -> Iterator[str]:
    """Runs of whole lines. Each ends in "\\n", unless the file's last line does not."""
    source = content.stream()
    encoding = _encoding(content)
    errors = _WESTERN_STRAYS if encoding.startswith("utf-8") else "replace"
    with io.TextIOWrapper(source, encoding, errors) as stream:
        while block := stream.read(_BLOCK_CHARS):
            rest = stream.readline(limits.LINE_CHARS)
            if len(rest) == limits.LINE_CHARS:
                raise SourceError(
                    f"a line is longer than the limit of {limits.LINE_CHARS:,} characters. "
                    "Save it with one sample or interval a line."
                )
            block += rest
            parsing_listener.get()(source.tell() / content.size)
            plain = block.isascii() and "\0" not in block and "\x1a" not in block
            yield block if plain else block.translate(_PLAIN)


def opening_lines(content: Content) -> list[str]:
    return next(blocks(content), "").removesuffix("\n").split("\n")


def _encoding(content: Content) -> str:
    start = content.read(0, _SNIFF_BYTES)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > 0.35 * len(start[:400]) and not min(even, odd):
        return "utf-16-le" if odd else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        # Text in a code page is seldom valid UTF-8 by chance, and Western text hardly ever.
        runs = re.findall(rb"[\x80-\xff]+", start)
        valid_count = sum(map(_is_utf8, runs))
        if valid_count < len(runs) / 2:
            page = _code_page(b"\n".join(line for line in start.splitlines() if not _is_utf8(line)))
            return "utf-8" if page == "cp1252" and valid_count else page
    return "utf-8"


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def _code_page(words: bytes) -> str:
    # Lone accents are Western; statistics on so few letters would only guess worse.
    if b"\0" in words or not re.search(rb"[\x80-\xff]{3}", words):
        return "cp1252"
    from charset_normalizer import from_bytes

    pages = ["cp1251", "cp1253", "gb18030", "cp932", "cp949", "cp950", "cp1252"]
    best = from_bytes(words, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"
