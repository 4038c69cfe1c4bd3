"""Fill a template. Whatever is put in stays text.

A template extends `base.html`, is given a `title`, and fills the block `content`.
`macros.html` has `plot(picture)`, `plots(pictures)` and `facts(pairs)`.
"""

from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from vagal.stream.wording import clock_time, number


def render_page(template: str, title: str, **context: Any) -> str:
    """`template` names a file in `stream/report/templates`."""
    environment = Environment(
        loader=PackageLoader("vagal.stream.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": number,
        "clock": clock_time,
        "sentence": _sentence,
        "css_text": _css_text,
    }
    return environment.get_template(template).render(
        title=title, version=version("vagal"), **context
    )


def _sentence(phrase: str) -> str:
    return f"{phrase[:1].upper()}{phrase[1:].rstrip('.')}."


def _css_text(text: str) -> str:
    """For a quoted CSS string, where HTML's escapes mean nothing."""
    return "".join(f"\\{ord(character):06x}" for character in text)
