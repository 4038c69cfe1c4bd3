"""Run a monitor on the dashboard, or as lines when there is no terminal."""

import asyncio
import sys
from collections.abc import Callable
from contextlib import aclosing
from typing import TYPE_CHECKING

from vagal.stream.cli.event_loop import run
from vagal.stream.cli.printing import say
from vagal.stream.events import Event
from vagal.stream.outputs.lines import PlainLines, json_line

if TYPE_CHECKING:  # a station loads no pipeline
    from vagal.stream.running.monitor import Monitor
    from vagal.stream.station.station import Station

MOST_LINES_AT_ONCE = 10_000


def has_terminal() -> bool:
    return sys.stdout.isatty() and sys.stdin.isatty()


def show(monitor: "Monitor | Station", jsonl: bool, is_remote: bool = False) -> None:
    try:
        if jsonl or not has_terminal():
            as_line = json_line if jsonl else PlainLines(name_sources=not monitor.has_one_bed)
            run(_print_events(monitor, as_line))
        else:
            _show_dashboard(monitor, is_remote)
    finally:
        say(*monitor.parting_notes)


def _show_dashboard(monitor: "Monitor | Station", is_remote: bool) -> None:
    from vagal.stream.dashboard.app import Dashboard, run_dashboard
    from vagal.stream.dashboard.station.app import CentralStation

    if monitor.has_one_bed:
        run(run_dashboard(Dashboard(monitor)))
    else:
        run(run_dashboard(CentralStation(monitor, monitor.name if is_remote else None)))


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
