"""One loop of ECG, repeated into a long record and played by the monitor."""

import time
from array import array
from dataclasses import dataclass, field

import numpy as np

from tests.soak.heart import Heart, draw_heart
from tests.soak.process import Ending, MonitorProcess, Usage, recorded_ecg

FS_HZ = 130
LOOP_S = 600  # a multiple of the windows' step, so that they repeat too
USAGE_PERIOD_S = 300  # of signal
HUNG_AFTER_S = 300


@dataclass
class Replay:
    """Days of events, kept small."""

    loop: Heart
    loop_count: int
    beats_s: array = field(default_factory=lambda: array("d"))
    statuses_s: array = field(default_factory=lambda: array("d"))
    windows_s: list[float] = field(default_factory=list)
    features: list[np.ndarray] = field(default_factory=list)  # of each window
    alarms: list[dict] = field(default_factory=list)
    last_status: dict = field(default_factory=dict)
    usages: list[Usage] = field(default_factory=list)
    recorded_count: int = 0  # of samples, up to the first that has the wrong value or time
    ending: Ending | None = None

    def take(self, event):
        match event["event"]:
            case "beat":
                self.beats_s.append(event["t_s"])
            case "status":
                self.last_status = event
                if event["link"] == "connected" and event["t_s"] and not event["message"]:
                    self.statuses_s.append(event["t_s"])
            case "window":
                self.windows_s.append(event["t_s"])
                self.features.append(np.array([*event["features"].values()]))
            case "alarm":
                self.alarms.append(event)

    def take_recorded(self, blocks):
        for block in blocks:
            numbers = self.recorded_count + np.arange(len(block.values))
            sent_uv = self.loop.values_uv[numbers % len(self.loop.values_uv)]
            is_in_place = abs(block.start_s * self.loop.fs_hz - numbers[0]) < 0.01
            if not (is_in_place and np.array_equal(np.rint(1000 * block.values), sent_uv)):
                return
            self.recorded_count += len(numbers)


def play_days(data, folder, duration_s, seed):
    rng = np.random.default_rng(seed)
    loop = draw_heart(data, FS_HZ, LOOP_S, rng)
    loop.arrest(rng.uniform(60, LOOP_S / 2 - 100), rng.uniform(7, 30))
    loop.arrest(LOOP_S - rng.uniform(9, 20), LOOP_S)  # this one hides the seam
    replay = Replay(loop, round(duration_s / LOOP_S))
    header = _write_record(folder, loop, replay.loop_count)

    def take(event):
        replay.take(event)
        if event["event"] == "window" and event["t_s"] % USAGE_PERIOD_S == 0:
            replay.usages.append(monitor.usage(event["t_s"]))

    with MonitorProcess([header, "--speed", "max"], folder / "home", take) as monitor:
        heard_count, heard_at = 0, time.monotonic()
        while monitor.process.poll() is None and time.monotonic() - heard_at < HUNG_AFTER_S:
            if len(replay.statuses_s) > heard_count:
                heard_count, heard_at = len(replay.statuses_s), time.monotonic()
            time.sleep(0.1)
        replay.ending = monitor.ending()
    replay.take_recorded(block for _, block in recorded_ecg(folder / "home"))
    return replay


def _write_record(folder, loop, count):
    with (folder / "days.dat").open("wb") as file:
        file.writelines([loop.values_uv.astype("<i2").tobytes()] * count)
    header = folder / "days.hea"
    header.write_text(
        f"days 1 {FS_HZ} {count * len(loop.values_uv)}\ndays.dat 16 1000/mV 16 0 0 0 0 ECG\n"
    )
    return header
