import numpy as np
import pytest
import second_methods
from numpy.testing import assert_allclose
from second_methods import distances_of, limits_of

import ddcore
from ddcore import InputError, bracket, escape, escape_distance, robustness_map
from ddcore.experiments import simple_experiment
from ddcore.halos import CATALOGUE
from ddcore.solver import MEASURES

CRESST, LZ = "cresst-iii-2019", "lz-2022"
# One is evaded by slower particles and the other by faster ones, so that they pull apart.
OPPOSED = [
    simple_experiment(
        "Xe", exposure_kg_day=1e5, threshold_kev=1, max_energy_kev=4, efficiency=1, observed=0
    ),
    simple_experiment(
        "Xe", exposure_kg_day=3e5, threshold_kev=25, max_energy_kev=60, efficiency=1, observed=0
    ),
]


@pytest.mark.parametrize("divergence", MEASURES)
@pytest.mark.parametrize("share", [1e-3, 1])
def test_a_point_on_the_conservative_edge_returns_its_delta(divergence, share):
    delta = share * MEASURES[divergence].default_delta
    for name, masses in [(CRESST, [0.5, 3]), (LZ, [15, 100])]:
        band = bracket(name, masses, divergence=divergence, delta=delta, streams=100)
        found = escape(name, masses, band.conservative, divergence=divergence, streams=100)
        assert_allclose(found.distance, delta, rtol=1e-3)
        assert_allclose(distances_of(found, found.weights), delta, rtol=1e-3)
        assert (
            limits_of(band.experiment, found, found.weights) >= band.conservative * (1 - 1e-9)
        ).all()


@pytest.mark.parametrize("divergence", ["kl", "reverse-kl", "l1", "wasserstein"])
def test_joint_distance_agrees_with_one_conic_program_and_exceeds_each_alone(divergence):
    limits = [ddcore.limit(one, 50)[0] for one in OPPOSED]
    options = {"divergence": divergence, "streams": 60}
    found = escape(OPPOSED, 50, 1.1 * max(limits), **options)
    assert_allclose(found.distance, second_methods.escape_distance(found, 0), rtol=1e-3)
    alone = [escape_distance(one, 50, found.cross_section, **options) for one in OPPOSED]
    assert np.array_equal(alone, found.separate)
    assert np.min(alone) > 0 and found.distance > 1.01 * np.max(alone)
    for one in OPPOSED:
        assert limits_of(one, found, found.weights) >= found.cross_section * (1 - 1e-9)


@pytest.mark.parametrize("divergence", ["kl", "l1"])
def test_joint_distance_of_binned_experiments_agrees_with_one_conic_program(divergence):
    group = [CRESST, LZ, "pico-60-2019"]
    found = escape(
        group, [3, 5], [4e-40, 1e-40], divergence=divergence, interaction="si", streams=60
    )
    exact = [second_methods.escape_distance(found, index) for index in (0, 1)]
    assert_allclose(found.distance, exact, rtol=1e-3)
    assert (found.distance >= found.separate).all()


def test_an_allowed_point_needs_no_distance_and_an_inescapable_one_has_none():
    found = escape(LZ, [1, 40, 40], [1e-30, 1e-48, ddcore.limit(LZ, 40)[0]])
    assert not found.distance.any() and (found.weights == found.reference_weights).all()
    assert found.breakdown[0] == 0
    # Exothermic scattering is seen at any speed.
    exothermic = {"interaction": ddcore.SpinIndependent(mass_splitting_kev=-30), "streams": 60}
    weakest = bracket(LZ, 30, divergence="l1", delta=2, **exothermic).conservative
    found = escape(LZ, [30, 30], weakest * [0.99, 1.01], divergence="l1", **exothermic)
    assert found.distance[0] <= 2 and found.distance[1] == np.inf
    assert np.isinf(found.breakdown).all() and "stays excluded" in found.verdict(1)


@pytest.mark.parametrize("divergence", MEASURES)
def test_the_limit_is_lost_at_the_breakdown_distance(divergence):
    options = {"divergence": divergence, "streams": 100}
    found = escape(LZ, 8, 1e-30, **options)
    assert 0 < found.distance <= found.breakdown and np.isfinite(found.distance)
    if divergence in ("reverse-kl", "neyman"):  # they cannot empty a stream
        assert found.breakdown == np.inf
        return
    below, above = (
        bracket(LZ, 8, delta=factor * found.breakdown[0], **options) for factor in (0.999, 1.001)
    )
    assert np.isfinite(below.conservative) and np.isinf(above.conservative)


