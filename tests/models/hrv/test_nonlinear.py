import math

import numpy as np
import pytest

from tests.models.hrv.references import features, rejecting
from vagal.models.hrv.complexity import multiscale_entropy
from vagal.models.hrv.runs import templates
from vagal.models.hrv.time_domain import HISTOGRAM_BIN_MS


def white_ms(count):
    return np.random.default_rng(0).normal(800, 30, count)


def white_noise_entropy(scale):
    """Two means of `scale` normal values are within 0.2 SD with this probability."""
    return -math.log(math.erf(0.1 * math.sqrt(scale)))


def test_white_noise():
    ours = features(white_ms(4000), "entropy", "complexity", "dfa")
    short = [white_noise_entropy(scale) for scale in range(1, 6)]
    assert ours["sampen"] == pytest.approx(short[0], rel=0.02)
    assert ours["mse_short_sum"] == pytest.approx(sum(short), rel=0.02)
    assert ours["mse_short_slope"] == pytest.approx(np.polyfit(range(5), short, 1)[0], rel=0.1)
    assert ours["mse_long_sum"] == pytest.approx(
        sum(map(white_noise_entropy, range(6, 21))), rel=0.05
    )
    assert ours["permutation_entropy"] == pytest.approx(1, abs=0.005)
    assert ours["dfa_alpha2"] == pytest.approx(0.5, abs=0.06)
    assert 1.6 < ours["correlation_dimension"] < 2


def test_random_walk():
    ours = features(800 + np.cumsum(white_ms(4000) - 800) / 30, "dfa", "complexity")
    assert (ours["dfa_alpha1"], ours["dfa_alpha2"]) == pytest.approx((1.5, 1.5), abs=0.1)
    assert ours["correlation_dimension"] == pytest.approx(1, abs=0.2)


def test_a_repeating_pattern_is_fully_predictable():
    ours = features(
        np.tile(np.array([100.5, 102.5, 104.5, 106.5]) * HISTOGRAM_BIN_MS, 100), "entropy"
    )
    assert ours["sampen"] == 0
    assert ours["apen"] == pytest.approx(0, abs=1e-4)
    assert ours["shannon_entropy_bits"] == 2
    assert ours["permutation_entropy"] == pytest.approx(1.5 / math.log2(6), abs=0.005)


def test_no_template_spans_a_rejected_interval():
    rr_ms = np.tile([800.0, 830, 860, 890], 100)
    # Joining the ends of any of these holes would make a pattern that breaks the repetition.
    series = rejecting(rr_ms, np.arange(20, 400, 41))
    ours = features(series, "entropy", "complexity")
    assert ours["sampen"] == 0
    assert list(multiscale_entropy(series, range(2, 4), tolerance_ms=5)) == [0, 0]
    assert "mse_long_sum" not in ours  # 60 beats in a row are nowhere to be had


def test_approximate_entropy_of_a_broken_series_by_its_definition():
    series = rejecting(white_ms(300), [1, 40, 43, 100, 101, 297])
    tolerance_ms, phi = 0.2 * series.nn_ms.std(ddof=1), []
    for length in (2, 3):
        rows = templates(series.nn_ms, series.adjacent, length)
        close = np.abs(rows[:, None] - rows).max(axis=-1) < tolerance_ms
        phi.append(np.log(close.mean(axis=1)).mean())
    assert features(series, "entropy")["apen"] == pytest.approx(phi[0] - phi[1])


def test_multiscale_entropy_pools_the_matches_of_every_cut():
    rr_ms = white_ms(330)
    tolerance_ms, total = 0.2 * rr_ms.std(ddof=1), 0.0
    for scale in range(1, 6):
        matches = np.zeros(2)
        for cut in range(scale):
            blocks = (len(rr_ms) - cut) // scale
            means = rr_ms[cut : cut + blocks * scale].reshape(-1, scale).mean(axis=1)
            close = np.triu(np.abs(means[:, None] - means) < tolerance_ms, 1)
            twice = close[:-2, :-2] & close[1:-1, 1:-1]
            matches += twice.sum(), (twice & close[2:, 2:]).sum()
        total += math.log(matches[0] / matches[1])
    assert features(rr_ms, "complexity")["mse_short_sum"] == pytest.approx(total)
