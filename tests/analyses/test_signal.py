import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from second_methods import distances_of, limits_of, most_events

import ddcore
from ddcore import InputError, PhysicsWarning, max_signal
from ddcore.solver import MEASURES

XENON, SENSEI = "xenon1t-s2-2019-wide", "sensei-2020-summed"
PAIRS = [
    (XENON, SENSEI, 0.5, "heavy"),
    (XENON, "sensei-2020", 0.5, "light"),
    ("pico-60-2019", "lz-2022", 40, "si"),
    ("lz-2022", "cresst-iii-2019", 10, "si"),
]


@pytest.mark.parametrize(("signal", "null", "mass", "interaction"), PAIRS)
def test_without_freedom_it_is_the_signal_at_the_null_limit(signal, null, mass, interaction):
    limit = ddcore.limit(null, mass, interaction=interaction) / 10
    expected = ddcore.expected_events(signal, mass, limit, interaction=interaction)
    for cross_section in (None, limit):
        result = max_signal(
            signal,
            null,
            mass,
            delta=0,
            interaction=interaction,
            exposure_factor=10,
            cross_section=cross_section,
        )
        assert_allclose([result.events, result.reference_events], [expected] * 2, rtol=1e-9)
        assert_allclose(result.cross_section, limit, rtol=1e-9)


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize("divergence", ["kl", "reverse-kl", "l1"])
@pytest.mark.parametrize(("signal", "null", "mass", "interaction"), PAIRS)
def test_agrees_with_one_conic_program(signal, null, mass, interaction, divergence, fixed):
    limit = ddcore.limit(null, mass, interaction=interaction) / 3
    result = max_signal(
        signal,
        null,
        mass,
        divergence=divergence,
        interaction=interaction,
        exposure_factor=3,
        cross_section=1.05 * limit if fixed else None,
        streams=60,
    )
    exact = most_events(result, 0, fixed=fixed)
    assert_allclose([result.events[0], result.attained[0]], exact, rtol=1e-5)
    assert result.attained <= result.events and result.gap <= 2e-6


def test_the_papers_set_up_agrees_with_one_conic_program():
    result = max_signal(
        XENON,
        SENSEI,
        [0.01, 1],
        divergence="reverse-kl",
        delta=0.01,
        exposure_factor=10,
        v_max=29979,
        streams=60,
    )
    assert result.reference_events[0] == 0
    assert_allclose(result.events, [most_events(result, n, fixed=False) for n in (0, 1)], 1e-4)


@pytest.mark.filterwarnings("ignore::ddcore.PhysicsWarning")
@given(
    pair=st.sampled_from(PAIRS),
    divergence=st.sampled_from(list(MEASURES)),
    place=st.floats(0, 1),
    strength=st.sampled_from([None, 0.3, 1, 3]),
    v_max=st.sampled_from([None, 29979]),
)
def test_the_bound_is_attained_by_an_allowed_halo(pair, divergence, place, strength, v_max):
    signal, null, mass, interaction = pair
    low, high = MEASURES[divergence].delta_range
    limit = ddcore.limit(null, mass, interaction=interaction, streams=60)
    result = max_signal(
        signal,
        null,
        mass * np.array([0.2, 1, 5]),
        divergence=divergence,
        delta=low * (high / low) ** place,
        interaction=interaction,
        v_max=v_max,
        streams=60,
        cross_section=strength and strength * limit,
    )
    assert (result.events >= result.reference_events * (1 - 1e-9)).all()
    assert result.gap.max() < 1e-4
    assert (distances_of(result, result.weights) <= result.delta * (1 + 1e-6) + 1e-11).all()
    limits = limits_of(result.null, result, result.weights)
    some = np.isfinite(result.cross_section) & ~result.excluded
    assert (result.cross_section[some] <= limits[some] * (1 + 2e-6)).all()
    rates = result.signal.response(interaction, result.masses, result.speeds).sum(axis=1)
    events = 0.3 * np.vecdot(rates, result.weights)[some] * result.cross_section[some]
    assert_allclose(events, result.attained[some], rtol=1e-9)


def test_a_cross_section_above_the_conservative_edge_is_excluded():
    edge = ddcore.bracket("lz-2022", [20, 40]).conservative
    with pytest.warns(PhysicsWarning, match="excludes this cross section for every halo .* at 40"):
        result = max_signal(
            "xenon1t-2018", "lz-2022", [20, 40], cross_section=edge * [0.999, 1.001]
        )
    assert result.excluded.tolist() == [False, True]
    assert result.events[0] > 0 and result.events[1] == 0
    assert result.to_csv().splitlines()[-1].endswith(",1")


def test_a_signal_is_unbounded_where_a_halo_hides_from_the_null_alone():
    # Neither sees 0.01 GeV, only CRESST-III sees 1 GeV, and LZ's limit is lost at 4 GeV.
    result = max_signal("cresst-iii-2019", "lz-2022", [0.01, 1, 4, 40])
    assert result.events[:3].tolist() == [0, np.inf, np.inf] and 0 < result.events[3] < np.inf
    assert np.isfinite(result.reference_events[2])
    assert not result.weights[2, result.null_visible[2]].any()


def test_default_masses_reach_down_with_v_max():
    result = max_signal(XENON, SENSEI, divergence="reverse-kl", v_max=29979, streams=60)
    assert len(result.masses) == 60 and result.masses[0] < 1e-4 and (result.events > 0).all()


@pytest.mark.parametrize(
    ("pair", "arguments", "cause"),
    [
        ((XENON, "lz-2022"), {}, "share no interaction"),
        (("pico-60-2019", "lz-2022"), {}, "name one of: si"),
        ((XENON, SENSEI), {"exposure_factor": 0}, "exposure_factor"),
        ((XENON, SENSEI), {"cross_section": 0}, "Cross sections must be positive"),
    ],
)
def test_bad_input_names_the_cause(pair, arguments, cause):
    with pytest.raises(InputError, match=cause):
        max_signal(*pair, 1, **arguments)


def test_an_experiment_against_itself_is_proven_although_many_halos_tie():
    result = max_signal(
        "xenon1t-2018",
        "xenon1t-2018",
        8.29548933720703,
        divergence="linf",
        delta=0.00016081510936751613,
        v_max=29979,
        cross_section=5.357476952580167e-45,
    )
    # The empty bin costs the most per event, so the greatest total puts all it can in the other.
    most = brentq(lambda s: 2 * (s - 2 * np.log1p(s / 0.34)) - 1.64, 2, 20)
    assert (result.attained > 0).all() and (result.events <= most).all()
    assert (result.gap < 1e-5).all()
