"""What the tables and reports of a cohort say alike."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from rich import box
from rich.console import Console
from rich.table import Table

from vagal.stream.wording import printable

NAMED_COUNT = 6
_ANY_WIDTH = 10_000


def some_of(names: list[str]) -> str:
    more = f" and {len(names) - NAMED_COUNT} more" if len(names) > NAMED_COUNT else ""
    return ", ".join(names[:NAMED_COUNT]) + more


def withheld_lines(withheld: Mapping[str, str]) -> list[str]:
    by_reason = defaultdict(list)
    for name, reason in withheld.items():
        by_reason[reason].append(name)
    return [f"{some_of(names)}: {reason}" for reason, names in by_reason.items()]


def print_table(
    headings: list[str], rows: Iterable[list[str]], text_columns: Iterable[int]
) -> None:
    """Never narrowed to fit, since that would cut digits off."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    left = set(text_columns)
    for at, heading in enumerate(headings):
        table.add_column(printable(heading), justify="left" if at in left else "right")
    for row in rows:
        table.add_row(*map(printable, row))
    Console(markup=False, emoji=False, highlight=False, width=_ANY_WIDTH).print(table)


def print_section(title: str, lines: list[str]) -> None:
    console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
    if lines:
        console.print(f"\n{printable(title)}", style="bold")
    for line in lines:
        console.print(f"  {printable(line)}")
