"""Joint symbolic dynamics of intervals and pressure, plain and at high resolution."""

from functools import partial
from itertools import product

import numpy as np

from vagal.models.dynamics.symbols import BINARY, TERNARY, Alphabet, joint_shares
from vagal.models.hrv.readings import Readings
from vagal.models.hrv.time_domain import shannon_bits
from vagal.models.indices.families.parts import (
    PAIRS,
    SERIES,
    SOURCE,
    WINDOW_S,
    label,
    read_part,
    words,
)
from vagal.models.indices.family import Family, Row
from vagal.models.signals.window import WindowSignals

ANY = "any"


def measure(method: str, alphabet: Alphabet, signals: WindowSignals) -> Readings:
    names = [*map(_cell_name, _cells(alphabet)), "entropy_bits"]
    readings: Readings = {}
    for pair in PAIRS:
        reading = partial(_read, pair, alphabet, signals)
        readings |= read_part("_".join((method, *pair)), names, reading)
    return readings


def _read(pair: tuple[str, str], alphabet: Alphabet, signals: WindowSignals) -> Readings:
    from vagal.models.coupling.series import track

    shares = joint_shares({name: track(signals, name).values for name in pair}, alphabet)
    with_totals = np.column_stack((shares, shares.sum(axis=1)))
    with_totals = np.vstack((with_totals, with_totals.sum(axis=0)))
    cells = zip(_cells(alphabet), 100 * with_totals.ravel()[:-1], strict=True)
    readings: Readings = {_cell_name(cell): share_pct for cell, share_pct in cells}
    return readings | {"entropy_bits": shannon_bits(shares.ravel())}


def _cells(alphabet: Alphabet) -> list[tuple[str, ...]]:
    """Row by row, with a last row and column of totals, but not their total."""
    return list(product((*alphabet.families, ANY), repeat=2))[:-1]


def _cell_name(cell: tuple[str, ...]) -> str:
    return "_".join((*cell, "pct"))


def _family(method: str, title: str, alphabet: Alphabet) -> Family:
    rows = []
    for pair in PAIRS:
        prefix, start = "_".join((method, *pair)), f"{method.upper()} {label(pair)}"
        for cell in _cells(alphabet):
            shown = [family if family == ANY else family.upper() for family in cell]
            patterns = " and ".join(
                f"{family} in {SERIES[name][1]}"
                for name, family in zip(pair, shown, strict=True)
                if family != ANY
            )
            name, short = f"{prefix}_{_cell_name(cell)}", f"{start} {'-'.join(shown)}"
            rows.append(Row(name, short, "%", WINDOW_S, f"Share of beats with {patterns}."))
        meaning = f"Variety of the patterns of {words(pair)}."
        rows.append(Row(f"{prefix}_entropy_bits", f"{start} entropy", "bits", WINDOW_S, meaning))
    measuring = partial(measure, method, alphabet)
    inputs = ("rr", "pressure")
    return Family(method, title, SOURCE, tuple(rows), measuring, inputs, on_request=True)


FAMILIES = (
    _family("jsd", "Joint symbolic dynamics", BINARY),
    _family("hrjsd", "High-resolution joint symbolic dynamics", TERNARY),
)
