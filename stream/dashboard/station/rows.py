"""A bed in one line."""

from typing import NamedTuple

from vagal.devices.chunks import Link
from vagal.stream.alarms.board import ShownAlarm
from vagal.stream.beats.findings import Quality
from vagal.stream.dashboard.banner import alarm_style
from vagal.stream.dashboard.palette import AMBER, BOLD, GREEN, INVERSE, MUTED, STRONG, TEXT, VIOLET
from vagal.stream.dashboard.panels.trends import sparkline
from vagal.stream.dashboard.station.ward import Ward
from vagal.stream.dashboard.text import DASH, Line, Part, chain, fit, line, words
from vagal.stream.dashboard.view import BedView
from vagal.stream.wording import MARKS, number

TREND_SPAN_S = 300.0

_LINKS = {Link.CONNECTED: "up", Link.CONNECTING: "wait"}


class Columns(NamedTuple):
    """Widths, each with the space after it. A column without room has none."""

    name: int
    person: int
    simulated: int
    rate: int
    trend: int
    rmssd: int
    signal: int
    link: int
    state: int


def longest_name(width: int) -> int:
    return min(40, max(12, width // 5 + 2))


def plan_columns(ward: Ward, width: int) -> Columns:
    is_mixed = 0 < ward.simulated_count < len(ward.views) - len(ward.own)
    columns = Columns(
        name=max(ward.name_width, 3) + 3,
        person=(min(max(ward.person_width, 6), 16) + 1) * (ward.person_width > 0 and width >= 100),
        simulated=4 * is_mixed,
        rate=5,
        trend=min(31, width // 8) * (width >= 76),
        rmssd=7 * (width >= 110),
        signal=9 * (width >= 68),
        link=6 * (width >= 76),
        state=0,
    )
    return columns._replace(state=max(0, width - sum(columns)))


def headings(columns: Columns) -> Line:
    trend = "Last 5 min" if columns.trend > 10 else "5 min"
    names = ("  Bed", "Person", "", "bpm", trend, "RMSSD", "Signal", "Link", "State")
    return _cells([line((name, MUTED)) for name in names], columns)


def draw_row(ward: Ward, source: str, selected: bool, columns: Columns) -> Line:
    bed, alarms = ward.views[source], ward.alarms_of(source)
    name = ward.name(source)
    title = line((f"▶ {name}", STRONG + INVERSE)) if selected else line(f"  {name}")
    if source in ward.own:
        calm = "monitor" if ward.is_monitor(source) else "no faults"
        vitals, state = [line()] * 6, line(("ended" if bed.ended else calm, MUTED))
    else:
        vitals, state = _vitals(bed, columns), _state(bed)
    person = line(ward.person(source))
    return _cells([title, person, *vitals, alarm_list(alarms) if alarms else state], columns)


def alarm_list(alarms: list[ShownAlarm]) -> Line:
    parts: list[Part] = []
    for shown in alarms:
        # Before the name, which a narrow screen may cut.
        marks = MARKS[shown.alarm.priority] + "✓" * shown.acknowledged + " OVER" * shown.over
        parts += ["  ", (f"{marks} {words(shown.alarm.name)}", alarm_style(shown))]
    return line(*parts[1:])


def _cells(cells: list[Line], columns: Columns) -> Line:
    sized = ((cell, width) for cell, width in zip(cells, columns, strict=True) if width)
    return chain(*(fit(fit(cell, width - 1), width) for cell, width in sized))


def _vitals(bed: BedView, columns: Columns) -> list[Line]:
    rate, rmssd = bed.vital("hr_bpm").value, bed.vital("rmssd_ms").value
    status = None if bed.not_live else bed.status
    quality = status.quality if status else None
    # The time of a silent bed stands still, and its trend would pass for the present.
    has_trend = columns.trend and quality not in (None, Quality.MISSING)
    link = bed.status.link if bed.status else None
    if status is None and link is Link.CONNECTED:
        link = None
    is_quiet = link is Link.CONNECTED and quality is Quality.MISSING  # only its broker is there
    link_word = "quiet" if is_quiet else link and _LINKS.get(link, link)
    return [
        line(("SIM" * bed.profile.simulated, VIOLET)),
        line((f"{DASH:>3}", MUTED) if rate is None else (f"{rate:3.0f}", GREEN + BOLD)),
        sparkline(bed, "hr_bpm", columns.trend - 1, TREND_SPAN_S) if has_trend else line(),
        line((f"{DASH:>5}", MUTED) if rmssd is None else (f"{number(rmssd):>5}", TEXT)),
        _word(quality and words(quality), usual=quality is Quality.GOOD),
        _word(link_word, usual=link_word in ("up", Link.ENDED)),
    ]


def _word(word: str | None, usual: bool) -> Line:
    return line((word, TEXT if usual else AMBER) if word else (DASH, MUTED))


def _state(bed: BedView) -> Line:
    rate = bed.vital("hr_bpm")
    if bed.ended:
        return line(("ENDED: not monitored", AMBER))
    if rate.value is None:
        return line((rate.reason, AMBER))
    return line(("no alarms" + " · from pulse" * bed.from_pulse, MUTED))
