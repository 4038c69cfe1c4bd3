import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from tests.stream.dashboard.script import (
    Screen,
    alarm,
    five_minutes,
    flowing,
    spikes,
    status,
    window,
)
from vagal.devices.chunks import Signal
from vagal.models.indices.flags import flags_for
from vagal.stream.dashboard.panels.baroreflex import baroreflex_page

MEASURED = {
    "brs_seq_ms_per_mmhg": 2.47,
    "sbp_mmhg": 131.0,
    "dbp_mmhg": 82.0,
    "breathing_rate_per_min": 6.5,
    "hf_ms2": 789.0,
    "qtc_ms": 417.0,
}
OTHERS = (Signal.PPG, Signal.PRESSURE, Signal.RESPIRATION)


def screen_with(features):
    traces = [spikes(signal=signal)[0] for signal in OTHERS]
    return Screen(
        *five_minutes(), *traces, window(features=features, flags=flags_for(features, 50))
    )


@pytest.mark.parametrize("size", [(80, 24), (100, 34), (120, 40), (200, 55)])
def test_the_numbers_are_on_the_overview_and_cost_the_screening_nothing(size):
    screen = screen_with(MEASURED)
    screen.play(alarm())
    text = screen.text(*size)
    for expected in ("2.47 ms/mmHg", "131/82 mmHg", "6.5/min", "417 ms", "estCAN", "Derived from"):
        assert expected in text
    if size == (80, 24):
        assert "ms/mmHg !" in text
        assert "/min !" in text
    else:
        for expected in ("Pulse ─", "Pressure ─", "Breathing ─", "under age limit 3.0", "HF band"):
            assert expected in text


def test_the_page_has_every_trace_and_the_flags_in_full():
    screen = screen_with(MEASURED)
    screen.frame.toggle(baroreflex_page)
    text = screen.text()
    for name in ("ECG", "Pulse", "Pressure", "Breathing"):
        assert f"{name} ─" in text
    assert "misses the breathing wave" in flowing(" ".join(row[-35:] for row in text.splitlines()))


def test_an_estimate_keeps_its_name_and_meets_no_limit():
    estimates = {"estimated_brs_ms_per_mmhg": 1.23, "derived_breathing_rate_per_min": 14.0}
    text = screen_with(estimates).text(200, 55)
    assert "BRS (estimate)" in text
    assert "Breathing (derived)" in text
    assert "limit" not in text


def test_old_numbers_are_not_shown():
    assert "2.47" not in screen_with(MEASURED).text(120, 40, now_s=200)


@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
def test_the_last_pressure_and_breathing_do_not_reassure_during_an_arrest(size):
    screen = screen_with(MEASURED)
    screen.play(status(hr_bpm=None), alarm())
    assert not any(figure in screen.text(*size) for figure in ("131/82", "6.5/min"))


@given(width=st.integers(1, 220), height=st.integers(1, 60), paged=st.booleans())
def test_any_size_is_filled_exactly(width, height, paged):
    screen = screen_with(MEASURED)
    screen.frame.toggle(baroreflex_page if paged else None)
    assert [cell_len(row) for row in screen.text(width, height).split("\n")] == [width] * height
