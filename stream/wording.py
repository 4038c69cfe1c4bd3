"""Numbers, times and results in words, for every place that shows them."""

import shutil

from vagal.models.indices.table import INDICES
from vagal.stream.events import Priority, Screening

CLASS_MEANINGS = {
    "noCAN": "no sign of cardiac autonomic neuropathy",
    "subCAN": "like early (subclinical) cardiac autonomic neuropathy",
    "estCAN": "like established cardiac autonomic neuropathy",
}
MARKS = {Priority.HIGH: "***", Priority.MEDIUM: "**", Priority.LOW: "*"}
SEXES = {"f": "female", "m": "male"}
REST_INDICES = ("mean_hr_bpm", "sdnn_ms", "rmssd_ms", "brs_seq_ms_per_mmhg")  # where few fit
SHOWN_DRIVER_COUNT = 3
WIDEST_COLUMNS = 100


def printable(text: str) -> str:
    """Text from a file or device with nothing left in it that a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def text_width() -> int:
    """For prose in the terminal."""
    return min(shutil.get_terminal_size().columns - 1, WIDEST_COLUMNS)


def words(name: str) -> str:
    return name.replace("_", " ")


def title_of(name: str) -> str:
    """An index's label and unit. Any other name stays as it is."""
    if index := INDICES.get(name):
        return f"{index.label} ({index.unit})" if index.unit else index.label
    return name


def clock_time(t_s: float) -> str:
    minutes, seconds = divmod(int(t_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def number(value: float) -> str:
    """Three significant digits, without an exponent for large values."""
    return f"{value:.0f}" if abs(value) >= 100 or value == int(value) else f"{value:.3g}"


def screening_sentences(screening: Screening) -> list[str]:
    if screening.label is None or screening.probabilities is None:
        return [f"Withheld: {screening.reason}."]
    meaning = f", {CLASS_MEANINGS[screening.label]}" if screening.label in CLASS_MEANINGS else ""
    chances = ", ".join(f"{name} {p:.0%}" for name, p in screening.probabilities.items())
    drivers = ", ".join(
        f"{INDICES[name].label if name in INDICES else name} ({'for' if push > 0 else 'against'})"
        for name, push in list(screening.drivers.items())[:SHOWN_DRIVER_COUNT]
    )
    sentences = [
        f"{screening.label}{meaning}{' (provisional)' if screening.provisional else ''}.",
        f"Probabilities: {chances}.",
        f"Driven by: {drivers}.",
    ]
    if screening.age_assumed:
        sentences.append(f"Age {screening.age_years:g} was assumed; give --age.")
    return [*sentences, *filter(None, (screening.advice, screening.caveat))]
