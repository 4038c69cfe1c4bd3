"""Every alarm there is: its rank, its words and its delays."""

from dataclasses import dataclass

from vagal.stream.events import Priority

HIGH, MEDIUM, LOW = Priority.HIGH, Priority.MEDIUM, Priority.LOW
EMERGENCY = "Check the person now, and call emergency services if they are unwell."


@dataclass(frozen=True)
class AlarmKind:
    priority: Priority
    message: str
    technical: bool = False
    raise_after_s: float = 0.0
    clear_after_s: float = 0.0
    silent: bool = False
    remind_after_s: float = 180.0  # from being acknowledged

    @property
    def latching(self) -> bool:
        return self.priority is HIGH and not self.technical


def _patient(
    priority: Priority, message: str, raise_after_s: float = 0, clear_after_s: float = 3
) -> AlarmKind:
    message = f"{message} {EMERGENCY}" if priority is HIGH else message
    return AlarmKind(priority, message, False, raise_after_s, clear_after_s)


def _technical(
    priority: Priority, message: str, raise_after_s: float = 0, clear_after_s: float = 0
) -> AlarmKind:
    return AlarmKind(priority, message, True, raise_after_s, clear_after_s)


CATALOG = {
    "asystole": _patient(HIGH, "No heartbeat seen.", clear_after_s=0),
    "no_pulse": AlarmKind(
        HIGH,
        "There is no pulse: check the person and the sensor. "
        "Call emergency services if they are unwell.",
    ),
    "ventricular_fibrillation": _patient(HIGH, "Possible ventricular fibrillation.", 2, 5),
    "ventricular_tachycardia": _patient(HIGH, "Fast run of broad beats."),
    "extreme_bradycardia": _patient(HIGH, "Very slow heart rate.", clear_after_s=5),
    "extreme_tachycardia": _patient(HIGH, "Very fast heart rate.", clear_after_s=5),
    "bradycardia": _patient(MEDIUM, "Heart rate is under the low limit.", 3, 5),
    "tachycardia": _patient(MEDIUM, "Heart rate is over the high limit.", 3, 5),
    "irregular_rhythm": _patient(
        MEDIUM, "Irregular rhythm, possibly atrial fibrillation. Show this to a doctor.", 10, 30
    ),
    # Ectopy waxes and wanes for hours, and one notice of it is enough for a long while.
    "frequent_ectopy": AlarmKind(
        LOW,
        "Frequent early or unusual beats.",
        raise_after_s=30,
        clear_after_s=180,
        remind_after_s=1800,
    ),
    "abnormal_screening": AlarmKind(
        LOW, "The provisional screening result is not normal. It is no emergency.", silent=True
    ),
    "signal_lost": _technical(
        MEDIUM, "No signal is arriving. Check the person, the sensor and its link."
    ),
    "lead_off": _technical(
        MEDIUM, "No contact. Check the person, and the electrodes or the strap.", 1, 1
    ),
    "flat_signal": _technical(MEDIUM, "The signal is flat. Check the person and the sensor.", 1, 1),
    "no_beats": _technical(
        MEDIUM, "No beat can be read from the signal. Check the person and the sensor.", 0, 5
    ),
    "poor_signal": _technical(
        LOW, "Poor signal. Keep still and check the sensor's contact.", 0, 10
    ),
    "low_battery": _technical(LOW, "The sensor's battery is low."),
    "log_failing": _technical(LOW, "The alarm log cannot be written. Check the disk."),
    "delivery_failing": _technical(LOW, "Alarms are not reaching the phone or chat."),
    "publishing_failing": _technical(LOW, "Events are not reaching the MQTT broker."),
    "recording_failing": _technical(MEDIUM, "The recording cannot be saved. Check the disk."),
    "disk_low": _technical(LOW, "The disk is nearly full. Free some space."),
    "overloaded": _technical(
        LOW,
        "This computer cannot keep up: windows are skipped, or alarms come late. "
        "Move some beds off it.",
    ),
    "ward_file_failing": _technical(LOW, "The ward file's changes are not in force. Mend it."),
    "pipeline_stalled": _technical(HIGH, "The monitor has stalled: nobody is being watched."),
    "monitor_lost": _technical(HIGH, "A monitor is not reporting: its beds are not being watched."),
    "broker_lost": _technical(HIGH, "The broker cannot be reached: no bed is being watched here."),
}
