import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from ddcore import SHM, InputError
from ddcore.halos import Gaussian, Isotropic, Maxwellian, Mixture, StreamGrid, Table, load_halo

SUN = np.array([11.1, 232.24, 7.25])


def same_density(halo, expected, rel):
    speeds = np.linspace(0, expected.top_speed, 60)[1:-1]
    return halo.pdf(speeds) == pytest.approx(expected.pdf(speeds), rel=rel, abs=0)


@pytest.mark.parametrize(("v_esc", "v_sun"), [(544, 232), (544, 0), (200, 768), (300, 300)])
def test_the_general_parts_give_the_maxwellian(v_esc, v_sun):
    expected = Maxwellian(220, v_esc, v_sun)
    isotropic = Isotropic(lambda w: np.exp(-((w / 220) ** 2)), v_esc, v_sun)
    gaussian = Gaussian((0, 0, 0), [220 / math.sqrt(2)] * 3, v_esc, v_sun)
    assert same_density(isotropic, expected, 1e-5)
    assert same_density(gaussian, expected, 1e-9)
    assert isotropic.top_speed == gaussian.top_speed == expected.top_speed


@pytest.mark.parametrize("dispersion", [1, 10, 40])
@pytest.mark.parametrize("mean", [(0, -300, 0), (200, 100, -250), tuple(SUN)])
def test_a_cold_stream_is_a_maxwellian_about_its_own_velocity(mean, dispersion):
    stream = Gaussian(mean, [dispersion] * 3, 900)
    expected = Maxwellian(dispersion * math.sqrt(2), 20 * dispersion, np.linalg.norm(mean - SUN))
    speeds = expected.v_sun + dispersion * np.linspace(-6, 6, 26)
    assert stream.pdf(speeds) == pytest.approx(expected.pdf(speeds), rel=1e-6, abs=0)
    assert stream.mean_speed == pytest.approx(expected.mean_speed, rel=1e-6)
    assert stream.eta(0) == pytest.approx(expected.eta(0), rel=1e-6)


@pytest.mark.parametrize(
    ("mean", "dispersions"),
    [((0, 0, 0), (260, 82, 82)), ((9, -287, -68), (115, 50, 60)), ((300, 0, 400), (5, 40, 12))],
)
def test_an_anisotropic_gaussian_matches_sampled_velocities(mean, dispersions):
    velocities = np.random.default_rng(1).normal(mean, dispersions, (200_000, 3))
    speeds = np.linalg.norm(velocities[np.linalg.norm(velocities, axis=1) < 520] - SUN, axis=1)
    halo = Gaussian(mean, dispersions, 520)
    grid = StreamGrid(halo.top_speed)
    sampled = np.histogram(speeds, grid.edges)[0] / len(speeds)
    assert np.abs(np.cumsum(sampled - grid.weights(halo))).max() < 2 / math.sqrt(len(speeds))


def test_a_lowered_maxwellian_is_not_the_sharp_one():
    floor = math.exp(-((544 / 220) ** 2))
    lowered = Isotropic(lambda w: np.exp(-((w / 220) ** 2)) - floor, 544)
    assert lowered.mean_speed == pytest.approx(326.63, abs=0.01)
    assert lowered.pdf(700) == pytest.approx(4.154e-5, rel=2e-4)


def test_a_form_that_ends_early_lowers_the_top_speed():
    assert Isotropic(lambda w: w < 300, 544, 200).top_speed == pytest.approx(500, abs=0.3)


def test_a_mixture_adds_its_parts():
    a, b = SHM(), Maxwellian(100, 200, 768)
    mixed = Mixture([(0.7, a), (0.3, b), (0, Maxwellian(300, 2000))])
    speeds = [0, 300, 800]
    assert mixed.top_speed == b.top_speed
    assert mixed.pdf(speeds) == pytest.approx(0.7 * a.pdf(speeds) + 0.3 * b.pdf(speeds))
    assert mixed.eta(speeds) == pytest.approx(0.7 * a.eta(speeds) + 0.3 * b.eta(speeds))
    assert mixed.mean_speed == pytest.approx(0.7 * a.mean_speed + 0.3 * b.mean_speed)


