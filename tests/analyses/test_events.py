import numpy as np
import pytest

import ddcore
from ddcore import InputError


def test_a_background_free_limit_expects_2_303_events():
    masses = [50, 100, 1000]
    limits = ddcore.limit("darkside-50-2018", masses)
    assert ddcore.expected_events("darkside-50-2018", masses, limits) == pytest.approx(np.log(10))


def test_events_are_linear_in_cross_section_and_density():
    one = ddcore.expected_events("lz-2022", 40, 1e-46)
    assert one.shape == (1,)
    more = ddcore.expected_events("lz-2022", [40, 40], [3e-46, 0], density=0.6)
    assert more == pytest.approx([6 * one[0], 0])


def test_below_threshold_there_are_no_events_and_no_limit():
    assert ddcore.expected_events("lz-2022", 1, 1e-30) == 0
    assert np.isinf(ddcore.limit("lz-2022", [1, 2.9, 3.3, 10])).tolist() == [1, 1, 0, 0]


def test_limit_is_the_reference_of_the_band_for_any_halo():
    band = ddcore.bracket("lz-2022", halo="shm++", density=0.4)
    limits = ddcore.limit("lz-2022", halo="shm++", density=0.4)
    np.testing.assert_allclose(limits, band.reference, rtol=1e-9)


@pytest.mark.parametrize(
    ("masses", "cross_section", "cause"),
    [
        (-1, 1e-45, "Masses must be positive"),
        (np.nan, 1e-45, "Masses must be finite"),
        ([], 1e-45, "at least one"),
        ([[1, 2]], 1e-45, "flat list"),
        (None, 1e-45, "Masses must be numbers"),
        (10, -1e-45, "Cross sections must be positive"),
        (10, 45, "between 0 and 1 cm²"),
        ([10, 20, 30], [1e-45, 1e-44], "one for each of the 3 masses"),
    ],
)
def test_bad_input_names_the_cause(masses, cross_section, cause):
    with pytest.raises(InputError, match=cause):
        ddcore.expected_events("lz-2022", masses, cross_section)
