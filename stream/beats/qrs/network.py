"""Two small perceptrons: one judges candidates, the other recognises fibrillation."""

import math
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from vagal.stream.beats.kernel.compiling import inlined, stage
from vagal.stream.beats.kernel.lanes import (
    LANES,
    ROW_LANES,
    aligned_zeros,
    first_lane,
    larger,
    load,
    load_row,
    magnitude,
    store,
)
from vagal.stream.beats.qrs.state import MAX_INPUTS, State

Networks = Any  # one record of NETWORKS

WEIGHTS_FILE = Path(__file__).with_name("networks.npz")
WEIGHTS_VERSION = 1

BEAT_INPUTS = 141
FIBRILLATION_INPUTS = 40
BELIEF, SPOILT, BROAD, ODD = range(4)  # the outputs of the beat network
LAYER_SIZES = {"beat": (BEAT_INPUTS, 128, 48, 4), "fibrillation": (FIBRILLATION_INPUTS, 32, 16, 1)}

# A layer has a row for each input and a last row of biases.
NETWORKS = np.dtype(
    [
        (f"{name}_{layer}", "f4", (sizes[layer] + 1, sizes[layer + 1]))
        for name, sizes in LAYER_SIZES.items()
        for layer in range(3)
    ]
)
# A row of a trace: the tick, the number of outputs (which tells the network), then the inputs.
TRACE_COLUMNS = 2 + MAX_INPUTS


@cache
def load_networks(path: Path = WEIGHTS_FILE) -> np.ndarray:
    networks = aligned_zeros((1,), NETWORKS)
    with np.load(path) as stored:
        if stored["version"] != WEIGHTS_VERSION:
            raise ValueError(f"{path} belongs to another version of vagal: install vagal again")
        for name in NETWORKS.names or ():
            networks[name][0] = stored[name]
    return networks


@stage
def put(s: State, value: float) -> None:
    s.inputs[s.input_count] = value
    s.input_count += 1


@inlined
def _layer(weights: np.ndarray, inputs: np.ndarray, outputs: np.ndarray, floor: float) -> None:
    """Inputs are followed by zeros up to whole lanes. A narrow layer may write over them."""
    rows, columns = weights.shape
    for column in range(0, columns, ROW_LANES):
        sums = load_row(weights, (rows - 1) * columns + column)
        for first in range(0, rows - 1, 64):
            active = 0  # a bit for each input that is not zero: branches would be mispredicted
            for i in range(0, min(64, rows - 1 - first), LANES):
                active |= (magnitude(load(inputs, first + i)) > 0.0) << i
            while active:
                i = first + first_lane(active)
                sums += inputs[np.uint64(i)] * load_row(weights, i * columns + column)
                active &= active - 1
        store(outputs, column, larger(sums, floor))


@stage
def evaluate(s: State, layers: tuple[np.ndarray, ...], tick: int, trace: np.ndarray) -> None:
    """Turn `inputs` into probabilities in `outputs`. Training passes a trace with room in it."""
    _layer(layers[0], s.inputs, s.hidden, 0.0)  # a floor of 0 is the rectifier
    _layer(layers[1], s.hidden, s.hidden, 0.0)
    _layer(layers[2], s.hidden, s.outputs, -math.inf)
    for j in range(layers[2].shape[1]):
        s.outputs[j] = 1 / (1 + math.exp(-s.outputs[j]))
    if s.trace_count < len(trace):
        trace[s.trace_count, 0], trace[s.trace_count, 1] = tick, layers[2].shape[1]
        for i in range(MAX_INPUTS):
            trace[s.trace_count, 2 + i] = s.inputs[i]
        s.trace_count += 1
