"""The running monitor. The names listed here are vagal's whole public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from vagal.devices.errors import SourceError
    from vagal.models.errors import ModelError
    from vagal.models.hrv.spectrum import SpectrumSettings
    from vagal.stream.alarms.limits import AlarmLimits
    from vagal.stream.analysis.batch import analyze
    from vagal.stream.analysis.result import Analysis
    from vagal.stream.errors import SettingsError
    from vagal.stream.events import Alarm, Beat, Event, Screening, Status, Window
    from vagal.stream.running.monitor import monitor
    from vagal.stream.settings import Settings

__all__ = [
    "Alarm",
    "AlarmLimits",
    "Analysis",
    "Beat",
    "Event",
    "ModelError",
    "Screening",
    "Settings",
    "SettingsError",
    "SourceError",
    "SpectrumSettings",
    "Status",
    "Window",
    "analyze",
    "monitor",
]

_NAMES_BY_MODULE = {
    "vagal.devices.errors": ("SourceError",),
    "vagal.models.errors": ("ModelError",),
    "vagal.models.hrv.spectrum": ("SpectrumSettings",),
    "vagal.stream.alarms.limits": ("AlarmLimits",),
    "vagal.stream.analysis.batch": ("analyze",),
    "vagal.stream.analysis.result": ("Analysis",),
    "vagal.stream.errors": ("SettingsError",),
    "vagal.stream.events": ("Alarm", "Beat", "Event", "Screening", "Status", "Window"),
    "vagal.stream.running.monitor": ("monitor",),
    "vagal.stream.settings": ("Settings",),
}


def __getattr__(name: str) -> object:
    """Import on first use, so that `vagal --help` need not wait for numpy."""
    for module_name, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(module_name), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
