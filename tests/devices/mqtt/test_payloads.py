import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vagal.devices.chunks import Signal
from vagal.devices.live.timeline import Timeline
from vagal.devices.mqtt.own_payload import own_packet
from vagal.devices.mqtt.packet import Unusable
from vagal.devices.mqtt.payloads import RATES_HZ, Layout, decode
from vagal.devices.mqtt.topic import TopicDecoder
from vagal.stream.beats import ecg
from vagal.stream.beats.ppg import finder as ppg

AT_250 = Layout(fs_hz=250)
RR = Layout(Signal.RR)
NAN = np.nan


def polar(kind, rows):
    return {"phoneTimestamp": 1, "deviceId": "A1", "dataType": kind, "data": rows}


def as_bytes(payload):
    return payload if isinstance(payload, bytes) else json.dumps(payload).encode()


STAMPS = [{"timeStamp": 599616000000000000 + step * 8_000_000} for step in range(2)]


@pytest.mark.parametrize(
    ("payload", "layout", "signal", "fs_hz", "values"),
    [
        ({"signal": "ecg", "fs": 360, "samples": [None, 2.5]}, AT_250, "ecg", 360, [NAN, 2.5]),
        ({"signal": "PPG", "fs": 55, "samples": [7]}, RR, "ppg", 55, [7]),
        ({"signal": "rr", "fs": None, "samples": [800, 0]}, Layout(), "rr", 0, [800, NAN]),
        ({"signal": "acceleration", "fs": 25, "unit": "mg", "samples": [[0, 0, 1000], None]},
         Layout(), "acceleration", 25, [[0, 0, 1], [NAN] * 3]),
        (b'{"ecg": {"value": 1874.00}}', AT_250, "ecg", 250, [1874]),
        (b"512\r\n\0", AT_250, "ecg", 250, [512]),
        (b"\xef\xbb\xbf1, 2,nan,inf,", AT_250, "ecg", 250, [1, 2, NAN, NAN]),
        ([1, 2], Layout(Signal.PPG, 100), "ppg", 100, [1, 2]),
        ({"id": 4, "readings": [1, 2]}, AT_250, "ecg", 250, [1, 2]),
        ({"a": {"b": [3], "c": [4]}}, Layout(fs_hz=250, key="a.c"), "ecg", 250, [4]),
        ({"hr": 72, "rr": [810, 820]}, Layout(), "rr", 0, [810, 820]),
        (b"0.8", Layout(Signal.RR, unit="s"), "rr", 0, [800]),
        (b"820", Layout(Signal.RR, unit="1/1024s"), "rr", 0, [800.78125]),
        (polar("ECG", [row | {"voltage": -9} for row in STAMPS]), Layout(), "ecg", 125, [-9, -9]),
        (polar("PPG", json.dumps([row | {"channelSamples": [5, 6, 7, 8]} for row in STAMPS])),
         Layout(), "ppg", 125, [5, 5]),
        (polar("ACC", [row | {"x": 0, "y": 500, "z": 0} for row in STAMPS]),
         Layout(), "acceleration", 125, [[0, 0.5, 0]] * 2),
        (polar("HR", [{"hr": 75, "rrsMs": [801]}]), Layout(), "rr", 0, [801]),
        (polar("PPI", [{"ppi": 900}, {"ppi": 500, "blockerBit": True}]), RR, "rr", 0, [900, NAN]),
    ],
)  # fmt: skip
def test_the_payloads_that_people_send(payload, layout, signal, fs_hz, values):
    packet = decode(as_bytes(payload), "bed", layout)
    assert (packet.signal, packet.fs_hz) == (signal, fs_hz)
    np.testing.assert_array_equal(packet.values, values)


