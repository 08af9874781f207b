"""The acceptance against closed forms and direct integration."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from ddcore.experiments import EXPERIMENTS
from ddcore.experiments.detector import Detector, Efficiency

KNOTS = ((0.0, 0.0), (1.0, 0.0), (2.0, 0.1), (8.0, 0.4), (8.0, 0.9), (32.0, 0.225), (40.0, 0.0))


def test_curves_are_straight_or_power_laws_and_zero_outside():
    energies = np.array([0, 0.5, 1.5, 4, 7.999999, 8, 16, 36, 41])
    power_law = Efficiency(KNOTS, log_log=True)(energies)
    np.testing.assert_allclose(power_law, [0, 0, 0.05, 0.2, 0.4, 0.9, 0.45, 0.1125, 0], rtol=1e-6)
    assert Efficiency(KNOTS)(energies)[6] == pytest.approx(0.675)
    assert Detector(efficiencies=(Efficiency(KNOTS),)).breakpoints == (1, 8, 40)


@pytest.mark.parametrize("resolution", [1e-6, 0.3, 50.0, ((2.0, 0.1), (9.0, 0.8))])
def test_resolution_shares_a_deposit_by_the_normal_distribution(resolution):
    edges, energies = (2.0, 3.0, 10.0), np.linspace(1.6, 11, 50)
    width = np.interp(energies, (2, 9), (0.1, 0.8)) if isinstance(resolution, tuple) else resolution
    expected = np.diff(norm.cdf(np.array(edges)[:, None], energies, width), axis=0)
    np.testing.assert_allclose(Detector(edges, (), resolution)(energies, "Ge"), expected, atol=1e-9)


def test_deposits_are_followed_five_deviations_beyond_the_bins_unless_told():
    assert Detector((2.0, 10.0), (), 0.2).breakpoints == (1, 2, 10, 11)
    assert Detector((2.0, 10.0), (), 1.0).breakpoints == (0, 2, 10, 15)
    assert Detector((2.0, 10.0), (), 0.2, (1.6, 30.0)).breakpoints == (1.6, 2, 10, 30)


def test_a_soft_split_loses_nothing():
    energies = np.geomspace(1, 70, 100)
    acceptance = EXPERIMENTS["lz-2022"].acceptance
    low, high = acceptance(energies, "Xe")
    np.testing.assert_allclose(low + high, acceptance.efficiencies[0](energies), rtol=1e-9)
    np.testing.assert_allclose(low / (low + high), norm.cdf((15 - energies) / 1.5), atol=1e-9)


@pytest.mark.parametrize("energy", [0.01, 0.028, 0.035, 0.05])
def test_an_efficiency_in_measured_energy_is_integrated_over_the_bin(energy):
    def counted(measured):
        knots = np.log([[0.0301, 0.0354, 0.052], [0.264, 0.470, 0.570]])
        survival = math.exp(np.interp(math.log(measured), *knots))
        in_region = 0.994 - 0.504 * math.exp(-((measured / 3.41) ** 0.855))
        return survival * in_region * math.exp(-(((measured - energy) / 0.0046) ** 2) / 2)

    expected = quad(counted, 0.032, 0.04, points=[0.0354])[0] / (0.0046 * math.sqrt(2 * math.pi))
    found = EXPERIMENTS["cresst-iii-2019"].acceptance(np.array([energy]), "Ca")[1, 0]
    assert found == pytest.approx(expected, rel=2e-3)


def test_a_step_in_measured_energy_is_a_bin_edge():
    step = Efficiency(((3.0, 1.0), (10.0, 1.0)), measured=True)
    energies = np.linspace(0, 12, 60)
    by_step = Detector((0.0, 20.0), (step,), 0.4)(energies, "Ge")
    np.testing.assert_allclose(by_step, Detector((3.0, 10.0), (), 0.4)(energies, "Ge"), atol=1e-12)
