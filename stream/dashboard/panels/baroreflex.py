"""What the other signals add: the baroreflex, pressure, breathing and QTc."""

from vagal.models.baroreflex.limits import lower_limit
from vagal.models.indices.table import INDICES
from vagal.stream.dashboard.palette import AMBER, MUTED, STRONG, TEXT
from vagal.stream.dashboard.panels.waves import draw_wave
from vagal.stream.dashboard.text import (
    DASH,
    Block,
    Line,
    boxed,
    chain,
    line,
    notice,
    paragraph,
    shortened,
    side_by_side,
    spread,
    title,
)
from vagal.stream.dashboard.view import BedView
from vagal.stream.wording import number

_BREATHING = ("breathing_rate_per_min", "derived_breathing_rate_per_min")
# Each row shows the first of its indices that has a value: measured, if there is one.
_ROWS = (
    ("brs_seq_ms_per_mmhg", "estimated_brs_ms_per_mmhg", "brs_pat_ms_per_ms"),
    ("sbp_mmhg", "estimated_sbp_mmhg"),
    _BREATHING,
    ("qtc_ms",),
    ("pat_ms",),
    ("brs_alpha_lf_ms_per_mmhg",),
    ("brs_alpha_hf_ms_per_mmhg",),
)
_NUMBERS_WIDTH = 34
_GAP = 2
_NO_RATE = "not shown without a heart rate"


def has_baroreflex_panel(bed: BedView) -> bool:
    return len(bed.waves) > 1 or bool(_measured(bed))


def draw_baroreflex(bed: BedView, width: int, height: int) -> Block:
    heading = title("Baroreflex", width)
    if bed.window is None or _has_no_rate(bed):
        reason = _NO_RATE if bed.window else bed.no_window_reason
        return [heading, *notice(f"{DASH} {reason}", width, height - 1)]
    block = [heading]
    for names in _ROWS:
        name = _chosen(bed, names)
        block += [_row(bed, name, width), *_limit(bed, name)]
        if names is _BREATHING and "hf_ms2" in bed.window.flags:
            block.append(line(("  ! outside HF band", AMBER)))
    return block[:height]


def baroreflex_line(bed: BedView, width: int) -> Line:
    """As much of the panel as one line holds."""
    more, shown = line(("b more", MUTED)), line()
    for name in [] if _has_no_rate(bed) else _measured(bed):
        flagged = "hf_ms2" if name in _BREATHING else name
        mark = " !" if bed.window and flagged in bed.window.flags else ""
        label, value = _labelled(bed, name)
        label = label.removesuffix(" (Bazett)")
        item = chain(line((f"{label} ", TEXT)), value, line((mark, AMBER), "  "))
        if shown.width + item.width + more.width > width + 1:
            break
        shown = chain(shown, item)
    if not shown.width:
        shown = line(("Baroreflex, pressure and breathing ", TEXT), (DASH, MUTED))
    return chain(shown, spread(line(), more, width - shown.width))


def baroreflex_page(bed: BedView, width: int, height: int) -> Block:
    """Every trace at once, beside the numbers."""
    numbers_width = _NUMBERS_WIDTH if bed.waves and width >= 2 * _NUMBERS_WIDTH else width
    numbers = draw_baroreflex(bed, numbers_width, len(_ROWS) + 3)
    for text in _explanations(bed):
        numbers += [line(), *paragraph(text, numbers_width, MUTED)]
    if numbers_width == width:
        return numbers
    waves_width, each = width - numbers_width - _GAP, max(3, height // len(bed.waves))
    waves = [
        row
        for signal in bed.waves
        for row in boxed(draw_wave(bed, waves_width, each, signal), waves_width, each)
    ]
    columns = (waves, waves_width), (shortened(numbers, numbers_width, height), numbers_width)
    return side_by_side(columns, max(height, len(waves)), _GAP)


def _has_no_rate(bed: BedView) -> bool:
    """The last window's pressure and breathing would reassure during an arrest."""
    return bed.status is not None and not bed.ended and bed.vital("hr_bpm").value is None


def _chosen(bed: BedView, names: tuple[str, ...]) -> str:
    return next((name for name in names if bed.index(name).value is not None), names[0])


def _measured(bed: BedView) -> list[str]:
    chosen = (_chosen(bed, names) for names in _ROWS)
    return [name for name in chosen if bed.index(name).value is not None]


def _labelled(bed: BedView, name: str) -> tuple[str, Line]:
    index, value = INDICES[name], bed.index(name).value
    if value is None:
        return index.label, line((DASH, MUTED))
    label, figure = index.label, number(value)
    if name == "sbp_mmhg" and (diastolic := bed.index("dbp_mmhg").value):
        label, figure = "BP", f"{value:.0f}/{diastolic:.0f}"
    unit = index.unit if index.unit.startswith("/") else f" {index.unit}"
    return label, line((figure, STRONG), (unit, MUTED))


def _row(bed: BedView, name: str, width: int) -> Line:
    label, value = _labelled(bed, name)
    reason = bed.index(name).reason
    explained = line((f"{label} ", TEXT), (f"{DASH} {reason}", MUTED))
    if reason and explained.width <= width:
        return explained
    return spread(line(label), chain(line(("i: why " * bool(reason), MUTED)), value), width)


def _limit(bed: BedView, name: str) -> Block:
    value, limit = bed.index(name).value, lower_limit(name, bed.profile.age_years)
    if value is None or limit is None:
        return []
    place = ("! under", AMBER) if value < limit else ("over", MUTED)
    return [line("  ", place, (f" age limit {limit:.1f}", MUTED))]


def _explanations(bed: BedView) -> list[str]:
    """The flags in full, then why the baroreflex is withheld."""
    flags = bed.window.flags if bed.window else {}
    texts = [f"! {INDICES[name].label}: {flags[name]}." for name in flags if name != "lf_hf_ratio"]
    if bed.window and (reason := bed.index(_ROWS[0][0]).reason):
        texts.append(f"BRS: {reason}.")
    return texts
