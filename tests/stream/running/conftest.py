import pytest

from vagal.devices.live import reconnecting
from vagal.stream.running import bed_runner


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(bed_runner, "SILENCE_S", 0.5)
    monkeypatch.setattr(bed_runner, "WATCH_PERIOD_S", 0.05)
    monkeypatch.setattr(reconnecting, "FIRST_WAIT_S", 0.001)
