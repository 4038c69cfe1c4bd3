"""Whether the monitor kept its promises, from the diary alone."""

import json
from collections import Counter

import numpy as np

from tests.soak.checks import (
    ALARM_WITHIN_S,
    ANNOTATION_SLACK_S,
    ASYSTOLE_S,
    clean_exit,
    distance_s,
    flat_memory,
    is_unprovoked,
    span,
    unless,
)
from tests.soak.live.diary import CALM, MONITOR, bed_of
from tests.soak.live.faults import has_failed
from tests.soak.live.ledger import reconcile
from tests.stream.feeding import only, run_ecg
from vagal.stream.events import Beat

SETTLED_S = 420  # every buffer is full after 330 s
WINDOW_STEP_S = 30
MOST_BEAT_ERROR_S = 0.001
MOST_OFFSET_S = 1.0  # between a sensor's time and the monitor's, once the clock has sized a gap
NEAR_HOLE_S = 2.5  # in which the beat finder may stop and start again
RECOVERED_WITHIN_S = 15.0
SUDDEN_FAULTS = ("broker restart", "link drop", "stall")


def judge_live(diary, settled_s=SETTLED_S):
    """Memory only if the run is long enough to tell."""
    ledgers = {bed: reconcile(s.heart, diary.stored.get(bed, [])) for bed, s in diary.sent.items()}
    is_long = diary.sent[CALM].heart.duration_s > 1.25 * settled_s
    return [
        *([flat_memory(diary.usages, settled_s)] if is_long else []),
        _samples(diary, ledgers),
        _gaps(diary, ledgers),
        _beats(diary, ledgers),
        _asystoles_by_signal(diary, ledgers),
        _asystoles_by_clock(diary),
        _false_alarms(diary),
        _faults(diary),
        _silences(diary),
        _recoveries(diary),
        _windows(diary),
        _calm_bed(diary, ledgers[CALM]),
        _spared_beds(diary, ledgers),
        _alarm_log(diary),
        clean_exit(diary.ending, expected=["HAS STALLED"]),
    ]


def _samples(diary, ledgers):
    problems, sent_count, processed_count, lost_count = [], 0, 0, 0
    for bed, ledger in ledgers.items():
        counted = [hole for hole in ledger.holes if _is_counted(diary, bed, hole, ledger.fs_hz)]
        sent, lost = len(diary.sent[bed].heart.values_uv), sum(h.lost_count for h in counted)
        if unexplained := sent - ledger.processed_count - lost:
            problems.append(f"{bed}: {unexplained} neither processed nor counted")
        if ledger.stranger_count:
            problems.append(f"{bed}: {ledger.stranger_count} recorded but not sent like that")
        sent_count += sent
        processed_count += ledger.processed_count
        lost_count += lost
    measured = f"{sent_count:,} sampled, {processed_count:,} recorded, {lost_count:,} in gaps"
    return unless("Samples are processed or counted", problems, measured)


def _is_counted(diary, bed, hole, fs_hz):
    """It left a gap, and a status counts more gaps or drops than before, or the gap goes on."""
    statuses = diary.printed["status", bed]
    before = [s for s in statuses if s["t_s"] < hole.start_s - NEAR_HOLE_S][-1:]
    after = [s for s in statuses if s["t_s"] <= hole.start_s + hole.gap_s + NEAR_HOLE_S][-1:]
    counts = [sum(s["gap_count"] + s["dropped_count"] for s in part) for part in (before, after)]
    return hole.gap_s > 0.5 / fs_hz and counts[1] > counts[0]


def _gaps(diary, ledgers):
    offsets_s = {
        bed: np.ptp([run.start_s - run.first / ledger.fs_hz for run in ledger.runs] or [0])
        for bed, ledger in ledgers.items()
    }
    problems = [f"{bed} by {s:.2f} s" for bed, s in offsets_s.items() if s > MOST_OFFSET_S]
    count = sum(len(ledger.holes) for ledger in ledgers.values())
    measured = f"{count} gaps move a bed's time by at most {max(offsets_s.values()):.2f} s"
    return unless("Gaps are as long as the loss", problems, measured, by_clock=True)


def _beats(diary, ledgers):
    """Against the annotations for which beats there are, and direct replay for exactly when."""
    problems, count, worst_s = [], 0, 0.0
    for bed, ledger in ledgers.items():
        heart, beats = diary.sent[bed].heart, diary.printed["beat", bed]
        found_s = ledger.sensor_s([beat["t_s"] for beat in beats])
        direct_s = [beat.t_s for beat in only(Beat, run_ecg(heart.values_uv, heart.fs_hz))]
        is_clear = _is_clear(found_s, ledger, heart)
        errors_s = distance_s(found_s[is_clear], direct_s)
        due_s = heart.beats_s[_is_clear(heart.beats_s, ledger, heart)]
        counts = {
            "missed": np.sum(distance_s(due_s, found_s) > ANNOTATION_SLACK_S),
            "false": np.sum(distance_s(found_s[is_clear], heart.beats_s) > ANNOTATION_SLACK_S),
            "repeated": np.sum(np.diff(found_s) < ANNOTATION_SLACK_S),
            "out of place": np.sum(errors_s > MOST_BEAT_ERROR_S),
            "with a wrong interval": _wrong_interval_count(beats, found_s, heart),
        }
        problems += [f"{bed}: {n} {kind}" for kind, n in counts.items() if n]
        count, worst_s = count + len(errors_s), max(worst_s, errors_s.max(initial=0))
    measured = f"{count:,} annotated beats, at most {1000 * worst_s:.3f} ms from direct replay"
    return unless("Beats keep their time", problems, measured)


