"""Which columns of a table are measurements, and whose each row is."""

from collections.abc import Sequence

from vagal.devices.cohorts.table import Table, column_key, is_blank
from vagal.models.indices.table import FAMILIES, INDICES

BOOKKEEPING = frozenset(
    {"file", "folder", "subject", "id", "#", "column_0", "unnamed:_0", "visit", "label", "age"}
    | {"sex", "pacemaker", "beta_blocker", "diabetes", "start_s", "end_s", "screening_label"}
)


def measurements(table: Table, asked: Sequence[str] = (), besides: Sequence[str] = ()) -> list[str]:
    """The asked columns and families of indices, or else every column of numbers."""
    if not asked:
        left_out = BOOKKEEPING.union(map(column_key, besides))
        return [name for name in table.columns if name not in left_out and table.is_numeric(name)]
    names = []
    for name in map(column_key, asked):
        family = [c for c in table.columns if c in INDICES and INDICES[c].family == name]
        names += family if name in FAMILIES and name not in table and family else [name]
    return list(dict.fromkeys(names))


def owners(table: Table) -> list[str]:
    """For each row its subject, or failing that its file, or failing that the row itself."""
    names = [f"row {number}" for number in table.row_numbers]
    if "file" in table:
        names = [
            f"file {c}" if c else name for c, name in zip(table.text("file"), names, strict=True)
        ]
    if "subject" in table:
        cells = table.text("subject")
        names = [f"subject {c.casefold()}" if c else n for c, n in zip(cells, names, strict=True)]
    return names


def read_group_cells(table: Table, column: str) -> list[str]:
    """Empty for a row without a group. Elsewhere `none` is a missing value; here it is a group."""
    return [
        "" if is_blank(cell) and cell.lower() != "none" else cell for cell in table.text(column)
    ]


def simulation_notes(table: Table) -> list[str]:
    simulated = "simulated" in table and "yes" in table.text("simulated")
    return ["The table holds SIMULATED recordings."] if simulated else []


def listed(text: str | None) -> list[str]:
    """The items of a flag such as `--columns a,b`."""
    return [item.strip() for item in (text or "").split(",") if item.strip()]
