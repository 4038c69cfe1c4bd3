"""Fit Laguerre models of one or two inputs, searching over pole, order and delay."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vagal.models.coupling.laguerre import (
    HIGHEST_ORDER,
    POLES,
    energy_above,
    filter_bank,
    laguerre_basis,
)
from vagal.models.intervals.series import Floats, Mask, Positions

# In samples. The drive to breathe precedes the change in volume; the baroreflex is causal.
VOLUME_DELAYS = range(-8, 13)
PRESSURE_DELAYS = range(1, 13)
ESTIMATION_SHARE = 0.8
MOST_ROUNDS = 8
RIDGE = 1e-12  # lets a pure tone, which excites only two functions, be factorised
ALMOST_ZERO = 1e-100
RINGING_COST = 0.1  # as if the input held noise of this share of its variance, at high frequencies
PERFECT = 1e-9  # errors below this share of the variance tie, and the smaller model wins


class Rule(Enum):
    """What chooses the order and the delay."""

    MDL = auto()
    AIC = auto()
    VALIDATION = auto()


class Input(NamedTuple):
    values: Floats
    delays: range


@dataclass(frozen=True, eq=False)
class Response:
    pole: float
    delay: int
    coefficients: Floats
    drive: Floats  # the input
    left_over: Floats  # of the output, when it is fitted without this input

    @property
    def basis(self) -> Floats:
        return laguerre_basis(self.pole)[: len(self.coefficients)]

    @property
    def impulse(self) -> Floats:
        """The output, sample by sample from the delay on, after one unit sample of the input."""
        return self.coefficients @ self.basis


@dataclass(frozen=True, eq=False)
class Model:
    responses: tuple[Response, ...]  # one for each input
    fit_pct: float
    validation_fit_pct: float
    weights: Floats  # turn the estimation rows' outputs into the coefficients
    residuals: Floats  # of all rows


class _Choice(NamedTuple):
    score: float
    position: int  # among the delays
    order: int


class _Plan(NamedTuple):
    rows: Positions
    split: int  # how many of the rows are for estimation
    rule: Rule
    samples_per_beat: float


class _Regressors:
    """One input through one pole's functions, at every delay."""

    def __init__(self, source: Input, pole: float, plan: _Plan) -> None:
        self.source = source
        shifted_rows = plan.rows - np.array(source.delays)[:, None]
        self.lagged = filter_bank(source.values, pole).take(shifted_rows, axis=0)
        # Nothing in the data holds the response down above half the heart rate, so this does.
        weight = RINGING_COST * plan.split * source.values.var()
        self.ringing = weight * energy_above(pole, 1 / plan.samples_per_beat)
        fitted = self.lagged[:, : plan.split]
        self.gram = fitted.swapaxes(1, 2) @ fitted + self.ringing

    def chosen(self, choice: _Choice) -> tuple[Floats, Floats]:
        """The regressors, and the cost of their ringing."""
        order = choice.order
        return self.lagged[choice.position, :, :order], self.ringing[:order, :order]


def fit_model(
    output: Floats,
    inputs: Sequence[Input],
    usable: Mask | None = None,
    samples_per_beat: float = 1.0,
    rule: Rule = Rule.MDL,
) -> Model:
    """The pole with the best sum of both fits wins. Only `usable` samples are fitted and scored.

    Samples interpolated between beats add no information, so the rules count beats.
    """
    rows = np.arange(VOLUME_DELAYS[-1], len(output) + VOLUME_DELAYS[0])
    rows = rows if usable is None else rows[usable[rows]]
    plan = _Plan(rows, round(ESTIMATION_SHARE * len(rows)), rule, max(1.0, samples_per_beat))
    models = (_fit_pole(output[rows], inputs, pole, plan) for pole in POLES)
    return max(models, key=lambda model: model.fit_pct + model.validation_fit_pct)


