"""The maths of a five-minute window, beside NeuroKit2 and PyEMD.

Process time on one thread, after a first call that imports and compiles. vagal and the peer take
turns on each record, and each figure is the median over the records.
"""

import time

import numpy as np
import wfdb
from scipy.signal import resample_poly
from threadpoolctl import threadpool_limits

from tests.models.emd.test_sifter import pyemd_modes
from tests.models.hrv.references import features, healthy_rr, neurokit_hrv
from tests.models.signals.recordings import assessor, job_of
from tests.shared import DATA
from vagal.devices.chunks import Samples, Signal
from vagal.models.emd.decompose import MODE_COUNT
from vagal.models.emd.sifter import sift
from vagal.stream.pipeline.windows import WINDOW_S

# The nearest match to NeuroKit2's `hrv`, which has no EMD. `complexity` is not a default.
HRV_FAMILIES = ("time", "poincare", "prsa", "frequency", "entropy", "dfa", "complexity")
RR_COUNT = 12
MITDB_HZ, STRAP_HZ = 360, 130


def medians_ms(inputs, *works):
    def cost_ms(work, given):
        started_s = time.process_time()
        work(given)
        return 1000 * (time.process_time() - started_s)

    for work in works:
        work(inputs[0])
    return np.median([[cost_ms(work, given) for work in works] for given in inputs], axis=0)


def compared(inputs, ours, peer):
    ours_ms, peer_ms = medians_ms(inputs, ours, peer)
    return f"{peer_ms / ours_ms:.0f} x ({ours_ms:.2g} ms to {peer_ms:.0f} ms)"


def screened_jobs(fs_hz):
    """The first window of each MIT-BIH record, if it gets a label. The others skip most work."""
    for path in sorted((DATA / "mitdb").glob("*.hea")):
        record = wfdb.rdrecord(str(path.with_suffix("")), sampto=int(WINDOW_S * MITDB_HZ))
        ecg_mv = resample_poly(record.p_signal[:, 0], fs_hz, MITDB_HZ)
        job = job_of([Samples(Signal.ECG, float(fs_hz), 0.0, ecg_mv)])
        if assessor().assess(job).screening.label:
            yield job


def measure() -> list[tuple[str, str, str]]:
    recordings = healthy_rr(DATA, RR_COUNT)
    standard = [(rr_ms - rr_ms.mean()) / rr_ms.std() for rr_ms in recordings]
    with threadpool_limits(1):
        indices = compared(recordings, lambda rr: features(rr, *HRV_FAMILIES), neurokit_hrv)
        sifting = compared(
            5 * standard, lambda x: sift(x, MODE_COUNT), lambda x: pyemd_modes(x, MODE_COUNT)
        )
        rows = [
            ("Time, frequency and non-linear indices, 5 min", indices, "50 x NeuroKit2"),
            ("Sifting four modes, against PyEMD", sifting, ""),
        ]
        for fs_hz in (STRAP_HZ, MITDB_HZ):
            (window_ms,) = medians_ms(3 * list(screened_jobs(fs_hz)), assessor().assess)
            rows.append(
                (f"A whole ECG window with screening, {fs_hz} Hz", f"{window_ms:.1f} ms", "")
            )
    return rows
