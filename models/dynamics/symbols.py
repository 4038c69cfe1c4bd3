"""Joint symbolic dynamics, plain and at high resolution."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vagal.models.dynamics.points import ROUNDING, whole_rows
from vagal.models.intervals.series import Floats, Positions

WORD_LENGTH = 3
LEVEL_STEPS = {"nn": 5.0, "sbp": 1.0, "dbp": 1.0}  # ms and mmHg; no larger a step counts as level


@dataclass(frozen=True)
class Alphabet:
    """With two symbols, 1 is a rise and 0 is anything else. With three: fall, level and rise."""

    symbol_count: int
    families: Mapping[str, str]  # each with its words

    def family_numbers(self, steps: Floats, level_step: float) -> Positions:
        """For each row of three steps."""
        if self.symbol_count == 2:
            symbols = (steps > ROUNDING).astype(np.intp)
        else:
            symbols = 1 + (np.sign(steps) * (np.abs(steps) > level_step + ROUNDING)).astype(np.intp)
        numbers = np.empty((self.symbol_count,) * WORD_LENGTH, np.intp)
        for number, words in enumerate(self.families.values()):
            for word in words.split():
                numbers[tuple(map(int, word))] = number
        return numbers[tuple(symbols.T)]


BINARY = Alphabet(2, {f"{word:03b}": f"{word:03b}" for word in range(8)})
TERNARY = Alphabet(
    3,
    {
        "e0": "000",
        "e1": "111",
        "e2": "222",
        "lu1": "122 022 112 221 220 211 121 212",
        "ld1": "011 001 002 110 100 200 010 101",
        "la1": "020 202",
        "p": "120 201 210",
        "v": "021 102 012",
    },
)


def joint_shares(pair: Mapping[str, Floats], alphabet: Alphabet) -> Floats:
    """How often each family of the first series (rows) meets each of the second. Sums to 1."""
    windows = np.lib.stride_tricks.sliding_window_view
    words = whole_rows(np.hstack([windows(np.diff(v), WORD_LENGTH) for v in pair.values()]))
    rows, columns = (
        alphabet.family_numbers(steps, LEVEL_STEPS[name])
        for name, steps in zip(pair, np.hsplit(words, 2), strict=True)
    )
    size = len(alphabet.families)
    return np.bincount(rows * size + columns, minlength=size**2).reshape(size, size) / len(words)
