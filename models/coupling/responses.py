"""From a window's signals to a fitted model, and from that to gains that can be trusted."""

from collections.abc import Sequence

import numpy as np

from vagal.models.coupling import gains
from vagal.models.coupling.search import (
    PRESSURE_DELAYS,
    VOLUME_DELAYS,
    Input,
    Model,
    Response,
    Rule,
    fit_model,
)
from vagal.models.coupling.series import require_overlap, track, window_clock_s
from vagal.models.hrv.readings import Reading, Readings, Unmeasurable
from vagal.models.hrv.spectrum import RESAMPLING_HZ
from vagal.models.hrv.trend import without_drift
from vagal.models.intervals.series import Floats, Mask
from vagal.models.signals.waveform import bridged
from vagal.models.signals.window import WindowSignals

FEWEST_SAMPLES = 720
LEAST_FIT_PCT = 5.0
MOST_RELATIVE_ERROR = 0.5
LEAST_POWER_SHARE = 0.01
DELAYS = {"volume": VOLUME_DELAYS, "sbp": PRESSURE_DELAYS}

POOR_FIT = "the model fits too poorly for its gains to mean anything"
ADDS_NOTHING = "this input explains too little of the intervals' LF and HF waves"
UNCERTAIN = "too uncertain: the standard error is over half of the value"
UNEXCITED = "the input has almost no waves in this band, as with very regular breathing"


def fit_window(signals: WindowSignals, names: Sequence[str], rule: Rule = Rule.MDL) -> Model:
    """The intervals as a response to `volume`, `sbp` or both."""
    intervals = track(signals, "nn")
    clock_s = window_clock_s(signals, RESAMPLING_HZ)
    if len(clock_s) < FEWEST_SAMPLES:
        raise Unmeasurable("too few clean beats")
    rr_ms, hole_s = intervals.bridged(clock_s)
    usable, inputs = hole_s == 0, []
    for name in names:
        values, measured = (_volume if name == "volume" else _pressure)(signals, clock_s)
        usable &= measured
        inputs.append(Input(without_drift(values), DELAYS[name]))
    require_overlap(usable)
    samples_per_beat = RESAMPLING_HZ * signals.series.nn_ms.mean() / 1000
    return fit_model(without_drift(rr_ms), inputs, usable, samples_per_beat, rule)


def response_readings(model: Model) -> list[Readings]:
    """For each input: `irm` and the gain of each band."""
    pairs = zip(model.responses, gains.coefficient_covariances(model), strict=True)
    return [_readings(model, response, covariance) for response, covariance in pairs]


def _readings(model: Model, response: Response, covariance: Floats) -> Readings:
    def judged(size: float, error: float, band: str) -> Reading:
        if min(model.fit_pct, model.validation_fit_pct) < LEAST_FIT_PCT:
            return POOR_FIT
        # A joint model's good fit may be all the other input's.
        if len(model.responses) > 1 and gains.own_fit_pct(model, response) < LEAST_FIT_PCT:
            return ADDS_NOTHING
        # A simple model looks sure even where it only extrapolates.
        if gains.power_share(response.drive, band) < LEAST_POWER_SHARE:
            return UNEXCITED
        return size if error < MOST_RELATIVE_ERROR * size else UNCERTAIN

    impulse, basis = response.impulse, response.basis
    error = gains.magnitude_error(basis, covariance, impulse)
    readings = {"irm": judged(gains.magnitude(impulse), error, "total")}
    for band in gains.GAIN_BANDS_HZ:
        error = gains.gain_error(basis, covariance, band)
        readings[f"{band}_gain"] = judged(gains.dynamic_gain(impulse, band), error, band)
    return readings


def _volume(signals: WindowSignals, clock_s: Floats) -> tuple[Floats, Mask]:
    assert signals.volume is not None
    volume = signals.volume.at(clock_s)
    measured = np.isfinite(volume)
    if not measured.any() or not np.ptp(volume[measured]) > 0:
        raise Unmeasurable("the breathing signal is flat or missing")
    return bridged(volume), measured


def _pressure(signals: WindowSignals, clock_s: Floats) -> tuple[Floats, Mask]:
    systolic_mmhg, hole_s = track(signals, "sbp").bridged(clock_s)
    return systolic_mmhg, hole_s == 0
