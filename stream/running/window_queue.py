"""One bed's windows, waiting for their turn at the maths."""

import asyncio
import time

from vagal.stream.pipeline.bed import Bed
from vagal.stream.pipeline.windows import WINDOW_STEP_S, WindowAssessor, WindowJob
from vagal.stream.running.services import Services
from vagal.stream.running.window_worker import failure_reason

WAITING_COUNT = 64


class WindowQueue:
    """With `may_skip`, as for a device, old windows give way to new ones and are counted."""

    def __init__(
        self, bed: Bed, assessor: WindowAssessor, services: Services, may_skip: bool
    ) -> None:
        self._bed = bed
        self._assessor = assessor
        self._services = services
        self._may_skip = may_skip
        self._jobs: asyncio.Queue[tuple[float, WindowJob]] = asyncio.Queue()

    @property
    def is_overfull(self) -> bool:
        return self._jobs.qsize() > WAITING_COUNT

    def put(self, job: WindowJob) -> None:
        if self._may_skip and self._jobs.qsize() >= WAITING_COUNT:
            self._jobs.get_nowait()
            self._skip()
        self._jobs.put_nowait((time.monotonic(), job))

    async def join(self) -> None:
        await self._jobs.join()

    async def work(self) -> None:
        """Until cancelled."""
        maths = self._services.maths
        while True:
            queued_at, job = await self._jobs.get()
            async with maths.turn:
                while self._is_overtaken(queued_at):
                    self._skip()
                    queued_at, job = self._jobs.get_nowait()
                try:
                    assessment = await maths.assess(self._assessor, job)
                except Exception as error:  # beats and alarms must outlive any fault in the maths
                    self._bed.skipped_window_count += 1
                    assessment = self._assessor.failed(job, failure_reason(error))
            self._services.outbox.put(self._bed.conclude(assessment))
            self._jobs.task_done()

    def _is_overtaken(self, queued_at: float) -> bool:
        overdue = time.monotonic() - queued_at > WINDOW_STEP_S
        return overdue and self._may_skip and not self._jobs.empty()

    def _skip(self) -> None:
        self._jobs.task_done()
        self._bed.skipped_window_count += 1
        self._services.report_overload()
