"""Agreement of the indices with other programs, and the cost of holes.

Run as `python -m tests.benchmarks.indices`. The figures are in docs/hrv-methods.md.
"""

from collections import defaultdict

import numpy as np

from tests.models.hrv import references
from tests.models.hrv.references import features, healthy_rr, neurokit_hrv, rejecting
from tests.shared import DATA
from vagal.models.hrv.bands import band_indices, band_power
from vagal.models.hrv.spectrum import SpectrumSettings, welch_density
from vagal.models.intervals.series import IntervalSeries

PEAKS = [f"imf{number}_peak_db" for number in (1, 2, 3, 4)]
NEUROKIT_OTHER_DEFINITION = {
    "pnn50_pct": "pNN50",
    "pnn20_pct": "pNN20",
    "hti": "HTI",
    "tinn_ms": "TINN",
    "cvi": "CVI",
    "lf_hf_ratio": "LFHF",
    "dfa_alpha1": "DFA_alpha1",
    "dfa_alpha2": "DFA_alpha2",
    "correlation_dimension": "CD",
    "shannon_entropy_bits": "ShanEn",
}


def show_differences(title, pairs):
    """`pairs` maps a name to a list of (ours, theirs)."""
    print(f"{title}\n  {'difference, %':28}  median  95 % within   worst     n")
    for name, values in pairs.items():
        percent = np.array([100 * (ours / theirs - 1) for ours, theirs in values if theirs])
        size = np.abs(percent)
        print(
            f"  {name:28}{np.median(percent):+8.2f}{np.percentile(size, 95):13.2f}"
            f"{size.max():8.2f}{len(size):6}"
        )


def kubios_pairs():
    rr_ms = references.kubios_rr(DATA)
    density = welch_density(IntervalSeries.from_rr(rr_ms))
    ours = band_indices(density) | features(rr_ms)
    theirs = references.KUBIOS | references.KUBIOS_SLOW
    pairs = {name: [(ours[name], value)] for name, value in theirs.items()}
    return pairs | {"VLF from 0 Hz": [(band_power(*density, 0, 0.04), theirs["vlf_ms2"])]}


def toolbox_pairs():
    pairs = defaultdict(list)
    for rr_ms, theirs in references.toolbox_windows(DATA):
        ours = features(rr_ms, "time", "poincare", "prsa", "lomb", "entropy")
        dc_ms, ac_ms = references.toolbox_capacities(rr_ms)
        sampen, apen = references.toolbox_entropies(rr_ms)
        beat_s = rr_ms.mean() / 1000
        for name, value, column in (
            ("mean_nn_ms", ours["mean_nn_ms"], "NNmean"),
            ("rmssd_ms", ours["rmssd_ms"], "RMSSD"),
            ("pnn50_pct", ours["pnn50_pct"] / 100, "pnn50"),
            ("sd1_ms", ours["sd1_ms"], "SD1"),
            ("sd2_ms", ours["sd2_ms"], "SD2"),
            ("dc_ms", ours["dc_ms"], "dc"),
            ("DC, their anchors", dc_ms, "dc"),
            ("ac_ms", ours["ac_ms"], "ac"),
            ("AC, their anchors", ac_ms, "ac"),
            ("sampen", ours["sampen"], "SampEn"),
            ("SampEn, their r", sampen, "SampEn"),
            ("apen", ours["apen"], "ApEn"),
            ("ApEn, their r and formula", apen, "ApEn"),
            ("lomb_lf_ms2", ours["lomb_lf_ms2"], "lf"),
            ("LF over mean RR in s", ours["lomb_lf_ms2"] / beat_s, "lf"),
            ("lomb_hf_ms2", ours["lomb_hf_ms2"], "hf"),
            ("HF over mean RR in s", ours["lomb_hf_ms2"] / beat_s, "hf"),
            ("lomb_lf_hf_ratio", ours["lomb_lf_hf_ratio"], "lfhf"),
        ):
            pairs[name].append((value, theirs[column]))
    return pairs


def neurokit_pairs(recordings):
    results = [(features(rr_ms), neurokit_hrv(rr_ms)) for rr_ms in recordings]
    names = references.NEUROKIT_SAME_DEFINITION | NEUROKIT_OTHER_DEFINITION
    pairs = {name: [(a[name], b[theirs]) for a, b in results] for name, theirs in names.items()}
    pairs["LF/HF, their segments"] = []
    for rr_ms, (_, theirs) in zip(recordings, results, strict=True):
        halves = SpectrumSettings(segment_s=rr_ms.sum() / 2000)
        ours = band_indices(welch_density(IntervalSeries.from_rr(rr_ms), halves))
        pairs["LF/HF, their segments"].append((ours["lf_hf_ratio"], theirs["LFHF"]))
    return pairs


def lomb_against_welch(recordings):
    pairs = defaultdict(list)
    for rr_ms in recordings:
        ours, series = features(rr_ms, "frequency", "lomb"), IntervalSeries.from_rr(rr_ms)
        untapered = band_indices(welch_density(series, SpectrumSettings(3600, "rectangular")))
        for name in ("vlf_ms2", "lf_ms2", "hf_ms2"):
            pairs[name].append((ours[f"lomb_{name}"], ours[name]))
            pairs[f"{name}, no taper"].append((ours[f"lomb_{name}"], untapered[name]))
    return pairs


def show_damage(title, recordings, damage):
    names = ("rmssd_ms", "vlf_ms2", "lf_ms2", "hf_ms2", "lomb_hf_ms2", "dfa_alpha1", "dfa_alpha2")
    families = ("time", "frequency", "lomb", "dfa", "emd")
    results = [(features(damage(rr), *families), features(rr, *families)) for rr in recordings]
    show_differences(title, {name: [(a[name], b[name]) for a, b in results] for name in names})
    change_db = np.array([[a[name] - b[name] for name in PEAKS] for a, b in results])
    print(f"  IMF peaks, dB: mean {change_db.mean(0).round(1)}, SD {change_db.std(0).round(1)}")


def main():
    recordings, rng = healthy_rr(DATA, 200), np.random.default_rng(1)

    def holes(count, width):
        return lambda rr: rejecting(
            rr, rng.integers(0, len(rr) - width, (count, 1)) + np.arange(width)
        )

    show_differences("Kubios 2.2", kubios_pairs())
    show_differences("PhysioNet Cardiovascular Signal Toolbox", toolbox_pairs())
    show_differences("NeuroKit2", neurokit_pairs(recordings[:20]))
    # The bridging constants were chosen on the first hundred.
    others = recordings[100:]
    show_differences("Lomb-Scargle against Welch", lomb_against_welch(others))
    show_damage("15 pairs of intervals rejected", others, holes(15, 2))
    show_damage("30 intervals in a row rejected", others, holes(1, 30))
    show_damage("0.5 ms of noise added", others, lambda rr: rr + rng.normal(0, 0.5, len(rr)))


if __name__ == "__main__":
    main()
