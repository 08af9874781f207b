import numpy as np
import pytest

from ddcore import InputError, PhysicsWarning, bracket
from ddcore.tables import read_efficiency, read_limit

LIMIT = "10 4e-46\n30 1e-47\n1000 3e-46"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1\t0\n2\t0.5\n10\t0.9", {}),
        ("10,0.9\n2,0.5\n1,0", {}),
        ("2,0.5\n10,0.9\n1,0\n2,0.5", {}),
        ("E_R [eV],efficiency\n1000,0\n2000,0.5\n10000,0.9", {}),
        ("# energies in eV\n1000 0\n2000 0.5\n10000 0.9", {}),
        ("# Threshold 30 eV; resolution [eV]: 5\n1 0\n2 0.5\n10 0.9", {}),
        ("1000 0\n2000 0.5\n10000 0.9", {"unit": "eV"}),
        ("keVnr;efficiency (%)\n1;0\n2;50\n10;90", {}),
        ("keV,efficiency [%]\n1,0%\n2,50%\n10,90%", {}),
        ("es,lower,median,upper\n1,0,0,0\n2,0.4,0.5,0.6\n10,0.8,0.9,1", {}),
        ("eff,eff_err,energy\n0,0,1\n0.5,0.1,2\n0.9,0.1,10", {}),
        ("1 0 0\n2 0.4 0.5\n10 0.8 0.9", {"columns": (0, 2)}),
        ("1 -0.001\n2 0.5\n10 0.9", {}),
    ],
)
def test_efficiencies_come_in_kev_and_as_fractions(text, options):
    curve = read_efficiency(text.encode(), **options)
    assert curve.x == pytest.approx([1, 2, 10])
    assert curve.y == pytest.approx([0, 0.5, 0.9])


@pytest.mark.parametrize("text", ["1 0.2\n2 0.2\n2 0.8\n5 0.8", "1 2 0.2\n2 5 0.8"])
def test_steps_and_bins_keep_their_edges(text):
    curve = read_efficiency(text.encode())
    assert (np.diff(curve.x) > 0).all()
    assert np.interp([1.1, 1.999, 2.001, 5], curve.x, curve.y).tolist() == [0.2, 0.2, 0.8, 0.8]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LIMIT, {}),
        ("#Mass (GeV)\n#Cross-Section (pb)\n#3\n10  4e-10\n30  1e-11\n1000  3e-10", {}),
        ("m [MeV/c²],σ [cm²]\n1e4,4e-46\n3e4,1e-47\n1e6,3e-46", {}),
        ('"$m_\\chi$ [TeV]","$\\sigma$ [$\\mathrm{cm}^{2}$]"\n.01,4e-46\n.03,1e-47\n1,3e-46', {}),
        ("mass,limit [10^-45 cm^2]\n10,0.4\n30,0.01\n1000,0.3", {}),
        ("mass,limit [zb]\n10,0.4\n30,0.01\n1000,0.3", {}),
        ("1e4 0.4\n3e4 0.01\n1e6 0.3", {"unit": "zb", "mass_unit": "MeV"}),
        (LIMIT, {"unit": "cm²"}),
        ("mass log10(sigma/cm2)\n10 -45.39794\n30 -47\n1000 -45.522879", {}),
        ("1 inf\n2 nan\n" + LIMIT, {}),
        (
            "#mass raw_limit pc_limit -1sigma median\n"
            + "\n".join(f"{m} 1e-50 {s} 1e-50 1e-50" for m, s in map(str.split, LIMIT.split("\n"))),
            {},
        ),
        ("#mass,sensitivity_0,upper_limit\n" + LIMIT.replace(" ", ",1e-50,"), {}),
        (
            "## WIMP mass/GeV , -2 sigma UL [cm^2], upper limit [cm^2],\n"
            + LIMIT.replace(" ", ",1e-50,"),
            {},
        ),
    ],
)
def test_limits_come_in_gev_and_cm2(text, options):
    curve = read_limit(text.encode(), **options)
    assert curve.x == pytest.approx([10, 30, 1000])
    assert curve.y == pytest.approx([4e-46, 1e-47, 3e-46], rel=1e-5, abs=0)


def test_our_own_output_reads_back():
    band = bracket("lz-2022", [1, 10, 100])
    data = band.to_csv().encode()
    assert read_limit(data).y == pytest.approx(band.reference[1:], rel=1e-9, abs=0)
    edge = read_limit(data, columns=("mass_gev", "aggressive_cm2"))
    assert edge.y == pytest.approx(band.aggressive[1:], rel=1e-9, abs=0)


def test_assumptions_and_clashes_are_stated():
    assert "Assumed GeV" in str(read_limit(LIMIT.encode()).reading)
    overruled = read_limit(f"m[GeV] limit[pb]\n{LIMIT}".encode(), unit="cm2")
    assert "although the file says pb" in str(overruled.reading)


def test_stacked_curves_warn_unless_one_is_chosen():
    data = f"{LIMIT}\n\nExpected limit\n{LIMIT.replace('e-4', 'e-3')}".encode()
    with pytest.warns(PhysicsWarning, match="option block"):
        assert read_limit(data).y[0] == 4e-46
    assert read_limit(data, block=1).y[0] == 4e-36


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (read_efficiency, "1 0\n2 50\n10 90", "percentages"),
        (read_efficiency, "1 0 0\n2 0.4 0.5\n10 0.8 0.9", "option columns"),
        (read_efficiency, "# in eV or keV\n1 0\n2 0.5", "both eV and keV"),
        (read_efficiency, "1\n2\n5", "one column"),
        (read_efficiency, "1 keV,0\n2 keV,0.5", "'1 keV', which is not a plain number"),
        (read_efficiency, "1 0.5", "two different rows"),
        (read_efficiency, LIMIT, "never exceeds"),
        (read_limit, "10 4e-10\n30 1e-11", "option unit"),
        (read_limit, "10 -45\n30 -47", "log10"),
        (read_limit, "4e-46 10\n1e-47 30", "option columns"),
        (
            read_limit,
            "\n".join(f"{10 + np.cos(t)} {2 + np.sin(t)}e-40" for t in np.arange(0, 6, 0.4)),
            "contour",
        ),
    ],
)
def test_what_could_be_misread_is_refused_with_its_cause(reader, text, cause):
    with pytest.raises(InputError, match=cause):
        reader(text.encode())