def test_the_verdict_names_only_the_halos_that_really_evade():
    found = escape(LZ, [10, 40, 40], [3e-46, 1e-40, 1e-48])
    saved = found.verdict().split("allowed for ")[1]
    evading = [halo for halo in CATALOGUE.values() if ddcore.limit(LZ, 10, halo=halo) >= 3e-46]
    assert evading and f"KL = {found.distance[0]:.3g}" in found.verdict()
    for halo in CATALOGUE.values():
        assert (halo.label in saved) == (halo in evading)
    assert "farther than all" in found.verdict(1) and "No known halo" in found.verdict(1)
    assert "is allowed by LZ 2022 for the reference" in found.verdict(2)
    with pytest.raises(InputError, match="index"):
        found.verdict(3)


def test_the_comparison_ranks_the_distance_and_ends_the_verdict():
    found = escape(LZ, [10, 40, 40], [3e-46, 1e-40, 1e-48])
    others = [name for name in CATALOGUE if name != "shm"]
    known = ddcore.halo_distances(others, divergences="kl").values[:, 0]
    nearer = (known < found.distance[0]).sum()
    assert found.comparison().startswith(f"That is farther than {nearer} of the {len(others)} ")
    assert found.comparison(1).endswith("No known halo allows the point.")
    assert found.verdict().endswith(f"(SHM). {found.comparison()}")
    assert found.comparison(2) == found.comparison(-1) == ""
    with pytest.raises(InputError, match="index"):
        found.comparison(3)


@pytest.mark.parametrize(
    ("experiments", "masses", "divergence"),
    [
        (LZ, [5, 12, 300], "kl"),
        (CRESST, [0.3, 1.3, 8], "linf"),
        ([LZ, CRESST], [1, 4, 20], "l1"),
        ("pico-60-2019", [4, 30], "reverse-kl"),
    ],
)
def test_the_map_agrees_with_the_escape_distance(experiments, masses, divergence):
    options = {"divergence": divergence, "streams": 100}
    plane = robustness_map(experiments, masses, **options)
    assert np.array_equal(plane.distance > 0, plane.cross_sections[:, None] > plane.reference)
    assert (np.diff(plane.distance, axis=0) >= 0).all()
    grid_masses, cross_sections = np.meshgrid(masses, plane.cross_sections[::4])
    exact = escape_distance(experiments, grid_masses.ravel(), cross_sections.ravel(), **options)
    errors = abs(plane.distance[::4].ravel()[exact > 0] / exact[exact > 0] - 1)
    assert errors.max() < 0.05 and np.median(errors) < 0.003


def test_contours_are_conservative_edges_at_the_known_halos_distances():
    plane = robustness_map(LZ, streams=60)
    assert plane.distance.shape == (120, 60) and len(plane.contours) >= 5
    assert len(plane.to_csv().split("escape_distance\n")[1].splitlines()) == 7200
    for halo, contour in list(plane.contours.items())[::3]:
        delta = ddcore.halo_distances([halo], divergences=["kl"]).values[0, 0]
        assert_allclose(
            contour, bracket(LZ, plane.masses, delta=delta, streams=60).conservative, 2e-4
        )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: escape([], 10, 1e-45), "one experiment or a list"),
        (lambda: escape([LZ, "pico-60-2019"], 10, 1e-45), "name one of"),
        (lambda: escape(LZ, 10, np.nan), "finite"),
        (lambda: escape(LZ, 10, None), "Cross sections must be numbers"),
        (lambda: robustness_map(LZ, np.ones(2000), np.ones(2000)), "at most 1,000,000 points"),
    ],
)
def test_bad_input_names_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize("experiment", [LZ, "pico-60-2019"])
@pytest.mark.parametrize("divergence", ["l1", "l2", "kl", "wasserstein"])
def test_a_point_on_a_saturated_edge_escapes_where_the_edge_saturates(experiment, divergence):
    # Every stream scatters exothermically, so that no halo hides the signal altogether.
    options = {"divergence": divergence, "interaction": ddcore.SpinIndependent(-20)}
    masses = [100, 1000]
    edge = bracket(experiment, masses, delta=1e5, **options).conservative
    for mass, point, found in zip(
        masses, edge, escape_distance(experiment, masses, edge, **options), strict=True
    ):
        assert found < 1e4
        at, before = (bracket(experiment, mass, delta=f * found, **options) for f in (1, 0.9))
        assert_allclose(at.conservative, point, rtol=1e-4)
        assert before.conservative[0] < point
    assert np.isinf(escape_distance(experiment, masses, 1.001 * edge, **options)).all()
