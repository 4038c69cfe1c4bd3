"""This examination beside the same person's earlier ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from vagal.stream.examination.result import FORMAT
from vagal.stream.wording import title_of

Stored = Mapping[str, Any]  # `Examination.to_dict()`
REST_DECIMALS = {"mean_hr_bpm": 0, "rmssd_ms": 1, "sdnn_ms": 1, "brs_seq_ms_per_mmhg": 1}
MAIN_MEASURES = ("deep_breathing", "standing", "rmssd_ms")
LIKE_LENGTH_SHARE = 0.2


@dataclass(frozen=True)
class Visit:
    at: datetime
    stage: str | None
    label: str | None
    caveat: str


@dataclass(frozen=True)
class Measure:
    name: str
    label: str
    decimals: int
    values: list[float | None]  # one for each visit

    @property
    def is_main(self) -> bool:
        return self.name in MAIN_MEASURES

    def text(self, value: float | None) -> str:
        return "\N{EN DASH}" if value is None else f"{value:.{self.decimals}f}"

    @property
    def change(self) -> str | None:
        """From the visit before, as the printed numbers give it."""
        before, now = self.values[-2:]
        if before is None or now is None:
            return None
        step = round(now, self.decimals) - round(before, self.decimals)
        return f"{step:+.{self.decimals}f}" if step else "none"


@dataclass(frozen=True)
class History:
    visits: list[Visit]  # oldest first, and this one last
    measures: list[Measure]
    unlike: list[str]  # how this visit and the one before were not done alike


def history_of(now: Stored, earlier: Sequence[Stored]) -> History | None:
    """A simulation is never set beside a real examination."""
    comparable = [
        each
        for each in earlier
        if each["format"] == FORMAT
        and each["simulated"] == now["simulated"]
        and _time(each) <= _time(now)
    ]
    if not comparable:
        return None
    stored = [*sorted(comparable, key=_time), now]
    return History(
        [
            Visit(_time(s), s["stage"], s["screening"]["label"], s["screening"]["caveat"])
            for s in stored
        ],
        [each for each in _measures(stored) if any(value is not None for value in each.values)],
        _unlike(stored[-2], now),
    )


def _time(stored: Stored) -> datetime:
    return datetime.fromisoformat(stored["started_at"])


def _measures(stored: Sequence[Stored]) -> list[Measure]:
    tested = [{test["name"]: test["value"] for test in each["tests"]} for each in stored]
    rested: list[Stored] = [each["rest"]["features"] if each["rest"] else {} for each in stored]
    measures = []
    for test in stored[-1]["tests"]:
        name, unit = test["name"], test["unit"]
        label = f"{test['measure']} ({unit})" if unit else test["measure"]
        measures.append(Measure(name, label, 0 if unit else 2, [t.get(name) for t in tested]))
    for name, decimals in REST_DECIMALS.items():
        values = [rest.get(name) for rest in rested]
        measures.append(Measure(name, title_of(name), decimals, values))
    return measures


def _unlike(before: Stored, now: Stored) -> list[str]:
    declared = [{a["title"] for a in each["answers"] if a["value"]} for each in (before, now)]
    unlike = [f"the answer on {title.lower()}" for title in sorted(declared[0] ^ declared[1])]
    if before["rest"] and now["rest"]:
        lengths_s = [each["rest"]["end_s"] - each["rest"]["start_s"] for each in (before, now)]
        if min(lengths_s) < (1 - LIKE_LENGTH_SHARE) * max(lengths_s):
            unlike.append("the length of the rest")
        if before["rest"]["from_pulse"] != now["rest"]["from_pulse"]:
            unlike.append("the sensor (pulse or ECG)")
        if before["settings"]["clean"] != now["settings"]["clean"]:
            unlike.append("the cleaning of the intervals")
    if before["model"] != now["model"]:
        unlike.append("the classifier")
    return unlike
