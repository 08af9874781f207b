import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import erf

from ddcore import SHM, InputError
from ddcore.halos import Maxwellian


def closed_form_eta(v_min, v0, v_esc, v_sun):
    """Savage, Freese & Gondolo, astro-ph/0607121."""
    x, y, z = v_min / v0, v_sun / v0, v_esc / v0
    bound = erf(z) - 2 * z * math.exp(-(z**2)) / math.sqrt(math.pi)
    upper = np.minimum(x + y, z)
    inside = erf(upper) - erf(x - y) - 2 / math.sqrt(math.pi) * (upper - x + y) * math.exp(-(z**2))
    return np.where(x < y + z, inside / (2 * bound * v_sun), 0)


def test_v0_reaches_the_suns_speed():
    assert SHM(v0=238).mean_speed == pytest.approx(354.12, abs=0.01)
    assert SHM(v0=238, v_sun=SHM().v_sun).mean_speed == pytest.approx(342.60, abs=0.01)


def test_the_escape_cut_is_sharp_not_lowered():
    assert SHM().mean_speed == pytest.approx(329.92, abs=0.01)
    assert SHM().pdf(700) == pytest.approx(6.798e-5, rel=1e-4)


@pytest.mark.parametrize(
    "halo", [SHM(), SHM(v_esc=300), SHM(v_sun=0), SHM(v_sun=544), Maxwellian(100, 200, 768)]
)
def test_the_density_integrates_to_one(halo):
    kinks = [abs(halo.v_esc - halo.v_sun)]
    assert quad(halo.pdf, 0, halo.top_speed, points=kinks)[0] == pytest.approx(1, abs=1e-9)


@given(st.floats(20, 400), st.floats(400, 900), st.floats(10, 390))
def test_eta_matches_its_closed_form(v0, v_esc, v_sun):
    v_min = np.linspace(0, 1400, 57)
    expected = closed_form_eta(v_min, v0, v_esc, v_sun)
    assert SHM(v0, v_esc, v_sun).eta(v_min) == pytest.approx(expected, rel=1e-8, abs=1e-16)


def test_results_take_the_shape_of_the_speeds():
    assert isinstance(SHM().pdf(300), float)
    assert isinstance(SHM().eta(300), float)
    assert SHM().eta(np.ones((2, 3))).shape == (2, 3)
    assert SHM().pdf([-5, 0, SHM().top_speed, 1e300]).tolist() == [0, 0, 0, 0]


def test_equal_parameters_make_equal_halos():
    assert {SHM(), SHM(220.0, 544.0), SHM(v_sun=SHM().v_sun)} == {SHM()}
    assert SHM(v0=221) != SHM()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"v0": -1}, "v0"),
        ({"v0": "fast"}, "v0"),
        ({"v_esc": math.nan}, "v_esc"),
        ({"v_esc": 1e6}, "0.1c"),
        ({"v_sun": -3}, "v_sun"),
        ({"v_sun": (1, 2)}, "v_sun"),
    ],
)
def test_bad_parameters_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        SHM(**arguments)
