"""A child process for the window maths of many beds, where it cannot hold up an alarm.

Jobs and answers are pickled over its standard input and output. It ends when the input does.
"""

import os
import pickle
import signal
import subprocess
import sys
from contextlib import suppress
from typing import IO

from vagal.stream.pipeline.windows import Assessment, WindowAssessor, WindowJob
from vagal.stream.settings import Settings

NICENESS = 10  # beats and alarms get the processor first


class WorkerError(Exception):
    """The message completes "withheld: ..."."""


class WindowWorker:
    """Starts its process when it is needed, and again if it has died. `assess` blocks."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def assess(self, settings: Settings, job: WindowJob) -> Assessment:
        process = self._running()
        assert process.stdin and process.stdout
        try:
            process.stdin.write(pickle.dumps((settings, job), pickle.HIGHEST_PROTOCOL))
            process.stdin.flush()
            answer: Assessment | str = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            _release(process)
            raise WorkerError("the process that calculates it stopped, and is restarted") from None
        if isinstance(answer, str):
            raise WorkerError(answer)
        return answer

    def stop(self) -> None:
        """From any thread. A job in hand then fails."""
        if process := self._process:
            _release(process)

    def _running(self) -> "subprocess.Popen[bytes]":
        if self._process is None or self._process.poll() is not None:
            self.stop()
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,  # or it would write over the screen
            )
        return self._process


def failure_reason(error: Exception) -> str:
    return str(error) if isinstance(error, WorkerError) else f"the calculation failed ({error!r})"


def _release(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


def _serve(jobs: IO[bytes], answers: IO[bytes]) -> None:
    while True:
        settings, job = pickle.load(jobs)
        answer: Assessment | str
        try:
            answer = WindowAssessor(settings).assess(job)
        except Exception as error:
            answer = failure_reason(error)
        answers.write(pickle.dumps(answer, pickle.HIGHEST_PROTOCOL))
        answers.flush()


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the monitor ends us
    if sys.platform != "win32":
        os.nice(NICENESS)
    with os.fdopen(os.dup(1), "wb") as answers, suppress(EOFError):
        os.dup2(2, 1)  # a library's print must not land among the answers
        _serve(sys.stdin.buffer, answers)


if __name__ == "__main__":
    _main()
