"""The watchdog's process. It runs as a script with the standard library alone, to stay small.

Each line that it reads is a sign of life, and is also the alarm to print as JSON if no other
follows. The arguments are the patience in seconds, and what the monitor shows: `json`, `lines` or
`dashboard`.
"""

import os
import signal
import sys
from queue import Empty, SimpleQueue
from threading import Thread

STALLED = "THE MONITOR HAS STALLED. Nobody is being watched."
DIED = "THE MONITOR HAS STOPPED. Nobody is being watched."
WHITE_ON_RED, PLAIN = "\x1b[0;1;97;41m", "\x1b[0m"
# The numbers of a frozen dashboard would look live.
WIPES = {
    STALLED: f"{PLAIN}\x1b[H\x1b[2J",
    DIED: "\x1b[<u\x1b[?1049l\x1b[?25h\x1b[?1000l\x1b[?1003l\x1b[?1006l",  # keys, screen, mouse
}


def _listen(lines: "SimpleQueue[bytes | None]") -> None:
    for line in sys.stdin.buffer:
        lines.put(line.strip())
    lines.put(None)


def _sound(alarm: bytes, words: str, style: str) -> None:
    if style == "json" and alarm:
        os.write(1, alarm + b"\n")
    text = f"vagal: {words}\n"
    if os.isatty(2):
        wipe = WIPES[words] if style == "dashboard" else ""
        text = f"{wipe}\r\n{WHITE_ON_RED} !!! {words} {PLAIN}\r\n\a"
    os.write(2, text.encode())


def _watch(patience_s: float, style: str) -> None:
    lines: SimpleQueue[bytes | None] = SimpleQueue()
    Thread(target=_listen, args=[lines], daemon=True).start()
    alarm = b""
    while True:
        try:
            line = lines.get(timeout=patience_s)
        except Empty:
            _sound(alarm, STALLED, style)
            alarm = b""  # the words and the bell repeat, and the event does not
            continue
        if line is None:
            _sound(alarm, DIED, style)
            return
        alarm = line


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the monitor ends us
    try:
        _watch(float(sys.argv[1]), sys.argv[2])
    finally:
        os._exit(0)  # whether or not anyone still reads us, and without waiting for the listener
