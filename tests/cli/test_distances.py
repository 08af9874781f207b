import csv

import numpy as np
import pytest

from ddcore import SHM, halo_distances
from ddcore.cli import main
from ddcore.halos import CATALOGUE, Maxwellian


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main(["distances", *map(str, arguments)])
        out, err = capsys.readouterr()
        rows = list(csv.DictReader(line for line in out.splitlines() if not line.startswith("#")))
        return status, rows, out + err

    return run


@pytest.fixture
def galactic_file(tmp_path):
    speeds = np.linspace(0, 544, 300)
    path = tmp_path / "mine.txt"
    np.savetxt(path, np.column_stack([Maxwellian(220, 544, 0).pdf(speeds), speeds * 1000]))
    return path


def test_the_catalogue_comes_with_the_papers_ranges(run):
    status, rows, text = run()
    assert (status, [row["halo"] for row in rows]) == (0, list(CATALOGUE))
    expected = halo_distances(divergences="kl").values[:, 0]
    assert [float(row["kl"]) for row in rows] == pytest.approx(expected)
    assert "# suggested_ranges: l1 0.2 to 2" in text


@pytest.mark.parametrize("sun", [[250], [0, 200, -150]])
def test_every_option_reaches_the_reader(run, galactic_file, sun):
    options = ["--kind", "density", "--frame", "galactic", "--columns", 1, 0, "--unit", "m/s"]
    _, rows, text = run(galactic_file, *options, "--v-sun", *sun)
    expected = halo_distances(SHM(v_sun=250), divergences="l1").values[0, 0]
    assert (rows[-1]["halo"], float(rows[-1]["l1"])) == ("mine.txt", pytest.approx(expected, 1e-3))
    assert "read mine.txt: density from columns 1, 0" in text


def test_another_reference_and_no_cut(run):
    _, rows, text = run("--reference", "shm++", "--no-cut")
    assert {row["halo"]: row["kl"] for row in rows[:3]} == {
        "shm": "inf",
        "shm-2021": "inf",
        "shm++": "0",
    }
    assert "suggested_ranges" not in text


def test_the_papers_table_says_what_reproduces(run):
    _, rows, text = run("--paper")
    cells = {(row["halo"], row["measure"]): (row["printed"], row["reproduces"]) for row in rows}
    assert cells["eagle", "l1"] == ("0.258", "yes")
    assert cells["eagle", "pearson"] == ("9.73", "no")
    assert "our delta = 2 × the paper's" in text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.txt"], "Cannot read 'absent.txt'"),
        (["--reference", "eagel"], "Did you mean 'eagle'"),
        (["--kind", "eta"], "Only a file takes --kind"),
        (["--paper", "--no-cut"], "fixed table"),
    ],
)
def test_bad_input_is_named(run, arguments, cause):
    status, rows, text = run(*arguments)
    assert (status, rows) == (2, [])
    assert cause in text
