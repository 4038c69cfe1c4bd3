"""The list of beds, the selection in it, and the way to one bed's screen and back."""

import math
import time

from vagal.devices.chunks import Link
from vagal.stream.dashboard.banner import draw_alarms
from vagal.stream.dashboard.frame import key_bar, note_lines, sound_offer
from vagal.stream.dashboard.overview import Panel
from vagal.stream.dashboard.pages import log_page
from vagal.stream.dashboard.palette import AMBER, BOLD, GREEN, INVERSE, MUTED, STRONG, VIOLET
from vagal.stream.dashboard.station import rows
from vagal.stream.dashboard.station.bed_frame import BedFrame, OwnFrame
from vagal.stream.dashboard.station.prompt import Prompt
from vagal.stream.dashboard.station.ward import Ward
from vagal.stream.dashboard.text import (
    Block,
    Line,
    Part,
    boxed,
    chain,
    joined,
    line,
    spread,
    tail,
    title,
)
from vagal.stream.events import Alarm, AlarmState, Event, Status, Trace
from vagal.stream.station.rows import Reply

_KEYS = {
    "↑↓": "select",
    "enter": "open",
    "a": "acknowledge",
    "n": "next alarm",
    "p": "pause",
    "?": "help",
    "q": "quit",
}
_DETAIL_HEIGHT = 4
_SMALL_WARD_COUNT = 100  # a larger one is counted once a second, and not for each frame


