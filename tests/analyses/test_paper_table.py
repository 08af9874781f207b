import numpy as np
import pytest

from ddcore import SHM, InputError, halo_distances
from ddcore.analyses.paper_table import delta_from_paper, paper_table, shm_range, suggested_ranges


def test_the_printed_norms_need_l1_to_be_a_half_norm():
    l1, l2, linf = paper_table().printed.T[:3]
    assert (l2**2 > l1 * linf).all()
    assert (l2**2 <= 2 * l1 * linf).all()


def test_which_cells_reproduce():
    table = paper_table()
    agreeing = {
        row: [measure.name for measure, agrees in zip(table.measures, cells, strict=True) if agrees]
        for row, cells in zip(table.rows, table.reproduces, strict=True)
    }
    norms = ["l1", "l2", "linf"]
    assert agreeing == {
        "shm-range": norms,
        "eagle": [*norms, "reverse-kl"],
        "aquarius": [],
        "eddington": ["l1", "l2"],
        "shm+s1": [*norms, "reverse-kl"],
        "shm++": [],
        "gaia-sdss": [*norms, "kl"],
    }


def test_the_conversion_takes_the_papers_conventions_to_the_clean_ones():
    table = paper_table()
    scales = [delta_from_paper(1, measure) for measure in table.measures]
    finite = np.isfinite(table.clean)
    assert (table.ours * scales)[finite] == pytest.approx(table.clean[finite], rel=0.03)


def test_no_shm_in_the_range_is_further_than_its_row():
    halos = [SHM(v0, v_esc) for v0 in range(200, 241, 10) for v_esc in range(500, 601, 25)]
    assert halo_distances(halos).values.max(axis=0) == pytest.approx(list(shm_range().values()))


def test_the_suggested_ranges_are_in_our_units():
    ranges = suggested_ranges()
    assert (ranges["kl"], ranges["l1"]) == ((0.01, 0.1), (0.2, 2))
    assert ranges["linf"] == pytest.approx((0.001 / 7.766, 0.01 / 7.766), rel=1e-4)


def test_a_measure_that_the_paper_lacks_is_refused():
    with pytest.raises(InputError, match="has no hellinger"):
        delta_from_paper(0.1, "hellinger")
