"""From conditions that hold to alarm events: delays, latching, acknowledgement, reminders.

quiet --holds for raise_after_s--> RAISED --acknowledge--> ACKNOWLEDGED --remind_after_s--> RAISED
either --gone for clear_after_s--> CLEARED, latched if it is high and was not acknowledged
latched --acknowledge--> ACKNOWLEDGED, and quiet again
"""

from collections.abc import Set

from vagal.stream.alarms.catalog import CATALOG
from vagal.stream.events import Alarm, AlarmState


class AlarmLifecycle:
    def __init__(self, source: str) -> None:
        self._source = source
        self.active: set[str] = set()
        self._latched: set[str] = set()
        self._acknowledged_s: dict[str, float] = {}
        self._changing_since_s: dict[str, float] = {}

    def update(self, now_s: float, holding: Set[str]) -> list[Alarm]:
        """Follow the conditions that hold now."""
        alarms = []
        if self._changing_since_s or holding != self.active:
            earlier_s, self._changing_since_s = self._changing_since_s, {}
            for name in sorted(self.active ^ holding):
                kind, since_s = CATALOG[name], earlier_s.get(name, now_s)
                if name in holding and now_s - since_s >= kind.raise_after_s:
                    alarms.append(self._raise(name, now_s))
                elif name not in holding and now_s - since_s >= kind.clear_after_s:
                    alarms.append(self._clear(name, now_s))
                else:
                    self._changing_since_s[name] = since_s
        for name, acknowledged_s in tuple(self._acknowledged_s.items()):
            if now_s - acknowledged_s >= CATALOG[name].remind_after_s and name in holding:
                alarms.append(self._raise(name, now_s))
        return alarms

    def advise(self, name: str, now_s: float, detail: str) -> Alarm:
        """Raise a notice that has no condition to end it: it stays until acknowledged."""
        self._latched.add(name)
        return self._event(name, now_s, AlarmState.RAISED, detail=detail)

    def acknowledge(self, now_s: float) -> list[Alarm]:
        waiting = self.active - self._acknowledged_s.keys()
        self._acknowledged_s |= dict.fromkeys(sorted(waiting), now_s)
        alarms = []
        for name in sorted(waiting | self._latched):
            alarms.append(self._event(name, now_s, AlarmState.ACKNOWLEDGED))
            if CATALOG[name].silent:
                alarms.append(self._event(name, now_s, AlarmState.CLEARED))
        self._latched.clear()
        return alarms

    def clear_all(self, now_s: float) -> list[Alarm]:
        """For a bed that has left: nobody could acknowledge its alarms later."""
        names = sorted(self.active | self._latched)
        for state in (self.active, self._latched, self._acknowledged_s, self._changing_since_s):
            state.clear()
        return [self._event(name, now_s, AlarmState.CLEARED) for name in names]

    def _raise(self, name: str, now_s: float) -> Alarm:
        self.active.add(name)
        self._latched.discard(name)
        self._acknowledged_s.pop(name, None)
        return self._event(name, now_s, AlarmState.RAISED)

    def _clear(self, name: str, now_s: float) -> Alarm:
        self.active.remove(name)
        latched = self._acknowledged_s.pop(name, None) is None and CATALOG[name].latching
        if latched:
            self._latched.add(name)
        return self._event(name, now_s, AlarmState.CLEARED, latched=latched)

    def _event(
        self, name: str, now_s: float, state: AlarmState, latched: bool = False, detail: str = ""
    ) -> Alarm:
        kind = CATALOG[name]
        return Alarm(
            source=self._source,
            t_s=now_s,
            name=name,
            priority=kind.priority,
            technical=kind.technical,
            state=state,
            message=f"{kind.message} {detail}".strip(),
            latched=latched,
            silent=kind.silent,
        )