def _is_clear(times_s, ledger, heart):
    """Whether each is away from every hole and from both ends."""
    is_clear = (times_s > NEAR_HOLE_S) & (times_s < heart.duration_s - NEAR_HOLE_S)
    for hole in ledger.holes:
        half_s = hole.lost_count / heart.fs_hz / 2
        is_clear &= np.abs(times_s - hole.first / heart.fs_hz - half_s) > half_s + NEAR_HOLE_S
    return is_clear


def _wrong_interval_count(beats, found_s, heart):
    """Beside holes too: an interval given as good joins two neighbouring annotated beats."""
    true_ms = 1000 * np.diff(heart.beats_s, prepend=np.nan, append=np.nan)
    return sum(
        not abs(beat["rr_ms"] - true_ms[heart.beats_s.searchsorted(t_s - ANNOTATION_SLACK_S)]) < 20
        for before, beat, t_s in zip(beats, beats[1:], found_s[1:], strict=False)
        if beat["rr_ms"] and before["quality"] == beat["quality"] == "good"
    )


def _asystoles_by_signal(diary, ledgers):
    problems, delays_s = [], []
    for bed, ledger in ledgers.items():
        alarms = diary.printed["alarm", bed]
        raised = [a for a in alarms if (a["name"], a["state"]) == ("asystole", "raised")]
        raised_s = ledger.sensor_s([alarm["t_s"] for alarm in raised]).tolist()
        for last_s, _ in diary.sent[bed].heart.arrests:
            in_time_s = [t_s for t_s in raised_s if ASYSTOLE_S <= t_s - last_s <= ALARM_WITHIN_S]
            if in_time_s:
                raised_s.remove(in_time_s[0])
                delays_s.append(in_time_s[0] - last_s)
            else:
                problems.append(f"{bed}: none in time after {last_s:.0f} s")
        problems += [f"{bed}: a false, early or late one at {t_s:.0f} s" for t_s in raised_s]
    measured = f"{len(delays_s)} alarms, {span(delays_s)} of signal after the last beat"
    return unless("Asystoles alarm, and none falsely", problems, measured)


def _asystoles_by_clock(diary):
    problems, delays_s = [], []
    for bed, sent in diary.sent.items():
        for last_s, _ in sent.heart.arrests:
            beat_at = sent.started_at + last_s
            alarms = diary.alarms(bed, "asystole", "raised", beat_at + ASYSTOLE_S)
            delays_s.append(alarms[0]["at"] - beat_at if alarms else np.inf)
            if delays_s[-1] > ALARM_WITHIN_S:
                problems.append(f"{bed}: {delays_s[-1]:.1f} s at {last_s:.0f} s")
    late_s = max(sent.worst_lateness_s for sent in diary.sent.values())
    measured = f"{span(delays_s)} by the clock, with the soak itself up to {late_s:.2f} s late"
    return unless("Asystoles alarm in time", problems, measured, by_clock=True)


def _false_alarms(diary):
    false = [
        (bed, a) for bed in diary.sent for a in diary.printed["alarm", bed] if is_unprovoked(a)
    ]
    problems = [f"{bed}: {alarm['name']} at {alarm['t_s']:.0f} s" for bed, alarm in false]
    return unless("No other patient alarm sounds", problems, f"{len(false)} alarms")


def _label(diary, fault):
    where = f" of {fault.beds[0]}" if len(fault.beds) == 1 else ""
    return f"{fault.name}{where} at {fault.started_at - diary.sent[CALM].started_at:.0f} s"


def _faults(diary):
    problems = []
    for fault in diary.faults:
        problems += [f"{_label(diary, fault)}: {problem}" for problem in fault.problems]
        for bed, name in fault.alarms:
            states = [
                alarm["state"]
                for alarm in diary.printed["alarm", bed]
                if alarm["name"] == name and fault.started_at < alarm["at"] <= fault.over_at
            ]
            if states[:1] != ["raised"] or states[-1] != "cleared":
                problems.append(f"{_label(diary, fault)}: {name} of {bed} went {states}")
    counts = Counter(fault.name for fault in diary.faults)
    measured = ", ".join(f"{count} {name}" for name, count in sorted(counts.items()))
    return unless("Faults alarm and clear", problems, measured)


