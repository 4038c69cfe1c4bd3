import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import lfilter

from vagal.models.coupling.series import Track
from vagal.models.dynamics import three_d
from vagal.models.dynamics.directed import coupling_strengths, normalised_factor
from vagal.models.dynamics.poincare import plot_indices
from vagal.models.dynamics.points import lag_plot, pair_plot
from vagal.models.dynamics.segments import strip_shares
from vagal.models.dynamics.symbols import BINARY, TERNARY, joint_shares
from vagal.models.hrv.readings import Unmeasurable
from vagal.models.hrv.time_domain import shannon_bits

BEATS = np.arange(4000.0)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def test_the_plot_of_a_sine():
    found = plot_indices(lag_plot(np.sin(np.pi / 4 * BEATS)))
    assert [found["sd1_z"], found["sd2_z"], found["ccm"]] == pytest.approx(
        [0.3827, 0.9239, 0.1318], abs=3e-4
    )


def test_a_sawtooth_is_asymmetric_and_reversing_time_swaps_the_sides():
    forward, backward = (plot_indices(lag_plot(BEATS[::step] % 4)) for step in (1, -1))
    assert [forward["up_pct"], forward["down_pct"]] == pytest.approx([25, 75], abs=0.1)
    assert [backward["up_pct"], backward["down_pct"]] == pytest.approx([75, 25], abs=0.1)
    # The line is y = 1.8 - 0.2 x, which leaves -0.8, 0.4, 1.6 and -1.2.
    assert forward["regression_up_pct"] == pytest.approx(100 * 2.72 / 4.8, abs=0.1)


def test_a_pair_plot_is_as_narrow_as_the_series_are_correlated():
    first, other = noise(2, 4000)
    found = plot_indices(pair_plot(50 * first, 0.8 * first + 0.6 * other))
    assert [found["sd1_z"], found["sd2_z"]] == pytest.approx(np.sqrt([0.2, 1.8]), abs=0.02)


def test_a_jump_across_a_gap_is_no_point_of_the_plot():
    values = noise(400)
    values[200] = np.nan
    jumped = values + 100 * (np.arange(400) > 200)
    assert plot_indices(lag_plot(jumped))["sd1_z"] == pytest.approx(
        plot_indices(lag_plot(values))["sd1_z"]
    )


@pytest.mark.parametrize(("step_ms", "step_mmhg", "family"), [(10, 2, 2), (4, 0.5, 1), (5, 1, 1)])
def test_steady_rises_are_one_family(step_ms, step_mmhg, family):
    shares = joint_shares({"nn": step_ms * BEATS, "sbp": step_mmhg * BEATS}, TERNARY)
    assert shares[family, family] == 1
    assert shannon_bits(shares.ravel()) == 0


def test_independent_walks_fill_the_families_by_their_sizes():
    walks = np.random.default_rng(0).choice([-10.0, 0, 10], (2, 100_000)).cumsum(axis=1)
    shares = joint_shares({"nn": walks[0], "sbp": walks[1]}, TERNARY)
    for totals in (shares.sum(axis=0), shares.sum(axis=1)):
        assert 27 * totals == pytest.approx([1, 1, 1, 8, 8, 2, 3, 3], abs=0.12)
    assert shannon_bits(shares.ravel()) == pytest.approx(5.102, abs=0.015)


def test_binary_words_are_read_in_the_order_of_time():
    rises_once = np.tile([0.0, 1, 1, 0, np.nan], 40)
    shares = joint_shares({"nn": rises_once, "sbp": -rises_once}, BINARY)
    words = list(BINARY.families)
    assert shares[words.index("100"), words.index("001")] == 1


@pytest.mark.parametrize(("memory", "scale"), [(0, 1), (0.8, 40)])
def test_gaussian_series_fill_the_strips_normally(memory, scale):
    found = strip_shares(lag_plot(scale * lfilter([1], [1, -memory], noise(200_000))))
    for kind in ("row", "column"):
        assert [found[f"{kind}{number}_pct"] for number in range(4, 10)] == pytest.approx(
            [2.14, 13.59, 34.13, 34.13, 13.59, 2.14], abs=0.4
        )


def test_rows_run_from_the_top_and_outliers_land_in_the_edge():
    values = noise(1000) + 1000 * (BEATS[:1000] > 500)
    found = strip_shares(lag_plot(values))
    assert (found["row1_pct"], found["row12_pct"]) == pytest.approx((100 / 999, 0))


def test_directed_coherence_finds_who_drives():
    x, error, z = noise(3, 3600)
    y = np.roll(x, 1) + error
    strengths = coupling_strengths(np.column_stack((x, y, z)))
    assert 0.55 < strengths[1, 0] < 0.59
    assert 0.06 < strengths[0, 1] < 0.09
    assert normalised_factor(strengths[1, 0], strengths[0, 1]) == 2
    swapped = coupling_strengths(np.column_stack((y, x, z)))
    assert normalised_factor(swapped[1, 0], swapped[0, 1]) == -2


def test_a_path_through_the_third_series_is_not_direct():
    x, first, second = noise(3, 3600)
    z = np.roll(x, 3) + first / 2
    strengths = coupling_strengths(np.column_stack((x, np.roll(z, 1) + second / 2, z)))
    assert strengths[1, 0] < 0.15 < 0.5 < strengths[2, 0]


def test_the_factor_changes_past_two_and_five():
    assert [normalised_factor(r, 1) for r in (1, 2, 2.1, 5, 5.1, 0.4)] == [0, 0, 1, 1, 2, -1]


def test_copies_of_one_series_have_no_direction():
    with pytest.raises(Unmeasurable):
        coupling_strengths(np.tile(noise(300, 1), 3))


def test_the_pressure_threshold_is_a_share_of_half_the_range():
    parts = three_d.pressure_parts(np.array([-4, -0.61, -0.59, 0.59, 0.61, 4]))
    assert [np.flatnonzero(parts[name]).tolist() for name in ("down", "level", "up")] == [
        [0, 1],
        [2, 3],
        [4, 5],
    ]


def test_a_hexagon_without_its_outlier():
    angles = np.arange(6) * np.pi / 3
    corners = np.column_stack((np.cos(angles), np.sin(angles)))
    found = three_d.polygon_indices(5 + np.vstack((corners, np.zeros((13, 2)), [[9, 9]])))
    expected = {"area_z2": 2.598, "area_per_vertex_z2": 0.433, "beta_deg": 60, "theta_deg": 60}
    expected |= {"vertex_count": 6, "centroid_distance_z": 6 / 19}
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-3)


def test_points_on_a_line_have_no_polygon():
    with pytest.raises(Unmeasurable):
        three_d.polygon_indices(np.tile(BEATS[:20, None], 2))


@given(st.integers(8, 200), st.floats(0.1, 10))
def test_moments_agree_with_scipy(count, scale):
    values = scale * np.exp(noise(count))
    found = three_d.axis_indices(values)
    assert [found["kurtosis"], found["skewness"], found["iqr_z"]] == pytest.approx(
        [stats.kurtosis(values, fisher=False), stats.skew(values), stats.iqr(values)]
    )


def test_breathing_waves_do_not_alias_into_the_slow_changes():
    times_s = BEATS[:400]
    slow = np.sin(2 * np.pi * 0.02 * times_s)
    mixed = slow + np.sin(2 * np.pi * 0.22 * times_s)
    plain, found = (three_d.slow_changes(Track(times_s, v), times_s) for v in (slow, mixed))
    assert np.corrcoef(plain, found)[0, 1] > 0.98