@pytest.mark.parametrize(
    ("payload", "topic", "layout", "advice"),
    [
        ({"timeStamp": 5, "hr": 72}, "h10/hr", AT_250, "heart rate in bpm"),
        ({"hr": 72}, "bed", Layout(Signal.RR, key="hr"), "heart rate in bpm"),
        (b"72", "h10/hr", AT_250, "heart rate in bpm"),
        ({"signal": "hr", "samples": [72]}, "bed", AT_250, "heart rate in bpm"),
        (polar("HR", [{"hr": 75}]), "bed", RR, "heart rate in bpm"),
        (b"72", "bed", Layout(fs_hz=1), "no waveform"),
        ({"signal": "ecg", "samples": [1]}, "bed", Layout(), "fs=HZ"),
        (b"512", "bed", Layout(), "fs=HZ"),
        ({"fs": 1e9, "samples": [1]}, "bed", AT_250, "from 100 to"),
        ({"a": [1], "b": [2]}, "bed", AT_250, "key=NAME"),
        ({"a": [1]}, "bed", Layout(key="b"), "no key 'b'"),
        ({"samples": [True, "x"]}, "bed", AT_250, "neither numbers"),
        ({"samples": [1], "seq": 1.5}, "bed", AT_250, "whole number"),
        pytest.param(b"[" * 100_000, "bed", AT_250, "neither numbers", id="deep"),
        pytest.param(b"1," * 600_000, "bed", AT_250, "larger than", id="large"),
    ],
)
def test_what_cannot_be_used_is_explained(payload, topic, layout, advice):
    with pytest.raises(Unusable, match=advice):
        decode(as_bytes(payload), topic, layout)


def test_the_accepted_rates_are_those_of_the_beat_finders():
    for signal, finder in ((Signal.ECG, ecg), (Signal.PPG, ppg)):
        assert RATES_HZ[signal] == (finder.MIN_FS_HZ, finder.MAX_FS_HZ)


NUMBERS = st.one_of(st.integers(-3, 300), st.integers(), st.floats(), st.none(), st.booleans())
WORDS = st.sampled_from(
    [*Signal, "samples", "value", "hr", "data", "dataType", "ECG", "HR", "PPI", "ppi", "rrsMs", "s"]
)
ANYTHING = st.recursive(
    NUMBERS | WORDS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner)
)
ALMOST_OURS = st.fixed_dictionaries(
    {
        "signal": st.sampled_from(["ecg", "rr", "ppg"]),
        "samples": st.lists(st.just(800) | NUMBERS, max_size=3),
    },
    optional={"fs": st.sampled_from([130, 250]) | NUMBERS, "seq": st.integers(0, 12) | NUMBERS},
)
MESSAGES = st.binary(max_size=20) | (ALMOST_OURS | ALMOST_OURS | ANYTHING).map(as_bytes)


@settings(max_examples=80)
@given(st.lists(st.tuples(MESSAGES, st.sampled_from([0, 0.3, 2, 20])), max_size=20))
def test_no_messages_crash_the_decoder_or_turn_time_back(messages):
    decoder, now_s, chunks = TopicDecoder("bed", AT_250, Timeline()), 0.0, []
    for payload, wait_s in messages:
        now_s += wait_s
        decoder.push(payload, now_s)
        chunks += decoder.take(now_s)
    ends_s = dict.fromkeys(Signal, 0.0)
    for chunk in chunks + decoder.take(np.inf):
        if hasattr(chunk, "values"):
            assert ends_s[chunk.signal] - 1e-9 <= chunk.start_s < np.inf
            ends_s[chunk.signal] = chunk.end_s
        elif len(getattr(chunk, "rr_ms", ())):
            assert ends_s[Signal.RR] <= chunk.end_s[0] <= chunk.end_s[-1] < np.inf
            ends_s[Signal.RR] = chunk.end_s[-1]


ODD = st.sampled_from([None, True, "1", 1.5, -1, 0, 2e12, 2**70, NAN, "mV", "bpm", [], "ECG", "rr"])


@given(
    st.fixed_dictionaries(
        {
            "signal": st.sampled_from(["ecg", "ppg"]),
            "fs": st.sampled_from([130, 250.5, 50]),
            "seq": st.integers(0, 2**32),
            "samples": st.lists(st.integers(-999, 999) | st.floats(-9, 9), min_size=1),
        }
    ),
    st.dictionaries(st.sampled_from(["signal", "fs", "seq", "unit", "pulse"]), ODD, max_size=1),
    st.lists(ODD, max_size=1),
)
@settings(max_examples=200)
def test_the_short_cut_changes_no_result(content, odd_keys, odd_samples):
    def outcome(payload):
        try:
            return repr((packet := decode(payload, "bed", AT_250), packet.values.tolist()))
        except Unusable as cause:
            return str(cause)

    payload = as_bytes(content | odd_keys | {"samples": content["samples"] + odd_samples})
    assert own_packet(payload) or odd_keys or odd_samples
    assert own_packet(b"\0" + payload) is None
    assert outcome(payload) == outcome(b"\0" + payload)
