"""False and missed alarms, by kind: python -m tests.benchmarks.alarms [--folds FOLDER] [--list]

With the folder that `tests.scripts.train_beat_networks --folds` wrote, each annotated record is
played through networks that never saw it. `--list` names every false alarm and missed episode.
"""

import argparse
from collections import Counter, defaultdict
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import numpy as np
import wfdb

from tests.benchmarks.alarm_truth import (
    RATES,
    RHYTHMS,
    alarm_spans,
    annotated_truth,
    bidmc_truth,
    lasting,
    spans_where,
)
from tests.benchmarks.beat_scoring import record_names
from tests.benchmarks.pulses import BIDMC, bidmc_signal
from tests.benchmarks.standstills import (
    report_doubtful_last_beats,
    report_standstills,
    report_standstills_anywhere,
)
from tests.scripts.train_beat_networks import fold_of
from tests.shared import DATA
from tests.stream.feeding import new_bed, only, run_ecg
from vagal.devices.chunks import Samples, Signal
from vagal.stream import Status
from vagal.stream.alarms.catalog import CATALOG
from vagal.stream.beats.qrs.network import load_networks

NEAR_S = 10.0
STATUS_PERIOD_S = 1.0  # an alarm may come and go between two
RHYTHM_LATE_S = 60.0  # a rhythm is judged over the last minute
# By design these alarms take the place of the others.
STAND_INS = {
    **dict.fromkeys((*RATES, "ventricular_tachycardia"), "ventricular_fibrillation"),
    "frequent_ectopy": "irregular_rhythm",
}


def _meets(spans, start_s, end_s):
    return any(first_s <= end_s and start_s <= last_s for first_s, last_s in spans)


def judge(events, kind, truth):
    """The times of the false alarms of a kind, and the starts of the episodes it missed."""
    late_s = RHYTHM_LATE_S if kind in RHYTHMS else NEAR_S
    spans = alarm_spans(events, kind)
    false_s = [t_s for t_s, _ in spans if not _meets(truth.holds, t_s - late_s, t_s + NEAR_S)]
    spans += alarm_spans(events, STAND_INS.get(kind))
    missed_s = [t_s for t_s, end_s in truth.episodes if not _meets(spans, t_s, end_s + late_s)]
    return false_s, missed_s


def unannounced_losses(events):
    """Spans of over ten seconds with no heart rate, and no technical or high alarm to say so."""
    statuses = only(Status, events)
    times_s = np.array([status.t_s for status in statuses])
    silent = np.array([status.hr_bpm is None for status in statuses])
    for name, kind in CATALOG.items():
        for start_s, end_s in alarm_spans(events, name) if kind.technical or kind.latching else ():
            silent &= (times_s < start_s) | (times_s >= max(end_s, start_s + STATUS_PERIOD_S))
    return lasting(spans_where(times_s, silent), NEAR_S)


def play_annotated(database, lead, folds):
    for name in record_names(database):
        held_out = folds and load_networks(folds / f"fold{fold_of(name)}.npz")
        swap = patch("vagal.stream.beats.ecg.load_networks", return_value=held_out)
        record = wfdb.rdrecord(str(DATA / name), channels=[lead])
        with swap if folds else nullcontext():
            events = run_ecg(record.p_signal[:, 0], float(record.fs))
        yield name, events, annotated_truth(name, lead)


def play_bidmc(signal):
    for record in BIDMC:
        events = run_ecg(bidmc_signal(record, "II"), 125.0)
        if signal is Signal.ECG:
            yield record, events, bidmc_truth(record)
        else:
            bed = new_bed(signal)
            pulse_events = bed.push(Samples(signal, 125.0, 0.0, bidmc_signal(record, "PLETH")))
            yield record, pulse_events + bed.finish(), bidmc_truth(record, events)


def report(title, played, listing):
    counts, total_s, notes = defaultdict(Counter), 0.0, []
    for record, events, truth in played:
        last_s = only(Status, events)[-1].t_s
        total_s += last_s
        for kind in CATALOG:
            spans, count = alarm_spans(events, kind), counts[kind]
            count.update(raised=len(spans), on_s=sum(min(b, last_s) - a for a, b in spans))
            if kind in truth:
                false_s, missed_s = judge(events, kind, truth[kind])
                count.update(
                    false=len(false_s), due=len(truth[kind].episodes), missed=len(missed_s)
                )
                notes += [f"false {kind}: {record} at {t_s:.0f} s" for t_s in false_s]
                notes += [f"missed {kind}: {record} at {t_s:.0f} s" for t_s in missed_s]
        notes += [
            f"unannounced loss: {record} from {start_s:.0f} to {end_s:.0f} s"
            for start_s, end_s in unannounced_losses(events)
        ]
    hours = total_s / 3600
    print(f"{title + f', {hours:.1f} h':27}raised  an hour  time on  false  an hour  missed")
    for kind, count in counts.items():
        if count["raised"] or count["due"]:
            line = f"  {kind:25}{count['raised']:6}{count['raised'] / hours:9.2f}"
            line += f"{count['on_s'] / total_s:9.1%}"
            line += f"{count['false']:7}{count['false'] / hours:9.2f}" * ("false" in count)
            print(line + f"  {count['missed']} of {count['due']}" * bool(count["due"]))
    raised, false = (sum(count[key] for count in counts.values()) for key in ("raised", "false"))
    print(f"  {'all':25}{raised:6}{raised / hours:9.2f}{false:16}{false / hours:9.2f}")
    print(f"  unannounced losses of the heart rate: {sum('unannounced' in note for note in notes)}")
    for note in sorted(notes) if listing else ():
        print(f"    {note}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=Path, metavar="FOLDER")
    parser.add_argument("--list", action="store_true")
    options = parser.parse_args()
    for database, lead in (("mitdb", 0), ("mitdb", 1), ("nstdb", 0)):
        played = play_annotated(database, lead, options.folds)
        report(f"{database} lead {lead + 1}", played, options.list)
    if not options.folds:
        for signal in (Signal.ECG, Signal.PPG):
            report(f"bidmc {signal}", play_bidmc(signal), options.list)
        report_standstills()
        report_standstills_anywhere()
        report_doubtful_last_beats()


if __name__ == "__main__":
    main()