def _fit_pole(output: Floats, inputs: Sequence[Input], pole: float, plan: _Plan) -> Model:
    from scipy.linalg import block_diag

    banks, split = [_Regressors(source, pole, plan) for source in inputs], plan.split
    if len(banks) == 1:
        choices = [_choose(banks[0], output, plan)]
    else:
        # Whichever input goes first claims what the two share, so both orders are tried.
        forward, backward = (_alternate(order, output, plan) for order in (banks, banks[::-1]))
        choices = min(forward, backward[::-1], key=min)
    pairs = list(zip(banks, choices, strict=True))
    columns, ringing = zip(*(bank.chosen(choice) for bank, choice in pairs), strict=True)
    design = np.hstack(columns)
    gram = _steadied(design[:split].T @ design[:split] + block_diag(*ringing))
    weights = np.linalg.inv(gram) @ design[:split].T
    coefficients = weights @ output[:split]
    residuals = output - design @ coefficients
    owners = np.repeat(np.arange(len(banks)), [choice.order for choice in choices])
    responses = []
    for number, (bank, choice) in enumerate(pairs):
        rest = owners != number
        without = np.linalg.solve(gram[np.ix_(rest, rest)], output[:split] @ design[:split, rest])
        left_over = output - design[:, rest] @ without
        delay, drive = bank.source.delays[choice.position], bank.source.values
        responses.append(Response(pole, delay, coefficients[~rest], drive, left_over))
    return Model(tuple(responses), *fits_pct(output, residuals, split), weights, residuals)


def _alternate(banks: Sequence[_Regressors], output: Floats, plan: _Plan) -> list[_Choice]:
    """Search each input's structure beside the other's, until that changes nothing."""
    choices = [_choose(banks[0], output, plan), _Choice(np.inf, 0, 0)]
    for turn in range(1, MOST_ROUNDS):
        own, other = turn % 2, 1 - turn % 2
        beside = banks[other].chosen(choices[other])
        before, choices[own] = choices[own], _choose(banks[own], output, plan, beside)
        if before[1:] == choices[own][1:]:
            break
    return choices


def _choose(
    bank: _Regressors, output: Floats, plan: _Plan, beside: tuple[Floats, Floats] | None = None
) -> _Choice:
    """`beside` is the other input's choice, whose coefficients stay free.

    One Cholesky factor of the products of [others, own, output] gives the error of every order:
    the squares along its last row are what each further regressor explains.
    """
    others, ringing = beside or (np.empty((len(output), 0)), np.empty((0, 0)))
    known, fixed, split = np.column_stack((others, output)), len(ringing), plan.split
    gram = _products(bank.gram, bank.lagged[:, :split], known[:split])
    gram[:, :fixed, :fixed] += ringing
    factor = np.linalg.cholesky(_steadied(gram))
    explained, total = factor[:, -1, :-1], gram[0, -1, -1]
    if plan.rule is Rule.VALIDATION:
        errors, penalty = _validation_errors(factor, bank.lagged[:, split:], known[split:]), 0.0
    else:
        errors, beats = total - np.cumsum(explained**2, axis=1), split / plan.samples_per_beat
        penalty = (np.log(beats) if plan.rule is Rule.MDL else 2) / beats
    counts = fixed + np.arange(1, HIGHEST_ORDER + 1)
    scores = np.log(np.maximum(errors[:, fixed:], PERFECT * total)) + penalty * counts
    order, position = divmod(int(scores.T.argmin()), len(scores))
    return _Choice(float(scores[position, order]), position, order + 1)


def _steadied(gram: Floats) -> Floats:
    diagonal = np.einsum("...ii->...i", gram)
    diagonal += RIDGE * diagonal + ALMOST_ZERO
    return gram


def _products(own_gram: Floats, own: Floats, known: Floats) -> Floats:
    """For each delay, the Gram matrix of [others, own, output]."""
    fixed = known.shape[1] - 1
    size = fixed + HIGHEST_ORDER + 1
    places = np.append(np.arange(fixed), size - 1)
    cross = known.T @ own
    gram = np.empty((len(own), size, size))
    gram[:, places[:, None], places] = known.T @ known
    gram[:, places, fixed:-1] = cross
    gram[:, fixed:-1, places] = cross.swapaxes(1, 2)
    gram[:, fixed:-1, fixed:-1] = own_gram
    return gram


def _validation_errors(factor: NDArray[np.floating], own: Floats, known: Floats) -> Floats:
    others = np.broadcast_to(known[:, :-1], (len(own), *known[:, :-1].shape))
    design = np.concatenate((others, own), axis=2)
    orthogonal = np.linalg.solve(factor[:, :-1, :-1], design.swapaxes(1, 2))
    predictions = np.cumsum(orthogonal * factor[:, -1, :-1, None], axis=1)
    return ((known[:, -1] - predictions) ** 2).sum(axis=2)


def fits_pct(output: Floats, residuals: Floats, split: int) -> tuple[float, float]:
    """Of estimation and validation. Not R squared: a fit of 30 % explains 51 % of the variance."""

    def fit_pct(part: slice) -> float:
        spread = output[part].std()
        return float(100 * (1 - residuals[part].std() / spread)) if spread else 0.0

    return fit_pct(slice(split)), fit_pct(slice(split, None))
