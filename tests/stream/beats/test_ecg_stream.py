"""The finder as a stream: whatever the chunks, the scale, the rate or the length."""

import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.benchmarks.beat_scoring import Found, match
from tests.stream.beats.recordings import excerpt, resampled
from vagal.stream.beats import findings as findings_module
from vagal.stream.beats.ecg import MAX_DELAY_S, EcgBeatFinder
from vagal.stream.beats.findings import READING_PERIOD_S, FoundBeat, Reading
from vagal.stream.beats.kernel.compiling import source_digest
from vagal.stream.beats.qrs.network import load_networks


def run(chunks, fs_hz=360):
    finder = EcgBeatFinder(fs_hz)
    return [found for chunk in chunks for found in finder.push(chunk)] + finder.flush()


def beats_of(findings):
    return [found for found in findings if isinstance(found, FoundBeat)]


@pytest.fixture(scope="module")
def troubled(data):
    """Clean, then noisy enough for second looks, with a gap."""
    values, _ = excerpt("nstdb/118e00", 290, 330)
    values[2000:2300] = np.nan
    return values


@given(st.lists(st.integers(0, 3000), min_size=1, max_size=60))
def test_chunking_changes_no_bit(troubled, sizes):
    assert run(np.split(troubled, np.cumsum(sizes))) == run([troubled])


def test_one_sample_at_a_time(troubled):
    assert run(troubled.reshape(-1, 1)) == run([troubled])


@pytest.mark.parametrize("fs_hz", [98, 130.16, 360, 2040])
def test_chunking_changes_no_bit_among_rails_gaps_and_coarse_steps(data, fs_hz):
    """Single samples never go in lanes, so this holds the lanes to the plain path."""
    rng = np.random.default_rng(0)
    values, fs_hz = resampled(excerpt("mitdb/203", 0, 30)[0], 360, fs_hz)
    values[len(values) // 2 :] *= 0.1
    values = np.round(20 * np.clip(values, -0.8, 1.2))
    for first in rng.integers(len(values), size=12):
        values[first : first + int(fs_hz ** rng.random())] = rng.choice([np.nan, values[first], 24])
    whole = run([values], fs_hz)
    assert {"good", "clipped", "missing"} <= {found.quality for found in whole}
    assert run(values.reshape(-1, 1), fs_hz) == whole
    assert run(np.split(values, np.cumsum(rng.integers(40, size=3000))), fs_hz) == whole


def test_a_push_may_hold_more_findings_than_the_outbox(data):
    values, _ = excerpt("mitdb/203", 0, 300)
    assert run([values]) == run(np.array_split(values, 100))


def test_seen_index_is_the_last_sample_used(troubled):
    beats = beats_of(EcgBeatFinder(360).push(troubled))
    assert max(beat.seen_index - beat.position for beat in beats) > 0.8 * 360
    for beat in beats:
        assert EcgBeatFinder(360).push(troubled[: beat.seen_index + 1]).count(beat) == 1
        assert beat not in EcgBeatFinder(360).push(troubled[: beat.seen_index])


_PIECES = st.tuples(
    st.sampled_from(["ecg", "noise", "constant", "spikes"]),
    st.integers(1, 3000),
    st.sampled_from([0.0, 1.0, -1e-9, 1e12, 1e-300, 1e99, 1e300, np.nan, np.inf]),
)


@given(st.lists(_PIECES, max_size=6), st.floats(98, 2040))
def test_any_input_gives_ordered_findings_and_steady_readings(troubled, pieces, fs_hz):
    noise = np.random.default_rng(0).normal(size=3000)
    kinds = {"ecg": troubled, "noise": noise, "constant": noise**0, "spikes": 1e-9 + (noise > 2.5)}
    values = np.concatenate([[], *(kinds[kind][:count] * gain for kind, count, gain in pieces)])
    findings = run([values], fs_hz)

    seen = [found.seen_index for found in findings]
    assert seen == sorted(seen)
    beats = beats_of(findings)
    assert all(a.position < b.position for a, b in itertools.pairwise(beats))
    assert all(0 <= beat.position <= beat.seen_index < len(values) for beat in beats)
    assert all(beat.seen_index - beat.position < MAX_DELAY_S * fs_hz for beat in beats)
    ends = np.array([found.seen_index + 1 for found in findings if isinstance(found, Reading)])
    period = READING_PERIOD_S * fs_hz
    assert len(ends) == int(len(values) / period)
    assert np.all(np.abs(ends - period * np.arange(1, len(ends) + 1)) <= 1)


@pytest.mark.parametrize("wreck", [np.nan, np.inf, 1e99, 1e-300, 0.0])
def test_beats_return_after_absurd_input(data, wreck):
    values, beats_s = excerpt("mitdb/101", 0, 60)
    values[3600:7200] = wreck * np.random.default_rng(0).normal(size=3600)
    found_s = Found(values, 360).beats_s
    assert match(beats_s[beats_s > 25], found_s).shape[1] == np.sum(beats_s > 25)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (1000, 8e6), (-1e9, -3e9)])
