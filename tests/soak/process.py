"""`vagal monitor --jsonl --record` as a process of its own, seen from outside."""

import fcntl
import json
import os
import struct
import subprocess
import sys
import termios
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import psutil

from vagal.devices.chunks import Signal
from vagal.stream.store import contents
from vagal.stream.store.store import open_store

VAGAL = Path(sys.executable).with_name("vagal")
EXIT_PATIENCE_S = 60


class Usage(NamedTuple):
    t_s: float
    rss_mb: float
    file_count: int


class Ending(NamedTuple):
    status: int
    line_count: int
    bad_lines: list[str]
    complaints: list[str]
    orphans: list[int]


class MonitorProcess:
    """Use it in a `with` block. A thread gives each event to `take`, while `reading` is set."""

    def __init__(self, arguments, home, take, **variables):
        self.reading = threading.Event()
        self.reading.set()
        self._take = take
        self._line_count = 0
        self._bad_lines, self._errors = [], []
        self._seen = set()
        self.process = psutil.Popen(
            [VAGAL, "monitor", *map(str, arguments), "--jsonl", "--record"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | {"VAGAL_HOME": str(home), **variables},
        )
        self._threads = [
            threading.Thread(target=self._read, daemon=True),
            threading.Thread(target=self._errors.extend, args=[self.process.stderr], daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.reading.set()
        for process in {*self.family(), *self._seen}:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()

    def family(self):
        """The monitor and all that it has started."""
        with suppress(psutil.NoSuchProcess):
            children = self.process.children(recursive=True)
            self._seen.update(children)
            return [self.process, *children]
        return []

    def usage(self, t_s):
        rss_bytes = file_count = 0
        for process in self.family():
            with suppress(psutil.NoSuchProcess, psutil.AccessDenied):  # it is just ending
                rss_bytes += process.memory_info().rss
                file_count += process.num_fds()
        return Usage(t_s, rss_bytes / 1e6, file_count)

    def unread_bytes(self):
        return struct.unpack("i", fcntl.ioctl(self.process.stdout, termios.FIONREAD, bytes(4)))[0]

    def stop(self):
        with suppress(psutil.NoSuchProcess):
            self.process.terminate()
        return self.ending()

    def ending(self):
        """Wait for it to end, and for its children to follow."""
        with suppress(psutil.TimeoutExpired):
            self.process.wait(EXIT_PATIENCE_S)
        status = self.process.poll()
        give_up_at = time.monotonic() + EXIT_PATIENCE_S / 4
        while (orphans := [*filter(_is_alive, self._seen)]) and time.monotonic() < give_up_at:
            time.sleep(0.05)
        self.__exit__()
        for thread in self._threads:
            thread.join()
        return Ending(
            -1 if status is None else status,
            self._line_count,
            self._bad_lines,
            [line.decode(errors="replace").strip() for line in self._errors],
            [process.pid for process in orphans],
        )

    def _read(self):
        for line in self.process.stdout:
            self._line_count += 1
            try:
                event = json.loads(line, parse_constant=int)  # which refuses NaN
            except ValueError:
                self._bad_lines.append(line.decode(errors="replace"))
            else:
                self._take(event)
            if not self.reading.is_set():
                self.reading.wait()


def recorded_ecg(home):
    """Each block of samples that a monitor stored, with its source."""
    with patch.dict(os.environ, VAGAL_HOME=str(home)), open_store() as store:
        for recording in store.recordings():
            for block in contents.samples(recording.id, Signal.ECG):
                yield recording.source, block


def _is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
