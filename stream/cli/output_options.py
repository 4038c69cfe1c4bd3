"""Where `vagal monitor` sends its events, beside the screen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from cyclopts import Group, Parameter

from vagal.stream.cli.options import PERSON, option

if TYPE_CHECKING:
    from vagal.stream.outputs.output import Output
    from vagal.stream.settings import Settings

OUTPUTS = Group.create_ordered("Outputs")


@Parameter(name="*")
@dataclass(kw_only=True)
class OutputOptions:
    record: Annotated[
        bool, option("--record", OUTPUTS, "Keep the signal and results. See vagal history.")
    ] = False
    person_id: Annotated[
        str | None, option("--person", PERSON, "An ID in vagal people, or a new one.")
    ] = None
    publish: Annotated[
        str | None, option("--publish", OUTPUTS, "Send events to mqtt://HOST[:PORT][/PREFIX].")
    ] = None
    notify: Annotated[
        list[str] | None, option("--notify", OUTPUTS, "Send alarms to this Apprise URL.")
    ] = None


def build_outputs(
    options: OutputOptions, settings: "Settings", live: bool, also_about: Sequence[str] = ()
) -> list["Output"]:
    """All but the recorder. The log's lines are erased with `--person`, or anyone `also_about`."""
    from vagal.stream.running.keep_awake import KeepAwake
    from vagal.stream.store.alarm_lines import MarkedAlarmLog

    limits = settings.alarms.summary()
    person_ids = [*filter(None, [options.person_id]), *also_about]
    outputs: list[Output] = [MarkedAlarmLog(limits, person_ids)]
    if live:
        outputs.append(KeepAwake())
    if options.publish:
        from vagal.stream.outputs.publishing import Publisher

        outputs.append(Publisher(options.publish))
    if options.notify:
        from vagal.stream.outputs.notifying import Notifier

        outputs.append(Notifier(options.notify))
    return outputs
