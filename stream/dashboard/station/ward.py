"""Every source of a monitor, with its alarms and its place in the list."""

from collections.abc import Callable

from rich.cells import cell_len

from vagal.devices.chunks import Link
from vagal.stream.alarms.board import AlarmBoard, ShownAlarm
from vagal.stream.dashboard.station.names import natural_order, short_names
from vagal.stream.dashboard.station.remote import RemoteView
from vagal.stream.dashboard.text import joined
from vagal.stream.dashboard.view import BedView
from vagal.stream.events import Alarm, Event, Status, Trace
from vagal.stream.running.profile import SourceProfile

TREND_SPAN_S = 3600.0


class Ward:
    """What it works out for all the beds is kept until a bed or an alarm changes.

    `remote_name` is the source of a station that shows the beds of other monitors.
    """

    def __init__(
        self,
        profile_of: Callable[[str], SourceProfile],
        board: AlarmBoard,
        remote_name: str | None = None,
    ) -> None:
        self.board = board
        self.remote_name = remote_name
        self.is_remote = remote_name is not None
        self.views: dict[str, BedView] = {}
        self.own: set[str] = set()  # no patients: they carry the notes and faults of a monitor
        self.ended = False
        self.simulated_count = self.name_width = self.person_width = 0
        self._profile_of = profile_of
        self._profiles: dict[str, SourceProfile] = {}
        self._places: dict[str, list[tuple[int, str]]] = {}
        self._names: dict[str, str] = {}
        self._named_for: int | None = None
        self._calm_order: list[str] | None = None
        self._order: list[str] = []
        self._ordered_for: list[ShownAlarm] | None = None
        self._alarms: dict[str, list[ShownAlarm]] = {}
        self._loudest_first: list[ShownAlarm] = []

    def apply(self, update: Event | Trace, now_s: float) -> None:
        source, view = update.source, self.views.get(update.source)
        if isinstance(update, Status) and update.link is Link.REMOVED:
            self._remove(source)
            return
        if view is None:
            if not isinstance(update, Status | Alarm):  # such as the last window of one that left
                return
            view = self._admit(source)
        elif isinstance(update, Status) and update.message:
            self._read_profile(source)
        had_ended = view.ended
        view.apply(update, now_s)
        if view.ended != had_ended:
            self._calm_order = None

    def end(self) -> None:
        self.ended, self._calm_order = True, None
        for view in self.views.values():
            view.ended = True

    def prepare(self, now_s: float, name_width: int) -> None:
        """Before each frame."""
        for view in self.views.values():
            view.now_s = now_s
        if self._named_for == name_width:
            return
        self._named_for, self._names = name_width, short_names(self.views, name_width)
        if self.remote_name in self.views:
            self._names[self.remote_name] = "This station"
        elif len(self.own) == 1:
            self._names |= dict.fromkeys(self.own, "This monitor")
        elif not self.is_remote:  # the others are wildcards, which keep their topics
            self._names |= {source: "This monitor" for source in self.own if "/" not in source}
        self.name_width = max(map(cell_len, self._names.values()), default=0)
        self.person_width = max((cell_len(self.person(s)) for s in self.views), default=0)
        self.simulated_count = sum(profile.simulated for profile in self._profiles.values())

    def name(self, source: str) -> str:
        return self._names.get(source, source)

    def is_monitor(self, source: str) -> bool:
        """Whether it is another monitor's row. Its beds' names, and an address, have a slash."""
        return self.is_remote and "/" not in source

    def person(self, source: str) -> str:
        return self._profiles[source].person_id or ""

    def about(self, source: str) -> str:
        """Who is in the bed, as far as is known."""
        profile = self._profiles[source]
        age = "" if profile.age_years is None else f"age {profile.age_years:g}"
        return "" if source in self.own else joined([self.person(source), age, profile.sex or ""])

    @property
    def order(self) -> list[str]:
        """The worst alarm first; then by name, with the ended and the monitors last."""
        self._sort()
        return self._order

    @property
    def loudest_first(self) -> list[ShownAlarm]:
        """An acknowledged alarm must not hide the one that the bell rings for."""
        self._sort()
        return self._loudest_first

    @property
    def own_notes(self) -> list[str]:
        """Until some bed has a signal all stay, because they say what the wait is for.

        After that the newest stands alone, since it may contradict the one before.
        """
        lately = self.is_remote or any(
            not view.is_starting for source, view in self.views.items() if source not in self.own
        )
        said = (self.views[source].said(lately) for source in sorted(self.own))
        return [note for notes in said for note in (notes[:1] if lately else notes)]

    def alarms_of(self, source: str) -> list[ShownAlarm]:
        self._sort()
        return self._alarms.get(source, [])

    def _admit(self, source: str) -> BedView:
        profile = self._profiles[source] = self._profile_of(source)
        view = RemoteView(profile) if self.is_remote else BedView(profile, TREND_SPAN_S)
        view.set_watched(False)
        self.views[source], self._places[source] = view, natural_order(source)
        if not profile.is_patient:
            self.own.add(source)
        self._named_for = self._calm_order = None
        return view

    def _read_profile(self, source: str) -> None:
        if (profile := self._profile_of(source)) != self._profiles[source]:
            self.views[source].profile = self._profiles[source] = profile
            self._named_for = None

    def _remove(self, source: str) -> None:
        for table in (self.views, self._profiles, self._places):
            table.pop(source, None)
        self.own.discard(source)
        self.board.drop(source)
        self._named_for = self._calm_order = None

    def _sort(self) -> None:
        if self._calm_order is None:
            self._ordered_for = None
            self._calm_order = sorted(
                self.views, key=lambda s: (s in self.own, self.views[s].ended, self._places[s])
            )
        if self._ordered_for is self.board.shown:
            return
        self._ordered_for, self._alarms = self.board.shown, {}
        for shown in self.board.shown:
            self._alarms.setdefault(shown.alarm.source, []).append(shown)
        self._loudest_first = sorted(self.board.shown, key=lambda shown: not shown.sounds)
        alarmed = [source for source in self._calm_order if source in self._alarms]
        self._order = sorted(alarmed, key=lambda source: self._alarms[source][0].rank)
        self._order += [source for source in self._calm_order if source not in self._alarms]
