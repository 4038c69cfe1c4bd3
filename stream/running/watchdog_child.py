"""The watchdog's process. It runs as a script with the standard library alone, to stay small.

Each line that it reads is a sign of life, and is also the alarm to print as JSON if no other
follows. The arguments are the patience in seconds, and `json` or `text`.
"""

import os
import signal
import sys
from queue import Empty, SimpleQueue
from threading import Thread

STALLED = "THE MONITOR HAS STALLED. Nobody is being watched, and what it shows is old."
DIED = "THE MONITOR HAS STOPPED. Nobody is being watched."


def _listen(lines: "SimpleQueue[bytes | None]") -> None:
    for line in sys.stdin.buffer:
        lines.put(line.strip())
    lines.put(None)


def _sound(alarm: bytes, words: str, as_json: bool) -> None:
    if as_json and alarm:
        os.write(1, alarm + b"\n")
    text = f"vagal: {words}\n"
    if os.isatty(2):  # over the top line of a frozen dashboard, in white on red, with the bell
        banner = f"\x1b7\x1b[H\x1b[0;1;97;41m\x1b[2K !!! {words}\x1b[0m\x1b8\a"
        text = text + "\a" if as_json else banner
    os.write(2, text.encode())


def _watch(patience_s: float, as_json: bool) -> None:
    lines: SimpleQueue[bytes | None] = SimpleQueue()
    Thread(target=_listen, args=[lines], daemon=True).start()
    alarm = b""
    while True:
        try:
            line = lines.get(timeout=patience_s)
        except Empty:
            _sound(alarm, STALLED, as_json)
            alarm = b""  # the words and the bell repeat, and the event does not
            continue
        if line is None:
            _sound(alarm, DIED, as_json)
            return
        alarm = line


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the monitor ends us
    try:
        _watch(float(sys.argv[1]), sys.argv[2] == "json")
    finally:
        os._exit(0)  # whether or not anyone still reads us, and without waiting for the listener
