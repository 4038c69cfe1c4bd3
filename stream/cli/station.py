"""`vagal station`."""

from typing import Annotated

from cyclopts import Parameter

from vagal.stream.cli.monitor import JsonLines


def station(
    broker: Annotated[str, Parameter(help="mqtt://HOST[:PORT][/PREFIX], as in their --publish.")],
    /,
    *,
    jsonl: JsonLines = False,
    expect: Annotated[
        list[str] | None, Parameter(help="Alarm while the monitor of this name is absent.")
    ] = None,
    only: Annotated[
        list[str] | None,
        Parameter(help="Follow and expect this monitor, and none but those named."),
    ] = None,
    notify: Annotated[list[str] | None, Parameter(help="Send alarms to this Apprise URL.")] = None,
) -> None:
    """Watch the beds of every monitor that publishes to a broker."""
    from vagal.stream.cli.showing import show
    from vagal.stream.outputs.alarm_log import AlarmLog
    from vagal.stream.outputs.output import Output
    from vagal.stream.outputs.protocol import parse_meeting, require_level
    from vagal.stream.running.keep_awake import KeepAwake
    from vagal.stream.station.station import Station

    meeting, expect, only = parse_meeting(broker, "BROKER"), expect or [], only or []
    for name in (*expect, *only):
        require_level("The name of a monitor", name)
    outputs: list[Output] = [AlarmLog("those of each monitor"), KeepAwake()]
    if notify:
        from vagal.stream.outputs.notifying import Notifier

        outputs.append(Notifier(notify, name_of=str))
    show(Station(meeting, expect, only, outputs), jsonl, is_remote=True)