def _silences(diary):
    """For the faults that end all signal at once. In a stall it is the watchdog that speaks."""
    problems, worst_s = [], {}
    for fault in diary.faults:
        for bed, name in fault.alarms if fault.name in SUDDEN_FAULTS else ():
            alarms = diary.alarms(bed, name, "raised", fault.started_at)
            delay_s = alarms[0]["at"] - fault.started_at if alarms else np.inf
            worst_s[fault.name] = max(delay_s, worst_s.get(fault.name, 0))
            if delay_s > ALARM_WITHIN_S:
                problems.append(f"{_label(diary, fault)}: {name} after {delay_s:.1f} s")
    measured = ", ".join(f"a {name} within {s:.1f} s" for name, s in sorted(worst_s.items()))
    return unless("Silence alarms in time", problems, measured, by_clock=True)


def _recoveries(diary):
    took_s = [(fault.over_at - fault.ended_at, fault) for fault in diary.faults]
    problems = [f"{_label(diary, f)}: {s:.1f} s" for s, f in took_s if s > RECOVERED_WITHIN_S]
    measured = f"at most {max(s for s, _ in took_s):.1f} s until beats are steady and alarms clear"
    return unless("Recovery is prompt", problems, measured, by_clock=True)


def _windows(diary):
    """A window that was not computed shows in the count, and only a crash may fail one."""
    problems, count, failed_count, skipped_count = [], 0, 0, 0
    for bed in diary.sent:
        windows, statuses = diary.printed["window", bed], diary.printed["status", bed]
        failed = sum(map(has_failed, windows))
        skipped = statuses[-1]["skipped_window_count"]
        # The last one may still have been waiting when the monitor was stopped.
        missing = (statuses[-1]["t_s"] - 10) // WINDOW_STEP_S - len(windows)
        if max(missing, 0) + failed > skipped:
            problems.append(f"{bed}: {missing:.0f} missing, {failed} failed, {skipped} counted")
        steps_s = np.diff([window["t_s"] for window in windows])
        if np.any(steps_s % WINDOW_STEP_S) or np.any(steps_s <= 0):
            problems.append(f"{bed}: off their grid")
        count, failed_count = count + len(windows), failed_count + failed
        skipped_count += skipped
    if failed_count > sum(fault.name == "worker crash" for fault in diary.faults):
        problems.append("more failed than workers crashed")
    measured = f"{count} windows, {failed_count} withheld by a crash, {skipped_count} counted"
    return unless("Windows come or are counted", problems, measured)


def _calm_bed(diary, ledger):
    status = diary.printed["status", CALM][-1]
    problems = [
        f"{name} is {status[name]}" for name in ("gap_count", "dropped_count") if status[name]
    ]
    problems += [f"a hole at {hole.start_s:.0f} s" for hole in ledger.holes]
    return unless("The calm bed is untouched", problems, f"{ledger.processed_count:,} samples")


def _spared_beds(diary, ledgers):
    """Every hole and technical alarm lies within a fault that was aimed at it."""
    news = [
        (diary.sent[bed].started_at + hole.first / ledger.fs_hz, bed, "a hole")
        for bed, ledger in ledgers.items()
        for hole in ledger.holes
    ]
    news += [
        (alarm["at"], bed, alarm["name"])
        for bed in (*ledgers, MONITOR)
        for alarm in diary.printed["alarm", bed]
        if alarm["technical"] and alarm["state"] == "raised"
        if diary.faults[0].started_at < alarm["at"] < diary.ended_at
    ]
    problems = [
        f"{bed}: {what} at {at - diary.sent[CALM].started_at:.0f} s"
        for at, bed, what in sorted(news)
        if not any(
            fault.started_at - 1 <= at <= fault.over_at
            for fault in diary.faults
            if bed in fault.beds or (bed, what) in fault.alarms
        )
    ]
    measured = f"{len(news) - len(problems)} of {len(news)} gaps and technical alarms have a cause"
    return unless("No fault reaches another bed", problems, measured, by_clock=True)


def _alarm_log(diary):
    def key(alarm):
        return bed_of(alarm["source"]), alarm["name"], alarm["state"], alarm["t_s"]

    problems, logged = [], Counter()
    for line in diary.logged:
        try:
            entry = json.loads(line)
        except ValueError:
            problems.append(f"a torn line: {line[:60]!r}")
            continue
        logged.update([key(entry)] if entry["event"] == "alarm" else [])
    alarms = [a for (kind, _), events in diary.printed.items() if kind == "alarm" for a in events]
    printed = Counter(key(alarm) for alarm in alarms if alarm["name"] != "log_failing")
    # A stall is printed by the watchdog, and once more by the monitor when it wakes up.
    printed.subtract(
        each for each in logged.elements() if each[1:3] == ("pipeline_stalled", "raised")
    )
    problems += [f"{bed}: {name} {state} is not there" for bed, name, state, _ in printed - logged]
    return unless("The log has every alarm", problems, f"{logged.total():,} alarm events")