class StationFrame:
    """The selection is a bed and not a place, so a change of order never moves it to another."""

    def __init__(self, ward: Ward) -> None:
        self.prompt = Prompt()
        self._ward = ward
        self._selected: str | None = None
        self._has_chosen = False
        self._seen: str | None = None  # the selection that the last frame showed
        self._first_row = 0
        self._follows_selection = False
        self._open: BedFrame | None = None
        self._open_for_a_page = False
        self._started_s: float | None = None
        self._rows: dict[object, Line] = {}
        self._discharging: str | None = None
        self._tally, self._tallied_s = "", -math.inf

    @property
    def in_view(self) -> str | None:
        """Nobody acknowledges a bed or an alarm that has not been on the screen."""
        return self._selected if self._selected == self._seen else None

    def apply(self, update: Event | Trace, now_s: float) -> None:
        self._ward.apply(update, now_s)
        source = update.source
        if not self._has_chosen and source in self._ward.views:
            self._selected, self._has_chosen = source, source not in self._ward.own
        if isinstance(update, Status):
            self._heed(update)
        elif isinstance(update, Alarm) and update.state is AlarmState.RAISED:
            self._seen = None if source == self._seen else self._seen

    def explain_idle_acknowledgement(self) -> None:
        """A key that does nothing must say so, or someone walks away from a ringing alarm."""
        source = self.in_view
        self.prompt.say("")
        if not any(shown.sounds for shown in self._ward.loudest_first):
            return
        if source is None and self._selected is not None:
            self.prompt.say(
                "NOT acknowledged: the screen has just changed. Look, and press a again."
            )
        elif source is None or all(shown.acknowledged for shown in self._ward.alarms_of(source)):
            self.prompt.say("Nothing to acknowledge at this bed. Press n for the next alarm.")

    def ask_to_discharge(self) -> None:
        ward, source = self._ward, self.in_view
        if source is None or ward.ended:
            return
        name = joined([ward.name(source), ward.person(source)])
        if not ward.is_remote and source in ward.own:
            self.prompt.say(f"{name} is no bed, so it cannot be discharged.")
        elif not ward.is_remote:
            self.prompt.ask(f"Discharge {name}? Its row and its alarms go.", source)
        elif ward.is_monitor(source):
            self.prompt.ask(f"Dismiss {name} as retired? Its beds go from every station.", source)
        else:
            self.prompt.say("Discharge a bed at its monitor. Here, x is for a monitor's row.")

    def answer(self, is_yes: bool) -> str | None:
        """The source to discharge, if that was confirmed."""
        self._discharging = self.prompt.answer(is_yes)
        return self._discharging

    def end(self) -> None:
        self._ward.end()

    def enter(self) -> None:
        if self._open:
            self._close()
        else:
            self._open_selected()

    def toggle(self, page: Panel | None) -> None:
        """A page asked for in the list is the selected bed's, and leads back to the list."""
        if self._open is None and page:
            self._open_selected(page)
        elif self._open:
            had_page = self._open.has_page
            self._open.toggle(page)
            if not self._open.has_page and (self._open_for_a_page or not had_page):
                self._close()

    def scroll(self, lines: int) -> None:
        if self._open:
            self._open.scroll(lines)
        elif order := self._ward.order:
            at = self._first_row if self._selected is None else order.index(self._selected) + lines
            self._select(order[max(0, min(at, len(order) - 1))])

    def next_alarm(self) -> None:
        """Go to the other bed with the worst alarm that sounds, which is the one named above."""
        sounding = (shown.alarm.source for shown in self._ward.loudest_first if shown.sounds)
        source = next((source for source in sounding if source != self._selected), None)
        if source is None:
            return
        was_open = self._open is not None
        self._close()
        self._select(source)
        if was_open:
            self._open_selected()

    def draw(self, width: int, height: int, now_s: float) -> Block:
        return self.prompt.over(self._screen(width, height, now_s), width, now_s)

    def _heed(self, status: Status) -> None:
        source = status.source
        if isinstance(status, Reply) or (status.message and source == self._discharging):
            self._discharging = None
            self.prompt.say(status.message or "")
        if status.link is Link.REMOVED and source == self._selected:
            # No other bed takes its place, or a key meant for this one would reach that.
            self._selected = self._open = None
            self.prompt.say(f"{self._ward.name(source)} has left. {status.message or ''}")

    def _screen(self, width: int, height: int, now_s: float) -> Block:
        self._ward.prepare(now_s, rows.longest_name(width))
        self._started_s = now_s if self._started_s is None else self._started_s
        if self._open:
            self._seen = self._selected
            return self._open.draw(width, height, now_s)
        top = self._banner(width, now_s, now_s - self._started_s)
        top += note_lines(self._ward.own_notes, width, height, len(top))
        top = [self._header(width, now_s), *top] if height > len(top) else top
        room = height - len(top) - 2
        self._seen = self._selected if room >= 1 else None
        if room < 1:
            return boxed(top, width, height)
        details = self._details(width) if room >= 2 * _DETAIL_HEIGHT else []
        body = boxed(self._list(width, room - len(details)), width, room - len(details) + 1)
        return boxed([*top, *body, *details, key_bar(_KEYS, "", width)], width, height)

    def _select(self, source: str) -> None:
        self.prompt.say("")  # it was about another bed
        self._selected, self._has_chosen, self._follows_selection = source, True, True

    def _open_selected(self, page: Panel | None = None) -> None:
        if self._selected is None:
            return
        is_own, self._has_chosen = self._selected in self._ward.own, True
        page = page or (log_page if is_own else None)
        self._ward.views[self._selected].set_watched(True)
        self._open = (OwnFrame if is_own else BedFrame)(self._ward, self._selected)
        self._open.toggle(page)
        self._open_for_a_page = page is not None

    def _close(self) -> None:
        if self._open and self._selected is not None:
            self._ward.views[self._selected].set_watched(False)
        self._open = None

    def _header(self, width: int, now_s: float) -> Line:
        ward = self._ward
        count = len(ward.views) - len(ward.own)
        if count <= _SMALL_WARD_COUNT or now_s - self._tallied_s >= 1:
            self._tally, self._tallied_s = _tally(ward), now_s
        parts: list[Part] = [(" vagal ", GREEN + BOLD)]
        if count and ward.simulated_count == count:
            parts += [(" SIMULATED ", VIOLET + INVERSE)]
        parts += [(f" {count} bed{'s' * (count != 1)}  ", STRONG)]
        clock = time.strftime("%H:%M:%S ") * (width >= 60)  # a frozen screen shows by it
        return spread(line(*parts, (self._tally, MUTED)), line(clock), width)

    def _banner(self, width: int, now_s: float, running_s: float) -> Block:
        ward = self._ward
        if ward.ended:
            calm = line((" ENDED: nothing is being monitored. Press q to quit.", AMBER + BOLD))
        else:
            has_beds = len(ward.views) > len(ward.own)
            state = ("No alarms", MUTED) if has_beds else ("Waiting for the first bed", AMBER)
            calm = line(" ", state, sound_offer(running_s))
        shown = ward.loudest_first
        is_selected = shown and shown[0].alarm.source == self._selected
        advice = "press a" if is_selected else "press n" if shown and shown[0].sounds else ""
        pause_left_s = ward.board.pause_left_s(now_s)
        return draw_alarms(shown, pause_left_s, now_s, width, calm, ward.name, advice)

    def _list(self, width: int, count: int) -> Block:
        """The headings and the rows that fit. A row is drawn again only when it has news."""
        ward = self._ward
        columns = rows.plan_columns(ward, width)
        before, self._rows = self._rows, {}
        for source in self._visible(count):
            view, selected = ward.views[source], source == self._selected
            news = (view, view.revision, view.not_live, *ward.alarms_of(source))
            key = (source, ward.name(source), selected, columns, news)
            self._rows[key] = before.get(key) or rows.draw_row(ward, source, selected, columns)
        return [rows.headings(columns), *self._rows.values()]

    def _visible(self, count: int) -> list[str]:
        """Only keys scroll the list. A selected bed that sorts out of sight stays at the edge."""
        order = self._ward.order
        at = self._first_row if self._selected is None else order.index(self._selected)
        if self._follows_selection:
            self._follows_selection = False
            self._first_row = max(min(self._first_row, at), at - count + 1)
        first = self._first_row = max(0, min(self._first_row, len(order) - count))
        visible = order[first : first + count]
        if self._selected is not None and self._selected not in visible:
            visible[0 if at < first else -1] = self._selected
        return visible

    def _details(self, width: int) -> Block:
        """The selected bed's name and person, all that `a` would acknowledge, limits and note."""
        if self._selected is None:
            return []
        ward, view = self._ward, self._ward.views[self._selected]
        above, below = self._first_row, len(ward.order) - self._first_row - len(self._rows)
        hidden = [f"↑ {above} more" * (above > 0), f"↓ {below} more" * (below > 0)]
        about = ward.about(self._selected)
        name = tail(self._selected, max(width // 4, width - 33 - len(about)))
        heading = title(joined([name, about]), width - 2, *hidden)
        alarms = ward.alarms_of(self._selected)
        notes = [note for note in view.said(lately=False) if not note.startswith("Limits: ")]
        lines = [rows.alarm_list(alarms)] * bool(alarms)
        if self._selected not in ward.own:
            lines += [line((f"Limits: {view.profile.limits_summary}", MUTED))]
        lines += [line((f"Last note: {notes[0]}" if notes else view.profile.description, MUTED))]
        return boxed([chain(line(" "), row) for row in (heading, *lines)], width, _DETAIL_HEIGHT)


def _tally(ward: Ward) -> str:
    beds = [view for source, view in ward.views.items() if source not in ward.own]
    counts = {
        "in alarm": len({shown.alarm.source for shown in ward.board.shown} - ward.own),
        "without a rate": sum(not bed.ended and bed.vital("hr_bpm").value is None for bed in beds),
        "ended": sum(bed.ended for bed in beds),
    }
    return joined([f"{count} {what}" for what, count in counts.items() if count])
