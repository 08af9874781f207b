import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ddcore
from ddcore.cli import main


@pytest.fixture
def run(capsys):
    def table_and_text(command):
        assert main(command.split()) == 0
        text = capsys.readouterr().out
        rows = "\n".join(line for line in text.splitlines() if not line.startswith("#"))
        return np.genfromtxt(io.StringIO(rows), delimiter=",", names=True, ndmin=1), text

    return table_and_text


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ("--divergence kl --delta 0.2", {"delta": 0.2}),
        ("--divergence vajda --alpha 2", {"divergence": ddcore.Vajda(2)}),
        ("--divergence l1 --v-max 2000", {"divergence": "l1", "v_max": 2000}),
        ("--v0 238 --v-esc 600 --v-sun 250", {"halo": ddcore.SHM(238, 600, 250)}),
        (
            "--halo shm++ --density 0.5 --streams 80",
            {"halo": "shm++", "density": 0.5, "streams": 80},
        ),
        ("--interaction sd-neutron", {"interaction": "sd-neutron"}),
        (
            "--mass-splitting-kev -1e1 --mediator-mass-gev 0.1 --neutron-ratio 0.5",
            {"interaction": ddcore.SpinIndependent(-10, 0.1, 0.5)},
        ),
    ],
)
def test_limits_passes_on_every_option(run, options, arguments):
    table, _ = run(f"limits lz-2022 {options} --masses 10 40")
    band = ddcore.bracket("lz-2022", [10, 40], **arguments)
    for edge in ("reference", "conservative", "aggressive"):
        assert_allclose(table[f"{edge}_cm2"], getattr(band, edge), rtol=1e-9)


def test_limits_reads_a_halo_file_with_the_readers_options(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    speeds = np.linspace(0, ddcore.SHM().top_speed, 400)
    np.savetxt("halo.txt", np.column_stack([ddcore.SHM().pdf(speeds), 1e3 * speeds]))
    table, _ = run(
        "limits lz-2022 --halo halo.txt --columns 1 0 --unit m/s --kind density --masses 40"
    )
    assert_allclose(table["reference_cm2"], ddcore.limit("lz-2022", 40), rtol=1e-3)


def test_weights_prints_the_distributions(run):
    table, _ = run("limits lz-2022 --masses 10 40 --streams 20 --weights")
    band = ddcore.bracket("lz-2022", [10, 40], streams=20)
    assert_allclose(table["conservative_weight"], band.conservative_weights.ravel(), rtol=1e-9)
    assert_allclose(table["speed_km_s"][20:], band.speeds, rtol=1e-9)


def test_max_signal_defaults_to_the_papers_set_up(run):
    table, _ = run("max-signal --masses 0.01 1")
    expected = ddcore.max_signal(
        "xenon1t-s2-2019-wide",
        "sensei-2020-summed",
        [0.01, 1],
        divergence="reverse-kl",
        exposure_factor=10,
        v_max=29979.2458,
    )
    assert_allclose(table["max_events"], expected.events, rtol=1e-8)


def test_max_signal_of_named_experiments_has_the_defaults_of_python(run):
    table, text = run("max-signal pico-60-2019 lz-2022 --interaction si --masses 10 40")
    expected = ddcore.max_signal("pico-60-2019", "lz-2022", [10, 40], interaction="si")
    assert text == expected.to_csv()
    assert_allclose(table["max_events"], expected.events, rtol=1e-8)


def test_max_signal_lets_an_option_override_the_papers_set_up(run):
    _, text = run("max-signal --masses 1 --v-max none --exposure-factor 2")
    assert "v_max_km_s: none" in text and "exposure_factor: 2" in text and "reverse-kl" in text


def test_escape_prints_distances_and_a_verdict(run):
    table, text = run("escape lz-2022 xenon1t-2018 --masses 10 --cross-section 1e-45")
    expected = ddcore.escape(["lz-2022", "xenon1t-2018"], 10, 1e-45)
    assert_allclose(table["escape_distance"], expected.distance, rtol=1e-9)
    assert_allclose(table["breakdown_distance"], expected.breakdown, rtol=1e-9)
    assert expected.verdict() in text


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("limits lz-2023", "Valid names"),
        ("limits lz-2022 --delta -1e-3", "at least 0"),
        ("limits lz-2022 --delta nan", "finite"),
        ("limits lz-2022 --masses 10 -1e2", "positive"),
        ("limits lz-2022 --alpha 2", "vajda"),
        ("limits lz-2022 --halo shm++ --v0 200", "not both"),
        ("limits lz-2022 --frame solar", "--halo"),
        ("limits lz-2022 --interaction sd-proton --neutron-ratio 2", "Only the interaction si"),
        ("escape lz-2022 --masses 10 --cross-section -1e-45", "positive"),
        ("max-signal lz-2022", "share no interaction"),
    ],
)
def test_bad_input_gets_a_message(capsys, command, cause):
    assert main(command.split()) == 2
    output = capsys.readouterr()
    assert cause in output.err and not output.out
