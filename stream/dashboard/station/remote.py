"""A bed on another monitor, which publishes its numbers and no waveform or beat."""

from vagal.devices.chunks import Link
from vagal.stream.dashboard.overview import Overview
from vagal.stream.dashboard.palette import MUTED
from vagal.stream.dashboard.panels.baroreflex import baroreflex_line, has_baroreflex_panel
from vagal.stream.dashboard.panels.indices import draw_indices
from vagal.stream.dashboard.panels.screening import draw_screening, screening_height
from vagal.stream.dashboard.panels.trends import draw_trends
from vagal.stream.dashboard.panels.vitals import draw_vitals
from vagal.stream.dashboard.text import Block, line, paragraph, side_by_side
from vagal.stream.dashboard.view import BedView
from vagal.stream.events import Screening, Window
from vagal.stream.running.profile import SourceProfile

TREND_SPAN_S = 900.0  # a station may hold thousands of beds
AT_THE_BEDSIDE = "Waveforms and single beats stay at the bedside: see them on its monitor."

_GAP = 2
_SMALLEST_TOP_HEIGHT = 7
_TEXT_HEIGHT = 13


class RemoteView(BedView):
    """Results go with the link, since nobody can say that they still hold."""

    def __init__(self, profile: SourceProfile) -> None:
        super().__init__(profile, TREND_SPAN_S)

    @property
    def window(self) -> Window | None:
        return None if self.is_cut_off else super().window

    @property
    def screening(self) -> Screening | None:
        return None if self.is_cut_off else super().screening

    @property
    def no_window_reason(self) -> str:
        return "out of reach" if self.is_cut_off else "no recent analysis"

    @property
    def is_cut_off(self) -> bool:
        return self.status is None or self.status.link is Link.LOST


class RemoteOverview(Overview):
    """Trends take the place of the traces."""

    def draw(self, width: int, height: int, banner_extra: int) -> Block:
        bed, height = self._bed, height - banner_extra
        state = (bed.revision, bed.not_live, width, height)
        if state != self._drawn_for:
            self._drawn_for, self._block = state, _overview(bed, width, height)
        return self._block


def _overview(bed: BedView, width: int, height: int) -> Block:
    if width < 60 or height <= _SMALLEST_TOP_HEIGHT:
        return [*draw_vitals(bed, width, height), *paragraph(AT_THE_BEDSIDE, width, MUTED)]
    lower = paragraph(AT_THE_BEDSIDE, width, MUTED)
    lower += [baroreflex_line(bed, width)] * has_baroreflex_panel(bed)
    left = 34 if width < 98 else 2 * width // 5
    right = width - left - _GAP
    wanted = max(screening_height(bed, right), min(_TEXT_HEIGHT, height // 2))
    if (rows := min(wanted, height - len(lower) - _SMALLEST_TOP_HEIGHT)) >= 3:
        texts = [(draw_indices(bed, left, rows), left), (draw_screening(bed, right, rows), right)]
        lower += [line()] * (height >= 30) + side_by_side(texts, rows, _GAP)
    rows, right = height - len(lower), 20 if width < 98 else 24
    left = width - right - _GAP
    top = [(draw_trends(bed, left, rows), left), (draw_vitals(bed, right, rows), right)]
    return side_by_side(top, rows, _GAP) + lower
