"""Whether the last day went as the first."""

import numpy as np

from tests.soak.checks import (
    ALARM_WITHIN_S,
    ANNOTATION_SLACK_S,
    ASYSTOLE_S,
    Check,
    clean_exit,
    distance_s,
    flat_memory,
    is_unprovoked,
    span,
    unless,
)

SETTLED_S = 3600
WINDOW_STEP_S = 30
MOST_DRIFT_S = 1e-6
MOST_FEATURE_CHANGE = 1e-3


def judge_days(replay, settled_s=SETTLED_S):
    return [
        flat_memory(replay.usages, settled_s),
        _annotated_beats(replay),
        _repeating_beats(replay),
        _on_the_grid(replay),
        _repeating_windows(replay),
        _asystoles(replay),
        _false_alarms(replay),
        _nothing_lost(replay),
        clean_exit(replay.ending),
    ]


def _in_every_loop(replay, times_s):
    return np.add.outer(replay.loop.duration_s * np.arange(replay.loop_count), times_s).ravel()


def _annotated_beats(replay):
    found_s, true_s = np.array(replay.beats_s), _in_every_loop(replay, replay.loop.beats_s)
    missed_count = np.count_nonzero(distance_s(true_s, found_s) > ANNOTATION_SLACK_S)
    false_count = len(found_s) - (len(true_s) - missed_count)
    measured = f"{len(true_s):,} beats, {missed_count} missed, {false_count} false"
    return Check("Beats are the annotated ones", not missed_count and not false_count, measured)


def _repeating_beats(replay):
    """Against the second loop, since the beat finder spends the first one learning."""
    loop_s, found_s = replay.loop.duration_s, np.array(replay.beats_s)
    second_s = found_s[(found_s >= loop_s) & (found_s < 2 * loop_s)] - loop_s
    later_s = found_s[found_s >= 2 * loop_s]
    drift_s = distance_s(later_s % loop_s, second_s).max() if len(later_s) else np.inf
    measured = f"at most {1e6 * drift_s:.4f} µs from their place in the second loop"
    return Check("Beats keep their time", drift_s <= MOST_DRIFT_S, measured)


def _on_the_grid(replay):
    end_s = replay.loop.duration_s * replay.loop_count
    grids = {
        "statuses": (replay.statuses_s, np.arange(1, end_s)),
        "windows": (replay.windows_s, np.arange(WINDOW_STEP_S, end_s + 1, WINDOW_STEP_S)),
    }
    problems = [
        f"{len(np.setdiff1d(due_s, times_s))} {kind} missing, of {len(due_s)} due"
        for kind, (times_s, due_s) in grids.items()
        if not np.array_equal(times_s, due_s)
    ]
    measured = f"{len(replay.statuses_s):,} statuses, {len(replay.windows_s):,} windows"
    return unless("Events are on their grid", problems, measured)


def _repeating_windows(replay):
    """Against the third loop, whose windows reach back no further than the second."""
    count = round(replay.loop.duration_s / WINDOW_STEP_S)
    reference = replay.features[2 * count : 3 * count]
    changes = [
        _change(features, reference[number % count])
        for number, features in enumerate(replay.features[3 * count : -1])
    ]
    change, index_count = max(changes, default=np.inf), sum(map(len, reference))
    return Check(
        "Windows repeat their indices",
        change <= MOST_FEATURE_CHANGE and index_count > 0,
        f"{index_count:,} values a loop, which change by at most {change:.1e} of themselves",
    )


def _change(values, reference):
    if len(values) != len(reference):
        return np.inf
    return np.max(np.abs(values - reference) / (np.abs(reference) + 1e-6), initial=0.0)


def _asystoles(replay):
    last_beats_s = _in_every_loop(replay, [arrest.last_beat_s for arrest in replay.loop.arrests])
    raised_s, cleared_s = (
        [a["t_s"] for a in replay.alarms if (a["name"], a["state"]) == ("asystole", state)]
        for state in ("raised", "cleared")
    )
    measured = f"{len(raised_s):,} alarms for {len(last_beats_s):,} asystoles"
    if len(raised_s) != len(last_beats_s):
        return Check("Every asystole alarms in time", False, measured)
    delays_s = raised_s - last_beats_s
    in_time = delays_s.min() >= ASYSTOLE_S and delays_s.max() <= ALARM_WITHIN_S
    return Check(
        "Every asystole alarms in time",
        in_time and len(cleared_s) == len(raised_s) - 1,  # the signal ends in one
        f"{measured}, {span(delays_s)} after the last beat; {len(cleared_s):,} cleared",
    )


def _false_alarms(replay):
    false = [alarm for alarm in replay.alarms if is_unprovoked(alarm) or alarm["technical"]]
    problems = [f"{alarm['name']} at {alarm['t_s']:.0f} s" for alarm in false]
    return unless("No other alarm sounds", problems, f"{len(false)} alarms")


def _nothing_lost(replay):
    status = replay.last_status
    counts = ("gap_count", "dropped_count", "skipped_window_count")
    problems = [f"{name} is {status[name]}" for name in counts if status.get(name)]
    reached_s, end_s = status.get("t_s", 0), replay.loop.duration_s * replay.loop_count
    if abs(reached_s - end_s) > MOST_DRIFT_S:
        problems.append(f"the signal lasts {end_s:,.0f} s")
    if replay.recorded_count != (sent_count := len(replay.loop.values_uv) * replay.loop_count):
        problems.append(f"{sent_count:,} samples were played")
    measured = f"{reached_s:,.0f} s processed, {replay.recorded_count:,} samples recorded exactly"
    return unless("Nothing is lost", problems, measured)
