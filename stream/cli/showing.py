"""Run a monitor on the dashboard, or as lines when there is no terminal."""

import asyncio
import sys
from collections.abc import Callable
from contextlib import aclosing
from typing import TYPE_CHECKING

from vagal.stream.cli.event_loop import run
from vagal.stream.events import Event
from vagal.stream.outputs.lines import PlainLines, json_line

if TYPE_CHECKING:  # a station loads no pipeline
    from vagal.stream.running.monitor import Monitor
    from vagal.stream.station.station import Station

MOST_LINES_AT_ONCE = 10_000


def has_terminal() -> bool:
    return sys.stdout.isatty() and sys.stdin.isatty()


def show(monitor: "Monitor", jsonl: bool) -> None:
    if jsonl or not has_terminal():
        print_events(monitor, jsonl)
    else:
        from vagal.stream.dashboard.app import Dashboard, run_dashboard
        from vagal.stream.dashboard.station.app import CentralStation

        run(run_dashboard(Dashboard(monitor) if monitor.has_one_bed else CentralStation(monitor)))


def print_events(monitor: "Monitor | Station", jsonl: bool) -> None:
    as_line = json_line if jsonl else PlainLines(name_sources=not monitor.has_one_bed)
    run(_print_events(monitor, as_line))


async def _print_events(
    monitor: "Monitor | Station", as_line: Callable[[Event], str | None]
) -> None:
    lines = []
    async with aclosing(monitor.updates(traces=False)) as updates:
        async for update in updates:
            if isinstance(update, Event) and (line := as_line(update)):
                lines.append(line)
            if lines and (not monitor.has_updates or len(lines) >= MOST_LINES_AT_ONCE):
                # In a thread, so that a blocked pipe cannot stop beats and alarms.
                await asyncio.to_thread(print, "\n".join(lines), flush=True)
                lines.clear()
