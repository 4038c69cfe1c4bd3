import numpy as np
import pytest

from tests.devices.serial_boards.wire import (
    dropped,
    gaps,
    lines,
    paced,
    receive,
    said,
    samples,
    values,
    wave,
)
from tests.stream.feeding import read_ecg
from vagal.devices.chunks import Notice, Samples, Signal
from vagal.devices.errors import SourceError
from vagal.devices.live.timeline import Timeline
from vagal.devices.serial_boards.timing.batch import Batch, Sample
from vagal.devices.serial_boards.timing.continuity import Continuity
from vagal.devices.serial_boards.timing.spikes import SpikeGuard
from vagal.devices.serial_boards.timing.writer import ChunkWriter


def board(seconds, fs_hz=250, start_s=0.0):
    return paced(lines(wave(int(seconds * fs_hz))), fs_hz, start_s)


def rates_hz(chunks):
    return np.array([chunk.fs_hz for chunk in samples(chunks)])


@pytest.mark.parametrize("fs_hz", [12.5, 125, 192, 359.3])
@pytest.mark.parametrize("jitter_s", [0.0005, 0.01])
def test_every_sample_is_timed_by_the_measured_rate(fs_hz, jitter_s):
    chunks = receive(board(20, fs_hz), jitter_s=jitter_s)
    assert np.array_equal(values(chunks), wave(int(20 * fs_hz)))
    assert rates_hz(chunks) == pytest.approx(fs_hz, rel=0.002 if jitter_s < 0.01 else 0.01)
    assert np.abs(np.diff(np.log(rates_hz(chunks)))).max() < 1.1e-4
    assert samples(chunks)[0].start_s == 0
    assert not gaps(chunks)


def test_a_board_that_sends_in_blocks_has_no_gaps():
    chunks = receive([(np.ceil(at_s), line) for at_s, line in board(20)], jitter_s=0.002)
    assert rates_hz(chunks) == pytest.approx(250, rel=0.01)
    assert not gaps(chunks)


def test_on_a_real_port_the_measured_rate_beats_the_stated_one():
    chunks = receive(board(8), "fs=256")
    assert rates_hz(chunks) == pytest.approx(250, rel=0.002)
    assert said(chunks).count("stated rate of 256 Hz disagrees with the measured 250") == 1
    assert "disagrees" not in said(receive(board(8), "fs=251"))


@pytest.mark.parametrize("speed", [0.7, 1.5, 4])
def test_a_program_may_play_a_stated_rate_at_any_speed(speed):
    chunks = receive(board(8, 250 * speed), "fs=250", virtual=True, jitter_s=0.01)
    assert np.array_equal(values(chunks), wave(int(2000 * speed)))
    assert set(rates_hz(chunks)) == {250}
    assert not gaps(chunks)
    assert said(chunks).count("disagrees") == 1


def test_a_change_of_rate_is_followed_and_told():
    chunks = receive(board(10) + board(12, 200, start_s=10))
    assert rates_hz(chunks)[-1] == pytest.approx(200, rel=0.002)
    assert "rate went from 250" in said(chunks)


def test_nothing_is_timed_by_a_rate_that_wanders():
    seconds = enumerate(np.random.default_rng(0).integers(100, 300, 20))
    chunks = receive([sent for at_s, fs_hz in seconds for sent in board(1, fs_hz, at_s)])
    assert not samples(chunks)
    assert said(chunks).count("no steady rate") == 1


def test_one_heart_rate_a_second_is_no_waveform():
    with pytest.raises(SourceError, match="heart rates or intervals"):
        receive(paced(lines(70 + np.arange(60) % 3), 1))


@pytest.mark.parametrize("lost_s", [0.06, 0.5, 5])
def test_lines_lost_without_trace_are_a_gap_of_their_length(lost_s):
    chunks = receive([sent for sent in board(16) if not 8 <= sent[0] < 8 + lost_s], jitter_s=0.002)
    [(at_s, length_s)] = gaps(chunks)
    assert (at_s, length_s) == pytest.approx((8, lost_s), abs=0.05)
    assert samples(chunks)[-1].end_s == pytest.approx(16, abs=0.03)


def test_a_buffer_that_overflowed_gives_no_sample_a_wrong_time():
    """The system keeps the oldest bytes, and hands them over together with the newest."""
    ramp = paced(lines(range(1000, 5000)), 250)
    chunks = receive(
        [(max(at_s, 11) if at_s > 8 else at_s, line) for at_s, line in ramp if not 9 < at_s < 11]
    )
    assert len(gaps(chunks)) == 1
    for chunk in samples(chunks):
        assert chunk.start_s == pytest.approx((chunk.values[0] - 1000) / 250, abs=0.03)


@pytest.mark.parametrize("virtual", [False, True])
@pytest.mark.parametrize("late_s", [0.2, 1, 4])
def test_a_burst_after_a_hiccup_loses_nothing(virtual, late_s):
    sent = [(max(at_s, 8 + late_s) if at_s > 8 else at_s, line) for at_s, line in board(16)]
    chunks = receive(sent, "fs=250", virtual)
    assert np.array_equal(values(chunks), wave(4000))
    assert not gaps(chunks)


def test_stalls_of_our_own_are_no_gap():
    """A starved thread stamps its reads long after it made them."""
    continuity, row = Continuity(virtual=False), [Sample((0.0,))]
    reads = [(0.1, 10), (1.4, 10), (2.7, 120), (2.71, 131)]
    batches = [b for at_s, n in reads for b in continuity.push(Batch(at_s, row * n), 100)]
    assert [batch.after_gap for batch in batches] == [True, False, False, False]


