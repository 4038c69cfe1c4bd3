"""Spreads the periodic work of a ward's beds over time. The first beds keep the plain grid."""

from typing import NamedTuple

IN_STEP_COUNT = 16  # beds whose windows fall due together
STEP_S = 13  # shares no factor with the window step, so every second of it gets its turn


class Stagger(NamedTuple):
    """How much early a bed's work falls due. Whole periods make no difference."""

    window_s: int = 0
    recent_ticks: int = 0  # this work runs among the alarms, so it is spread bed by bed


NO_STAGGER = Stagger()


def stagger_for(bed_number: int) -> Stagger:
    group = bed_number // IN_STEP_COUNT
    return Stagger(group * STEP_S, bed_number) if group else NO_STAGGER
