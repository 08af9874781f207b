import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from ddcore import SHM, InputError
from ddcore.constants import MAX_SPEED_KM_S
from ddcore.halos import StreamGrid

TOP = SHM().top_speed


@pytest.mark.parametrize("halo", [SHM(), SHM(v0=50), SHM(v0=2, v_sun=200)])
@pytest.mark.parametrize("count", [20, 500])
def test_weights_are_cell_integrals_even_in_the_far_tail(halo, count):
    grid = StreamGrid(halo.top_speed, count)
    for cell in (0, np.searchsorted(grid.edges, halo.v_sun) - 1, count // 2, count - 1):
        exact = quad(halo.pdf, *grid.edges[cell : cell + 2], epsabs=0)[0]
        assert grid.weights(halo)[cell] == pytest.approx(exact, rel=1e-6, abs=1e-200)


@given(st.floats(1, 600), st.floats(1, 2000), st.floats(0, 900), st.integers(2, 2000))
def test_weights_are_a_distribution(v0, v_esc, v_sun, count):
    halo = SHM(v0, v_esc, v_sun)
    weights = StreamGrid(halo.top_speed, count).weights(halo)
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("v_max", [MAX_SPEED_KM_S, 30_000])
def test_fast_streams_are_logarithmic_empty_and_end_at_v_max(v_max):
    grid = StreamGrid(TOP, v_max=v_max)
    assert grid.speeds[-1] == grid.edges[-1] == MAX_SPEED_KM_S
    assert np.ptp(np.diff(np.log(grid.edges[500:]))) < 1e-12
    assert grid.weights(SHM())[500:].tolist() == [0] * 100
    bound = StreamGrid(TOP).weights(SHM())
    assert grid.weights(SHM())[:500] == pytest.approx(bound, rel=1e-12, abs=0)


def test_v_max_at_the_top_speed_adds_nothing():
    assert StreamGrid(TOP, v_max=TOP) == StreamGrid(TOP)


def test_shared_arrays_are_read_only():
    grid = StreamGrid(TOP)
    arrays = (grid.edges, grid.speeds, grid.widths, grid.weights(SHM()))
    assert not any(array.flags.writeable for array in arrays)


def test_a_faster_halo_is_not_cut_in_silence():
    with pytest.raises(InputError, match="raise v_max"):
        StreamGrid(TOP).weights(SHM(v_esc=600))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"count": 1}, "at least 2"),
        ({"count": 10**9}, "at most 20000"),
        ({"count": 2.5}, "whole number"),
        ({"v_max": 500}, "below the halo's top speed"),
        ({"v_max": 31_000}, "0.1c"),
    ],
)
def test_bad_grids_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        StreamGrid(TOP, **arguments)
