"""The settings that a table's indices were measured with, which each of its rows carries.

In a cell they outlive sorting, joining and a spreadsheet, as a remark or a second file would not:

    format=1 clean=yes segment_s=256 taper=hann detrend=mean
"""

from dataclasses import dataclass

from vagal.devices.cohorts.table import Table, is_blank
from vagal.devices.errors import SourceError
from vagal.models.errors import ModelError
from vagal.models.hrv.spectrum import SpectrumSettings

METHOD_COLUMN = "vagal_settings"
FORMAT = "1"
_CLEAN = {"yes": True, "no": False}


@dataclass(frozen=True)
class Method:
    clean: bool
    spectrum: SpectrumSettings

    def __str__(self) -> str:
        segment_s = repr(float(self.spectrum.segment_s)).removesuffix(".0")
        return (
            f"clean={'yes' if self.clean else 'no'} segment_s={segment_s} "
            f"taper={self.spectrum.taper} detrend={self.spectrum.detrend}"
        )

    @property
    def cell(self) -> str:
        return f"format={FORMAT} {self}"


def stated_methods(table: Table) -> dict[Method, int]:
    """Each method, with the number of the first row that states it."""
    cells = table.text(METHOD_COLUMN) if METHOD_COLUMN in table else []
    first_rows: dict[Method, int] = {}
    for cell in dict.fromkeys(cell for cell in cells if not is_blank(cell)):
        row = table.row_numbers[cells.index(cell)]
        try:
            first_rows.setdefault(_parse(cell), row)
        except (ValueError, KeyError, TypeError, ModelError) as error:
            raise SourceError(
                f"{table.path}, row {row}: {METHOD_COLUMN} {cell[:80]!r} is damaged or from a "
                "newer vagal. Upgrade vagal, or run vagal features again."
            ) from error
    return first_rows


def _parse(cell: str) -> Method:
    stated = dict(item.split("=") for item in cell.lower().split())
    if stated["format"] != FORMAT:
        raise ValueError("unknown format")
    spectrum = SpectrumSettings(float(stated["segment_s"]), stated["taper"], stated["detrend"])
    return Method(_CLEAN[stated["clean"]], spectrum)
