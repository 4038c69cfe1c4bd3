"""The dashboard with the keys that only a station has."""

import asyncio
import sys
from typing import ClassVar, Protocol

from textual.binding import Binding, BindingType
from textual.events import Key

from vagal.models.hrv.spectrum import welch_density
from vagal.stream.alarms.board import AlarmBoard
from vagal.stream.dashboard.app import MonitorApp, Monitored
from vagal.stream.dashboard.station.frame import StationFrame
from vagal.stream.dashboard.station.ward import Ward
from vagal.stream.events import Event, Trace, Window


class MonitoredWard(Monitored, Protocol):
    def discharge(self, source: str) -> None: ...


class CentralStation(MonitorApp):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "enter"),
        Binding("n,N", "next_alarm"),
        Binding("x,X", "ask_to_discharge"),
        Binding("home", f"scroll_lines({-sys.maxsize})"),
        Binding("end", f"scroll_lines({sys.maxsize})"),
    ]

    def __init__(self, monitor: MonitoredWard, remote_name: str | None = None) -> None:
        board = AlarmBoard(monitor.audio_pause_s)
        self._station = StationFrame(Ward(monitor.profile, board, remote_name))
        self._discharge = monitor.discharge
        self._must_load_spectrum = remote_name is None
        super().__init__(monitor, board, self._station)

    def take(self, update: Event | Trace, now_s: float) -> None:
        super().take(update, now_s)
        if self._must_load_spectrum and isinstance(update, Window) and "hf_ms2" in update.features:
            # A ward's windows come from another process. If the first bed to be opened had to load
            # this compiled code, it would hold up every bed's alarms.
            self._must_load_spectrum = False
            asyncio.get_running_loop().run_in_executor(None, welch_density, update.intervals)

    def on_key(self, event: Key) -> None:
        if self._station.prompt.is_asking:
            event.prevent_default()
            with self.exit_on_failure():
                if source := self._station.answer(event.key in ("y", "Y")):
                    self._discharge(source)

    def action_acknowledge(self) -> None:
        self._station.explain_idle_acknowledgement()
        super().action_acknowledge()

    def action_enter(self) -> None:
        self._station.enter()

    def action_next_alarm(self) -> None:
        self._station.next_alarm()

    def action_ask_to_discharge(self) -> None:
        self._station.ask_to_discharge()
