"""A monitor with real alarm lifecycles and a real publisher, but no signal."""

import asyncio
import math
from contextlib import asynccontextmanager
from dataclasses import replace

from tests.stream.outputs.host import Host, status
from vagal.devices.chunks import Link
from vagal.stream.alarms.lifecycle import AlarmLifecycle
from vagal.stream.outputs.publishing import Publisher


class ScriptedWard(Host):
    def __init__(self, url, beds):
        super().__init__()
        self.publisher = Publisher(url)
        self.alarms = {bed: AlarmLifecycle(bed) for bed in beds}
        self.t_s = 10.0

    def send(self, *events):
        for event in events:
            self.publisher.send(event)

    def report(self, bed, **changes):
        self.send(replace(status(bed), t_s=self.t_s, **changes))

    def hold(self, bed, *conditions):
        """Past every delay of raising and clearing."""
        for _ in range(2):
            self.t_s += 5
            self.send(*self.alarms[bed].update(self.t_s, set(conditions)))

    def acknowledge(self, source):
        self.send(*self.alarms[source].acknowledge(self.t_s))

    def remove(self, bed):
        self.send(*self.alarms.pop(bed).clear_all(self.t_s))
        self.report(bed, link=Link.REMOVED, hr_bpm=None)

    @asynccontextmanager
    async def running(self, period_s=0.1):
        async def report():
            while True:
                for number, bed in enumerate(self.alarms):
                    self.report(bed, hr_bpm=60 + number % 30 + 5 * math.sin(number + self.t_s / 9))
                await asyncio.sleep(period_s)
                self.t_s += period_s

        async with self.publisher.attached(self):
            reporting = asyncio.create_task(report())
            try:
                yield self
            finally:
                reporting.cancel()
