"""Measure the ECG beat finder: python -m tests.benchmarks.beats [--folds FOLDER]

With the folder that `tests.scripts.train_beat_networks --folds` wrote, each annotated record is
scored by networks that never saw it. Without it, all are scored by the shipped networks.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np
import sleepecg

from tests.benchmarks.beat_scoring import (
    Found,
    count_errors,
    f1_pct,
    match,
    read_annotated,
    record_names,
    rmssd_ms,
)
from tests.scripts.train_beat_networks import fold_of
from tests.stream.beats.recordings import asystoles, excerpt, resampled, unseen_ecgs
from vagal.stream.beats.qrs.network import load_networks

USUAL_SYMBOLS = list("NLR")


def _pct(parts):
    return f"{100 * np.concatenate(parts).mean():.2f} %"


def _score_database(database, find):
    counts, second_counts, columns = 0, 0, {}
    silences = false_fibrillation = 0
    for name in record_names(database):
        record = read_annotated(name)
        found = find(name, record.leads[0], record.fs_hz)
        counts += count_errors(record, found.beats_s)
        second_counts += count_errors(record, find(name, record.leads[1], record.fs_hz).beats_s)
        annotated, true = match(record.beats_s, found.beats_s)
        symbols, good = record.symbols[annotated], found.good[true]
        false = np.ones(len(found.good), bool)
        false[true] = False
        false &= ~record.in_flutter(found.beats_s)
        late_s = (found.beats_s + found.delays_s)[true] - record.beats_s[annotated]
        usual = np.isin(symbols, USUAL_SYMBOLS) & good
        in_flutter = record.in_flutter(found.readings_s) & record.in_flutter(found.readings_s - 3)
        for title, flags in {
            "reported within 0.4 s of the annotation": late_s <= 0.4,
            "reported within 0.4 s of the found peak": found.delays_s <= 0.4,
            "true beats graded good": good,
            "good beats that are false": false[found.good],
            "ventricular beats odd": found.odd[true][symbols == "V"],
            "ventricular beats broad": found.broad[true][symbols == "V"],
            "good N, L and R beats odd": found.odd[true][usual],
            "good N beats broad": found.broad[true][(symbols == "N") & good],
            "flutter recognised, from its 3rd second": found.fibrillating[in_flutter],
        }.items():
            columns.setdefault(title, []).append(flags)
        silences += len(found.believed_silences_s()) > 0
        false_fibrillation += found.fibrillating[~record.in_flutter(found.readings_s, 4)].sum() / 4
    print(f"{database}: F1 {f1_pct(counts):.3f} (true, false, missed: {counts})")
    print(f"  second lead: F1 {f1_pct(second_counts):.3f}")
    for title, parts in columns.items():
        if any(map(len, parts)):
            print(f"  {title}: {_pct(parts)}")
    print(f"  records with a false asystole: {silences}; fibrillating in error: ", end="")
    print(f"{false_fibrillation} s")


def _score_noise_levels(find):
    clean = find("mitdb/118", read_annotated("mitdb/118").leads[0], 360).beats_s
    for name in record_names("nstdb"):
        found = find(name, read_annotated(name).leads[0], 360)
        noisy = (found.beats_s > 300) & ((found.beats_s - 300) % 240 < 120)
        kept = found.beats_s[noisy & found.good]
        before, after = match(clean, kept)
        moved_ms = 1000 * np.median(np.abs(kept[after] - clean[before])) if len(after) else np.nan
        print(f"{name}: {_pct([found.good[noisy]])} good in the noise, moved {moved_ms:.1f} ms")


def _score_timing(find):
    changes_ms, jitters_ms = [], []
    for name in record_names("mitdb"):
        record = read_annotated(name)
        values, beats_s = excerpt(name, 60, 360)
        found = find(name, values, 360)
        slow = find(name, *resampled(values, 360, 130))
        both, twins = match(found.beats_s, slow.beats_s)
        if found.good.mean() > 0.99:
            changes_ms.append(abs(rmssd_ms(found.beats_s[both]) - rmssd_ms(slow.beats_s[twins])))
        annotated, true = match(beats_s, found.beats_s)
        symbols = record.symbols[np.searchsorted(record.beats_s, 60) :][annotated]
        errors_s = (found.beats_s[true] - beats_s[annotated])[np.isin(symbols, USUAL_SYMBOLS)]
        if len(errors_s) > 100:
            jitters_ms.append(1000 * errors_s.std())
    print(f"RMSSD at 130 against 360 Hz, {len(changes_ms)} clean records: ", end="")
    print(f"median {np.median(changes_ms):.3f} ms apart, at most {max(changes_ms):.3f} ms")
    print(f"SD against the annotations: median record {np.median(jitters_ms):.2f} ms")


def _score_asystole(find):
    rng, outcomes = np.random.default_rng(0), {}
    for name in record_names("mitdb") + record_names("qtdb"):
        for kind, values, last_s in asystoles(name, 120, rng):
            found = find(name, values, read_annotated(name).fs_hz)
            silences_s = found.believed_silences_s()
            outcome = outcomes.setdefault(kind, Counter())
            outcome["records"] += 1
            outcome["believed within 6 s"] += int(np.any(abs(silences_s - last_s - 5) <= 1))
            outcome["with a false beat"] += int(np.any(found.beats_s > last_s + 0.15))
    for kind, outcome in outcomes.items():
        print(f"2 min of asystole, {kind}: {dict(outcome)}")


def _score_unseen():
    counts, good = {}, {}
    for name, values, fs_hz in unseen_ecgs():
        found, source = Found(values, fs_hz), name.split("/")[0]
        peer_s = sleepecg.detect_heartbeats(values.astype(float), fs_hz) / fs_hz
        shared = match(peer_s, found.beats_s).shape[1]
        differing = [shared, len(found.beats_s) - shared, len(peer_s) - shared]
        counts[source] = counts.get(source, 0) + np.array(differing)
        good.setdefault(source, []).append(found.good)
    for source, count in counts.items():
        print(f"{source}: F1 against sleepecg {f1_pct(count):.2f}, {_pct(good[source])} good")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=Path, metavar="FOLDER")
    folder = parser.parse_args().folds

    def find(name, values, fs_hz):
        networks = load_networks(folder / f"fold{fold_of(name)}.npz") if folder else None
        return Found(values, fs_hz, networks=networks)

    for database in ("mitdb", "nstdb", "qtdb"):
        _score_database(database, find)
    _score_noise_levels(find)
    _score_timing(find)
    _score_asystole(find)
    if folder is None:
        _score_unseen()


if __name__ == "__main__":
    main()
