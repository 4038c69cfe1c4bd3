"""A bed's full screen inside the station, with a line for the alarms of the other beds."""

from functools import partial

from vagal.stream.dashboard import pages
from vagal.stream.dashboard.banner import alarm_name, alarm_style, draw_alarms, lamp_style
from vagal.stream.dashboard.frame import Frame
from vagal.stream.dashboard.overview import Panel
from vagal.stream.dashboard.palette import AMBER, BOLD, MUTED
from vagal.stream.dashboard.station.remote import RemoteOverview, RemoteView
from vagal.stream.dashboard.station.ward import Ward
from vagal.stream.dashboard.text import Block, Line, Part, chain, joined, line, spread
from vagal.stream.wording import MARKS

_HELP_KEYS = {
    "↑ ↓": "Select a bed. Page Up, Page Down, Home and End go further.",
    "enter": "Open the selected bed, or go back to the list.",
    "n": "Go to the bed with the worst alarm that sounds, other than this one.",
    **pages.KEYS,
    "a": "Acknowledge the alarms of the selected or open bed, and no other. They then show ✓.",
    "p": "Pause the sound of all beds, or resume it. A new high-priority alarm ends the pause.",
    "x": "Discharge a bed that is silent or has ended. It asks first.",
}
_REMOTE_HELP_KEYS = _HELP_KEYS | {
    "a": "Ask the monitor to acknowledge the alarms of this bed. ✓ shows that it has.",
    "b": "The baroreflex, pressure and breathing.",
    "p": "Pause the sound of this station, or resume it. A new high alarm ends the pause.",
    "q": "Quit this station. The monitors go on.",
    "x": "On a monitor's row: dismiss one that is retired, with its beds. It asks first.",
}


class BedFrame(Frame):
    keys = {  # noqa: RUF012
        "esc": "all beds",
        "a": "acknowledge",
        "n": "next alarm",
        "p": "pause audio",
        "?": "help",
        "q": "quit",
    }
    is_calm = "No alarms at this bed"
    has_ended = "ENDED: this bed is not being monitored."

    def __init__(self, ward: Ward, source: str) -> None:
        super().__init__(ward.views[source], ward.board)
        self._ward, self._source = ward, source
        self._opened_s = -float("inf")  # the list has offered the sound test
        keys = _REMOTE_HELP_KEYS if ward.is_remote else _HELP_KEYS
        self._help_page = partial(pages.help_page, keys=keys)
        if ward.is_remote:
            self._overview = RemoteOverview(self._bed)

    @property
    def has_page(self) -> bool:
        return self._page is not None

    def toggle(self, page: Panel | None) -> None:
        super().toggle(self._help_page if page is pages.help_page else page)

    def _banner(self, now_s: float, width: int) -> Block:
        here, pause_left_s = self._ward.alarms_of(self._source), self._board.pause_left_s(now_s)
        banner = draw_alarms(here, pause_left_s, now_s, width, self._state_line())
        return banner + self._elsewhere(now_s, width)

    def _state_line(self) -> Line:
        if isinstance(self._bed, RemoteView) and self._bed.is_cut_off:
            return line((f" NOT WATCHED: {self._bed.vital('hr_bpm').reason}", AMBER + BOLD))
        limits = f" · Limits: {self._bed.profile.limits_summary}" * (not self._bed.ended)
        return chain(super()._state_line(), line((limits, MUTED)))

    def _elsewhere(self, now_s: float, width: int) -> Block:
        others = [shown for shown in self._ward.loudest_first if shown.alarm.source != self._source]
        if not others:
            return []
        first, style = others[0], alarm_style(others[0])
        marks = (f"{MARKS[first.alarm.priority]:^5}", lamp_style(first, now_s))
        what = f" ELSEWHERE · {alarm_name(first, self._ward.name(first.alarm.source))}"
        more = f"+{len(others) - 1} more · " * (len(others) > 1)
        advice = "press n" if first.sounds else "acknowledged" if first.acknowledged else "advisory"
        return [spread(line(marks, (what, style)), line((f"{more}{advice} ", style)), width, style)]

    def _notes(self) -> list[str]:
        return self._bed.notes + self._ward.own_notes

    def _title(self, width: int) -> str:
        return joined([self._ward.name(self._source), self._ward.person(self._source)])


class OwnFrame(BedFrame):
    """A monitor or station is no patient, and has only a log and the help."""

    def toggle(self, page: Panel | None) -> None:
        super().toggle(page if page in (None, pages.help_page) else pages.log_page)

    def _state_line(self) -> Line:
        return line((" No alarms here", MUTED))

    def _rate(self) -> list[Part]:
        return []
