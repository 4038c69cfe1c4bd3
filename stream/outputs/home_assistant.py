"""Home Assistant's MQTT discovery, and the one message that all of a bed's entities read.

That message is never retained and soon expires, so that no restart can bring back an old value.
"""

from typing import Any

from vagal.devices.chunks import Link
from vagal.stream.events import Screening
from vagal.stream.outputs.published_bed import PublishedBed
from vagal.stream.pipeline.tracks import NO_SIGNAL
from vagal.stream.pipeline.windows import WINDOW_STEP_S

BIRTH_TOPIC = "homeassistant/status"
EXPIRY_S = 20
STATUS_LIFE_S = 10.0
WINDOW_LIFE_S = 3 * WINDOW_STEP_S
LONGEST_STATE = 255
SHORT_CAVEAT = "A screening aid and no diagnosis: read its caveat attribute."


def _number(name: str, unit: str) -> tuple[str, dict[str, Any]]:
    settings = {"unit_of_measurement": unit, "state_class": "measurement"}
    return "sensor", {"name": name, "suggested_display_precision": 0, **settings}


ALARM_ENTITIES = {
    "alarm": ("binary_sensor", {"name": "Alarm", "device_class": "problem"}),
    "worst_alarm": ("sensor", {"name": "Worst alarm"}),
}
SIGNAL_ENTITIES = {
    "hr_bpm": _number("Heart rate", "bpm"),
    "rmssd_ms": _number("RMSSD", "ms"),
    "sdnn_ms": _number("SDNN", "ms"),
    "quality": ("sensor", {"name": "Signal quality"}),
    "screening": ("sensor", {"name": "Screening"}),
}
ENTITIES = ALARM_ENTITIES | SIGNAL_ENTITIES


def _topic(node: str, key: str) -> str:
    return f"homeassistant/{ENTITIES[key][0]}/{node}/{key}/config"


def topics(node: str) -> list[str]:
    return [_topic(node, key) for key in ENTITIES]


def discovery(
    bed: PublishedBed, node: str, summary_topic: str, availability_topic: str
) -> dict[str, dict[str, Any]]:
    """The configuration of each entity, by its topic."""
    device = {"identifiers": [node], "name": f"vagal {bed.name}", "manufacturer": "vagal"}
    configurations = {}
    entities = ENTITIES if bed.has_signal else ALARM_ENTITIES
    for key, (_, settings) in entities.items():
        configuration = {
            **settings,
            "unique_id": f"{node}_{key}",
            "device": device,
            "state_topic": summary_topic,
            # A null renders as "None", which Home Assistant takes for unknown.
            "value_template": f"{{{{ value_json.{key} }}}}",
            "availability_topic": availability_topic,
            "expire_after": EXPIRY_S,
        }
        if key == "screening":
            configuration["json_attributes_topic"] = summary_topic
            configuration["json_attributes_template"] = (
                "{{ {'caveat': value_json.caveat} | tojson }}"
            )
        configurations[_topic(node, key)] = configuration
    return configurations


def summary(bed: PublishedBed, now_s: float) -> dict[str, Any]:
    status = bed.status if now_s - bed.status_at_s < STATUS_LIFE_S else None
    is_live = status and status.link is Link.CONNECTED and status.quality not in NO_SIGNAL
    window = bed.window if is_live and now_s - bed.window_at_s < WINDOW_LIFE_S else None
    screening = bed.screening if window and bed.screening and bed.screening.label else None
    worst = next((each.alarm for each in bed.board.shown if not each.alarm.silent), None)
    return {
        "hr_bpm": status and status.hr_bpm,
        "rmssd_ms": status and status.rmssd_ms,
        "sdnn_ms": window and window.features.get("sdnn_ms"),
        "quality": status and status.quality,
        "screening": screening and _with_caveat(screening),
        "caveat": screening and screening.caveat,
        "alarm": "ON" if worst else "OFF",
        "worst_alarm": f"{worst.name} ({worst.priority})" if worst else "no alarm",
    }


def _with_caveat(screening: Screening) -> str:
    """In the state itself, because most cards show no attributes."""
    result = f"{str(screening.label)[:100]}{' (provisional)' if screening.provisional else ''}."
    whole = f"{result} {screening.caveat}"
    return whole if len(whole) <= LONGEST_STATE else f"{result} {SHORT_CAVEAT}"
