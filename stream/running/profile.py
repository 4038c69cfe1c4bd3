"""Who is in a bed, for displays and outputs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SourceProfile:
    name: str
    description: str
    simulated: bool
    is_patient: bool  # or else it carries the notes and faults of the monitor or of a wildcard
    age_years: float | None
    sex: str | None
    limits_summary: str
    person_id: str | None = None
