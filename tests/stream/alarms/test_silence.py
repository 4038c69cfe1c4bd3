"""The rules for absent beats and poor signal, on scripted findings: one letter a quarter second."""

from unittest.mock import Mock, patch

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.benchmarks.alarm_truth import alarm_spans
from tests.benchmarks.alarms import unannounced_losses
from tests.stream.feeding import new_bed, raised
from vagal.devices.chunks import Samples, Signal
from vagal.stream.beats.findings import FoundBeat, Quality, Reading
from vagal.stream.pipeline.heart_rate import STALE_S

GOOD, NOISY = Quality.GOOD, Quality.NOISY
READINGS = {"n": NOISY, "?": NOISY, "l": Quality.LEAD_OFF, "m": Quality.MISSING}
# "!" is a doubtful beat in a good signal, and "j" a good one reported half a second late.
BEATS = {"|": GOOD, "?": NOISY, "!": NOISY, "j": GOOD}
SINUS, DOUBTFUL, QUIET, NOISE = "...|", "nnn?", "....", "nnnn"  # a second of each
LEAD_IN_S = 10


def play(script, signal=Signal.ECG):
    """After ten seconds of sinus rhythm. "f" is fibrillation."""
    found = []
    for count, letter in enumerate(SINUS * LEAD_IN_S + script, start=1):
        index = 25 * count - 1
        if letter in BEATS:
            found.append(FoundBeat(index, index - 50 * (letter == "j"), BEATS[letter]))
        found.append(Reading(index, READINGS.get(letter, GOOD), letter == "f"))
    finder = Mock(push=Mock(return_value=found))
    with patch("vagal.stream.pipeline.tracks.new_finder", return_value=finder):
        return new_bed(signal).push(Samples(signal, 100.0, 0.0, np.zeros(index + 1)))


def names(results):
    return [alarm.name for alarm in raised(results)]


@pytest.mark.parametrize("artefact", ["nnnn", "n?n?", "lnnn"])
def test_a_late_artefact_only_stops_the_count_towards_asystole(artefact):
    (alarm,) = raised(play(QUIET * 3 + artefact + QUIET * 5))
    assert alarm.name == "asystole"
    assert alarm.t_s - LEAD_IN_S <= 6


def test_noise_cannot_undo_a_silence_that_has_reached_the_limit():
    (alarm,) = raised(play(QUIET * 3 + "..." + NOISE * 4))
    assert alarm.name == "asystole"
    assert alarm.t_s - LEAD_IN_S <= 6


@pytest.mark.parametrize("revival", [DOUBTFUL * 3, "ffff" * 3])
def test_noise_does_not_bring_back_an_asystole_that_has_ended(revival):
    results = play(QUIET * 6 + revival + (NOISE * 3 + DOUBTFUL) * 3)
    ((_, end_s),) = alarm_spans(results, "asystole")
    assert end_s <= LEAD_IN_S + 9.25


LIKELY_BEATS = ["...!", DOUBTFUL, DOUBTFUL * 4, "n?nnnn?nn?"]  # on time, or a run of three


@pytest.mark.parametrize("signal", [Signal.ECG, Signal.PPG])
@pytest.mark.parametrize("beats", LIKELY_BEATS)
def test_a_short_pause_after_doubtful_beats_is_no_standstill(beats, signal):
    results = play(beats + QUIET * 2 + "..." + SINUS * 5, signal)
    assert not {"asystole", "no_pulse"} & set(names(results))


@pytest.mark.parametrize("silence", [QUIET * 6, QUIET * 4 + NOISE * 4])
@pytest.mark.parametrize("beats", LIKELY_BEATS)
def test_asystole_counts_from_the_last_of_the_doubtful_beats(beats, silence):
    (alarm,) = raised(play(beats + silence), "asystole")
    assert 4 <= alarm.t_s - LEAD_IN_S - len(beats) / 4 <= 6


def test_a_lone_beat_that_needed_a_second_look_is_still_a_beat():
    assert "asystole" not in names(play(QUIET * 3 + "..nj" + QUIET + SINUS * 10))


@pytest.mark.parametrize(
    "silence",
    [
        QUIET * 3 + NOISE * 5 + QUIET,  # too much went unseen
        QUIET * 3 + "mmmm" + QUIET * 2,
        QUIET * 3 + "llll" + QUIET * 2,
        QUIET * 2 + "n...." * 10,  # beats of a new shape, each of which jolts the signal
    ],
)
def test_a_silence_that_could_hide_beats_is_no_asystole(silence):
    assert "asystole" not in names(play(silence + SINUS * 5))


def test_the_two_edges_of_an_artefact_do_not_end_a_missing_pulse():
    results = play(QUIET * 6 + "?nnn?n" + QUIET * 6, Signal.PPG)
    assert alarm_spans(results, "no_pulse") == [(LEAD_IN_S + 4.5, np.inf)]


def test_a_spell_of_noise_raises_one_alarm_which_ends_with_it():
    results = play((NOISE * 7 + DOUBTFUL * 8) * 4 + SINUS * 12)
    assert names(results) == ["no_beats"]
    ((start_s, end_s),) = alarm_spans(results, "no_beats")
    assert start_s <= LEAD_IN_S + 6
    assert 60 < end_s - LEAD_IN_S < 70


@pytest.mark.parametrize("second", [DOUBTFUL, "...!", ".m.!"])
def test_eight_seconds_with_no_heart_rate_are_announced(second):
    (alarm,) = raised(play(second * 30))
    assert alarm.name == "poor_signal"
    assert alarm.t_s <= LEAD_IN_S + STALE_S + 8


def test_a_brief_movement_is_quiet_and_a_signal_that_is_mostly_noise_is_not():
    assert names(play(DOUBTFUL * 5 + SINUS * 10)) == []
    assert names(play((DOUBTFUL * 7 + SINUS * 3) * 6)) == ["poor_signal"]


def test_a_poor_signal_is_one_alarm_until_it_has_been_good_for_ten_seconds():
    results = play((DOUBTFUL * 7 + (SINUS * 6 + DOUBTFUL) * 3) * 2 + SINUS * 12)
    assert alarm_spans(results, "poor_signal") == [(LEAD_IN_S + 6, LEAD_IN_S + 56 + 10.25)]


def test_fibrillation_too_fitful_to_raise_its_alarm_does_not_pass_in_silence():
    assert names(play("fffn" * 10)) == ["no_beats"]


def test_fibrillation_is_not_followed_by_a_complaint_of_no_beats():
    assert names(play("ffff" * 20 + NOISE + SINUS * 10)) == ["ventricular_fibrillation"]


@example([("?f", 25)])
@given(
    st.lists(st.tuples(st.text(".|n?!lmf", min_size=1, max_size=8), st.integers(1, 25)), max_size=4)
)
def test_no_loss_of_the_heart_rate_passes_in_silence(parts):
    assert unannounced_losses(play("".join(part * count for part, count in parts))) == []
