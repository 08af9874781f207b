import math

import numpy as np
import pytest

from ddcore import InputError
from ddcore.halos import Eddington, Isotropic, spherical_potential

GM, SCALE = 3e6, 15.0  # kpc (km/s)², kpc


def plummer_potential(r):
    return -GM / np.hypot(r, SCALE)


def hernquist_potential(r):
    return -GM / (r + SCALE)


def hernquist_density(r):
    return 1 / (r * (r + SCALE) ** 3)


def hernquist_distribution(energy):
    """Hernquist 1990, ApJ 356, 359, eq. 17."""
    q = np.sqrt(energy * SCALE / GM)
    bracket = 3 * np.arcsin(q) + q * np.sqrt(1 - q**2) * (1 - 2 * q**2) * (8 * q**4 - 8 * q**2 - 3)
    return bracket / (1 - q**2) ** 2.5


@pytest.mark.parametrize("radius", [2, 8, 40])
@pytest.mark.parametrize(
    ("density", "potential", "distribution"),
    [
        (lambda r: np.hypot(r, SCALE) ** -5, plummer_potential, lambda energy: energy**3.5),
        (hernquist_density, hernquist_potential, hernquist_distribution),
        # A tracer with ρ ∝ Ψⁿ in another mass's potential has F ∝ E^(n − 3/2).
        (lambda r: (r + SCALE) ** -2.5, hernquist_potential, lambda energy: energy),
    ],
    ids=["plummer", "hernquist", "tracer"],
)
def test_the_inversion_matches_closed_forms(density, potential, distribution, radius):
    v_esc = math.sqrt(-2 * potential(radius))
    exact = Isotropic(lambda w: distribution((v_esc - w) * (v_esc + w) / 2), v_esc, 0)
    halo = Eddington(density, potential, radius, v_sun=0)
    speeds = np.linspace(0.01, 0.98, 50) * v_esc
    assert halo.v_esc == pytest.approx(v_esc, rel=1e-12)
    assert halo.pdf(speeds) == pytest.approx(exact.pdf(speeds), rel=1e-3, abs=0)


def test_the_sun_moves_at_the_potentials_circular_speed():
    halo = Eddington(hernquist_density, hernquist_potential, 8)
    circular = math.sqrt(GM * 8) / (8 + SCALE)
    assert halo.circular_speed == pytest.approx(circular, rel=1e-5)
    assert halo.v_sun == pytest.approx(math.hypot(11.1, circular + 12.24, 7.25), rel=1e-5)


def test_the_potential_of_a_density_matches_hernquists():
    mass = GM / 4.30092e-6  # M☉, with G in kpc (km/s)²/M☉
    gev_cm3 = 37.966e-9  # one M☉/kpc³

    def density(r):
        return gev_cm3 * mass * SCALE / (2 * math.pi) * hernquist_density(r)

    radii = np.array([1e5, 0.01, 8, 8])
    assert spherical_potential(density)(radii) == pytest.approx(
        hernquist_potential(radii), rel=1e-4
    )


@pytest.mark.parametrize(
    ("density", "potential", "cause"),
    [
        (lambda r: np.hypot(r, 50) ** -5, hernquist_potential, "No isotropic halo"),
        (hernquist_density, lambda r: GM / r, "potential must be negative"),
        (hernquist_density, lambda r: hernquist_potential(r) - 1e5, "0 at infinity"),
        (lambda r: 0 * r, hernquist_potential, "density must be positive"),
    ],
)
def test_impossible_models_are_refused(density, potential, cause):
    with pytest.raises(InputError, match=cause):
        Eddington(density, potential)
