import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from ddcore.errors import InputError
from ddcore.experiments.counting import Likelihood, MaxEvents, Poisson

RULES = [
    MaxEvents(24.7),
    Poisson(3, 1.2),
    Likelihood((3,)),
    Likelihood((0, 12), (1.0, 7.0)),
    Likelihood((0, 40, 2), (0.0, 0.01, 30.0)),
    Likelihood((700.5, 5, 0, 0)),
    Likelihood((1e9, 1e6, 3)),
]


def statistic(rule, signal):
    observed = np.array(rule.observed)
    if rule.background is None:
        null, mean = observed, np.maximum(signal, observed)
    else:
        null = np.array(rule.background)
        mean = null + signal
    seen = observed > 0
    return 2 * (np.sum(mean - null) - observed[seen] @ np.log(mean[seen] / null[seen]))


def allowed(rule):
    return 1 / rule.excess([1.0])[0]


def test_one_bin_limits_match_published_values():
    # Classical Poisson limits, and DDCalc 2.3.0 for PICO-60 and PandaX-4T.
    assert allowed(Poisson(0)) == pytest.approx(np.log(10))
    assert allowed(Poisson(3)) == pytest.approx(6.68, abs=0.005)
    assert allowed(Likelihood((3,), critical_value=1.64)) == pytest.approx(5.795, abs=0.001)
    assert allowed(Likelihood((6,), (9.8,))) == pytest.approx(1.866, abs=0.001)
    assert allowed(Likelihood((0,), (0.09,))) == pytest.approx(0.82)


@pytest.mark.parametrize(("observed", "background"), [(0, 5.0), (3, 1.2), (16, 3.7), (2, 300.0)])
def test_cls_is_ten_percent_at_the_limit(observed, background):
    mean = background + Poisson(observed, background).allowed
    ratio = stats.poisson.cdf(observed, mean) / stats.poisson.cdf(observed, background)
    assert ratio == pytest.approx(0.1, rel=1e-9)


@pytest.mark.parametrize("bins", [1, 2, 4, 11])
def test_critical_value_is_the_90_percent_point_of_simulated_bins(bins):
    pulls = np.random.default_rng(bins).normal(size=(100_000, bins))
    simulated = (np.maximum(pulls, 0) ** 2).sum(axis=1)
    assert np.mean(simulated > Likelihood((1,) * bins).threshold) == pytest.approx(0.1, abs=0.003)


@pytest.mark.parametrize("rule", RULES[2:])
def test_likelihood_agrees_with_a_scalar_root_search(rule):
    signals = 10 ** np.random.default_rng(0).uniform(-4, 4, (20, rule.bins))
    for signal, excess in zip(signals, rule.excess(signals)[0], strict=True):
        root = optimize.brentq(
            lambda log, signal=signal: statistic(rule, signal * np.exp(log)) - rule.threshold,
            -30,
            40,
            xtol=1e-13,
        )
        assert excess == pytest.approx(np.exp(-root), rel=1e-9, abs=0)


@pytest.mark.parametrize("rule", RULES)
@given(seed=st.integers(0, 1000), exponent=st.integers(-300, 300))
def test_excess_is_homogeneous_and_above_its_tangents(rule, seed, exponent):
    random = np.random.default_rng(seed)
    signals = random.random((12, rule.bins)) ** 8 * (random.random((12, rule.bins)) < 0.7)
    excess, gradient = rule.excess(signals)
    assert np.array_equal(excess == 0, ~signals.any(axis=1))
    assert np.vecdot(gradient, signals) == pytest.approx(excess, rel=1e-9, abs=0)
    assert (gradient @ signals.T <= excess * (1 + 1e-9)).all()
    scaled = rule.excess(signals * 10.0**exponent)[0]
    assert scaled == pytest.approx(excess * 10.0**exponent, rel=1e-9, abs=1e-305)


@pytest.mark.parametrize("rule", RULES[:6])
def test_curvature_gives_the_derivative_of_the_gradient(rule):
    signal = np.array([600.0, 6.0, 0.3, 0.2])[: rule.bins]
    signal /= rule.excess(signal)[0]
    projector = np.eye(rule.bins) - np.outer(signal, rule.excess(signal)[1])
    steps = 1e-5 * np.eye(rule.bins)
    numeric = (rule.excess(signal + steps)[1] - rule.excess(signal - steps)[1]) / 2e-5
    analytic = projector.T @ np.diag(rule.curvature(signal)) @ projector
    assert analytic == pytest.approx(numeric, rel=1e-3, abs=1e-7)


def test_rules_are_values():
    assert {Likelihood([0, 12], np.array([1, 7]))} == {Likelihood((0.0, 12.0), (1.0, 7.0))}


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Likelihood(()), "per bin"),
        (lambda: Likelihood((1, -1)), "at least 0"),
        (lambda: Likelihood((1, 2), (1,)), "one of each"),
        (lambda: Likelihood((0, 2), (1, 0)), "Bin 2"),
        (lambda: Likelihood((1,), critical_value=0), "critical value"),
        (lambda: Poisson(float("nan")), "finite"),
        (lambda: Poisson(0, 1e4), "as few as"),
        (lambda: MaxEvents(0), "allowed"),
    ],
)
def test_bad_rules_name_the_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