@pytest.mark.parametrize("virtual", [False, True])
@pytest.mark.parametrize("rest_count", [0, 1, 3, 25])
def test_a_buffer_that_overflowed_while_we_stood_still_is_not_taken_for_the_present(
    virtual, rest_count
):
    """From 2 s to 10 s nothing is read. The buffer then gives three old seconds, and a rest."""
    reads = [(n / 10, range(10 * n - 10, 10 * n)) for n in range(1, 130) if not 20 < n <= 100]
    reads[20:20] = [(10 + n / 100, range(100 * n, 100 * n + 100)) for n in (2, 3, 4)]
    reads.insert(23, (10.05, range(500, 500 + rest_count)))
    continuity, writer = Continuity(virtual), ChunkWriter(Timeline())
    chunks = [
        chunk
        for at_s, numbers in reads
        for batch in continuity.push(Batch(at_s, [Sample((n,)) for n in numbers]), 100)
        for chunk in writer.write(batch, (Signal.ECG,), 100)
    ]
    assert [chunk.start_s for chunk in chunks] == pytest.approx(
        [chunk.values[0] / 100 for chunk in chunks], abs=0.03
    )
    assert chunks[-1].end_s == pytest.approx(12.9, abs=0.03)


@pytest.mark.parametrize(("speed", "silent_s"), [(1, 0.5), (1, 4), (20, 2)])
def test_a_silent_spell_from_a_program_is_a_gap(speed, silent_s):
    fs_hz = 250 * speed
    chunks = receive(board(2, fs_hz) + board(2, fs_hz, 2 + silent_s), "fs=250", virtual=True)
    [(at_s, length_s)] = gaps(chunks)
    assert at_s == pytest.approx(2 * speed)
    assert length_s == pytest.approx(silent_s, abs=0.25)


def test_a_loss_of_unknown_length_is_a_gap_and_one_line_is_a_hole():
    sent = board(10)
    sent[1500] = (sent[1500][0], b"5?2\r\n")
    sent[2000] = (sent[2000][0], b"\xff" * 9 + b"\r\n")
    chunks = receive(sent)
    assert np.flatnonzero(np.isnan(values(chunks))).tolist() == [1500]
    assert [round(at_s) for at_s, _ in gaps(chunks)] == [8]
    assert dropped(chunks) == 2


def test_lead_off_marks_that_come_faster_than_samples_do_not_bend_time():
    marks = [b"!\r\n"] * 3 * 320
    chunks = receive(
        paced(marks, 320) + board(6, 192, 3) + paced(marks, 320, 9) + board(3, 192, 12)
    )
    live = [chunk for chunk in samples(chunks) if not chunk.lead_off]
    assert [chunk.fs_hz for chunk in live] == pytest.approx([192] * len(live), rel=0.002)
    off_s = sum(chunk.end_s - chunk.start_s for chunk in samples(chunks) if chunk.lead_off)
    assert off_s == pytest.approx(6, abs=0.2)
    assert live[-1].end_s == pytest.approx(15, abs=0.2)
    assert max(length_s for _, length_s in gaps(chunks)) < 0.05


def test_patience_covers_the_reset_and_the_measurement_and_then_ends():
    chunks = receive(board(6, start_s=1.8))
    first = next(index for index, chunk in enumerate(chunks) if isinstance(chunk, Samples))

    def patience_s(part):
        return [c.patience_s for c in part if isinstance(c, Notice) and c.patience_s is not None]

    assert patience_s(chunks[:first]) == [1.5, 10]
    assert patience_s(chunks[first:]) == [0]
    assert patience_s(receive(board(1), until_s=4))[-1] == 1.5


@pytest.mark.parametrize(("record", "every"), [("102", 1), ("101", 3), ("208", 3)])
def test_the_spike_guard_takes_damage_and_leaves_r_waves_and_pacing(data, record, every):
    ecg, fs_hz = read_ecg(data / "mitdb" / record, 30)
    ecg = np.round(512 + 200 * ecg[::every])
    damaged = ecg.copy()
    damaged[[700, 800, 2000]] = 9512, 9512, 7512
    fs_hz /= every
    chunks = receive(paced(lines(damaged), 50 * fs_hz), f"fs={fs_hz}", virtual=True)
    assert np.array_equal(values(chunks), np.delete(ecg, [700, 800, 2000]))
    assert np.array(gaps(chunks)) * fs_hz == pytest.approx(
        np.array([[700, 1], [800, 1], [2000, 1]])
    )


@pytest.mark.parametrize("noise", [8, 30])
def test_the_noise_of_a_still_heart_holds_no_spike(noise):
    """With no beat to set the scale, chance alone makes a sample stand out from its neighbours."""
    still = np.round(np.random.default_rng(1).normal(512, noise, 20_000))
    guard = SpikeGuard()
    for value in (*still, 512, 512, 2000, 512, 512):
        guard.push(Sample((value,)), 250)
    assert guard.spike_count == 1


def test_a_board_that_stops_leaves_no_sample_to_come_later():
    """It would clear the alarm for the silence."""
    chunks = receive(paced(lines(wave(720)), 360), "fs=360", virtual=True, until_s=3, flush=False)
    assert len(values(chunks)) == 720
