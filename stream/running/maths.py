"""Where the windows of all beds are calculated: one at a time, and off the event loop."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from vagal.stream.pipeline.windows import Assessment, WindowAssessor, WindowJob
from vagal.stream.running.window_worker import WindowWorker, WorkerError

LONGEST_JOB_S = 300.0  # the first may have to compile, on a busy computer


class WindowMaths:
    """In a thread, which costs no memory, until `move_out` makes it a process."""

    def __init__(self) -> None:
        self.turn = asyncio.Lock()  # first come, first served, so no bed can crowd out another
        self._thread = ThreadPoolExecutor(1)
        self._worker: WindowWorker | None = None

    def move_out(self) -> None:
        self._worker = self._worker or WindowWorker()

    async def assess(self, assessor: WindowAssessor, job: WindowJob) -> Assessment:
        """Hold the `turn` meanwhile."""
        work = partial(self._worker.assess, assessor.settings) if self._worker else assessor.assess
        try:
            async with asyncio.timeout(LONGEST_JOB_S):
                return await asyncio.get_running_loop().run_in_executor(self._thread, work, job)
        except TimeoutError:
            self.close()
            self._thread, self._worker = ThreadPoolExecutor(1), WindowWorker()
            raise WorkerError("its calculation hung, and was given up") from None

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)
        if self._worker:
            self._worker.stop()