def test_a_mixture_with_a_stand_in_is_one():
    assert "(stand-in)" in Mixture([(0.5, SHM()), (0.5, load_halo("aquarius"))]).label


def test_counts_per_bin_are_not_densities():
    assert Table.from_counts([0, 100, 200, 600], [10, 30, 60]).mean_speed == pytest.approx(290)


def test_eta_of_a_histogram_is_a_sum_of_logarithms():
    halo = Table.from_counts([0, 100, 400], [1, 3])
    assert halo.eta([0.01, 100, 250, 400]) == pytest.approx(
        np.log([40_000, 4, 1.6, 1]) / 400, rel=1e-9
    )
    assert halo.eta(0) == math.inf


@given(st.lists(st.integers(0, 100), min_size=2, max_size=12).filter(any), st.floats(1, 900))
def test_a_tables_integrals_match_quadrature(values, v_min):
    speeds = 20 + 70.0 * np.arange(len(values))
    halo = Table(speeds, values)

    def integral(function, start):
        return quad(function, start, 1000, points=speeds[speeds > start], limit=200)[0]

    assert integral(halo.pdf, 0) == pytest.approx(1)
    assert halo.mean_speed == pytest.approx(integral(lambda v: v * halo.pdf(v), 0))
    assert halo.eta(v_min) == pytest.approx(integral(lambda v: halo.pdf(v) / v, v_min))


@given(st.integers(10, 3000), st.floats(0, 500), st.floats(1, 200))
def test_a_sample_keeps_its_mean_and_its_top_speed(count, drift, dispersion):
    rng = np.random.default_rng(count)
    speeds = np.linalg.norm(rng.normal((drift, 0, 0), dispersion, (count, 3)), axis=1)
    weights = rng.uniform(0.5, 1, count)
    halo = Table.from_sample(speeds, weights)
    assert halo.mean_speed == pytest.approx(np.average(speeds, weights=weights), rel=1e-3)
    assert halo.top_speed == speeds.max()
    assert math.isfinite(halo.eta(0))


@pytest.mark.parametrize(
    "build",
    [
        lambda x: Isotropic(lambda w: np.exp(-w / x), 544),
        lambda x: Gaussian((0, 0, 0), (x, 100, 100), 544),
        lambda x: Mixture([(0.5, SHM()), (0.5, SHM(x))]),
        lambda x: Table([0, x, 700], [0, 1, 0]),
    ],
)
def test_halos_are_values(build):
    assert len({build(200), build(200), pickle.loads(pickle.dumps(build(200))), build(201)}) == 2


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Isotropic(lambda w: 300 - w, 544), "nowhere negative"),
        (lambda: Isotropic(lambda w: np.sqrt(300 - w), 544), "gives nan"),
        (lambda: Isotropic(math.exp, 544), "NumPy array"),
        (lambda: Gaussian((0, 0), (1, 1, 1), 544), "three numbers"),
        (lambda: Gaussian((0, 0, 0), (1, 1, 100), 544), "within a factor"),
        (lambda: Gaussian((900, 0, 0), (10, 10, 10), 544), "beyond v_esc"),
        (lambda: Mixture([(0.5, SHM())]), "sum to 1"),
        (lambda: Mixture([SHM()]), "pairs"),
        (lambda: Table([0, 2, 1], [0, 1, 0]), "must rise"),
        (lambda: Table([0, 1, 2], [0, -1, 0]), "negative"),
        (lambda: Table([0, 1, 2], [0, 0, 0]), "zero everywhere"),
        (lambda: Table([0, 1e5], [0, 1]), "0.1c"),
        (lambda: Table.from_sample([300] * 20), "differing"),
        (lambda: SHM().eta(-1), "at least 0"),
        (lambda: SHM().pdf(math.nan), "finite"),
    ],
)
def test_bad_input_is_named(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