def test_gain_offset_and_polarity_do_not_matter(data, gain, offset):
    values, _ = excerpt("mitdb/208", 0, 60)
    plain, changed = Found(values, 360), Found(gain * values + offset, 360)
    assert changed.beats_s == pytest.approx(plain.beats_s, abs=1e-6)
    assert np.array_equal(changed.odd, plain.odd)
    assert np.array_equal(changed.qualities, plain.qualities)


@pytest.mark.parametrize("hum_hz", [50, 60])
@pytest.mark.parametrize("fs_hz", [100, 130.34, 200, 513.6, 2000])
def test_every_rate_with_hum_as_large_as_the_beats(data, fs_hz, hum_hz):
    values, beats_s = excerpt("mitdb/119", 0, 60)
    values, fs_hz = resampled(values, 360, fs_hz)
    found = Found(values + 2 * np.sin(2 * np.pi * hum_hz * np.arange(len(values)) / fs_hz), fs_hz)
    assert match(beats_s, found.beats_s).shape[1] == len(beats_s) == len(found.beats_s)
    assert found.good.mean() > 0.95


@pytest.mark.parametrize("fs_hz", [0, 97, 2050, np.nan, -360])
def test_a_rate_out_of_range_is_refused(fs_hz):
    with pytest.raises(ValueError, match="100 to 2000 Hz"):
        EcgBeatFinder(fs_hz)


def test_several_leads_are_refused():
    with pytest.raises(ValueError, match="one row"):
        EcgBeatFinder(360).push(np.zeros((10, 2)))


def test_any_kind_of_array_is_taken_and_left_alone(data):
    counts = np.round(200 * excerpt("mitdb/101", 0, 10)[0])
    assert run([np.repeat(counts.astype(np.int16), 2)[::2]]) == run([counts])
    assert run([np.frombuffer(counts.tobytes())]) == run([counts.astype(">f8")]) == run([counts])
    assert counts.flags.writeable


def test_timing_is_as_exact_after_a_month(data):
    values, fs_hz = resampled(excerpt("mitdb/101", 0, 20)[0], 360, 2000)
    month_s, old = 30 * 86400, EcgBeatFinder(fs_hz)
    old.push(np.full(2000, np.nan))
    young = run([np.full(2000, np.nan), values], fs_hz)
    state = old._state  # living through the month would take minutes
    for per_s, names in {2000: "index", 100: "tick cursor", 4: "period"}.items():
        for name in names.split():
            state[name] += per_s * month_s
    positions = [
        beat.position - 2000 * month_s for beat in beats_of(old.push(values) + old.flush())
    ]
    assert positions == pytest.approx([beat.position for beat in beats_of(young)], abs=1e-3)


def test_an_edit_to_any_stage_renames_the_compiled_cache(tmp_path):
    source = Path(findings_module.__file__).parent
    folder = shutil.copytree(source, tmp_path / "beats", ignore=lambda *_: ["__pycache__"])
    before = source_digest(folder)
    with (folder / "qrs/shapes.py").open("a") as file:
        file.write("\n")
    assert before == source_digest(source) != source_digest(folder)


def test_weights_of_another_version_are_refused(tmp_path):
    np.savez(tmp_path / "networks.npz", version=0)
    with pytest.raises(ValueError, match="another version"):
        load_networks(tmp_path / "networks.npz")
