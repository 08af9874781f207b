"""Colours and the wording of numbers, shared by every plot and sentence."""

import math
from collections.abc import Iterable

import numpy as np

from ddcore.checks import Array
from ddcore.experiments import Experiment
from ddcore.halos import CATALOGUE, SHM, Halo
from ddcore.solver import Measure

from .chart import Axis

# Okabe and Ito's colours, and Tol's muted ones: both are safe for colour-blind readers.
INK = "#1c2430"
GREY = "#7b8494"
CONSERVATIVE = "#d55e00"
AGGRESSIVE = "#0072b2"
BAND = "#5b8db8"
CLAIM = "#aa3377"
SERIES = ("#009e73", "#cc79a7", "#e69f00", "#332288", "#56b4e9", "#882255", "#999933", "#117733")
OWN = ("#8c510a", "#ee3377", "#44aa99", "#666666")  # what a user brought

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def scientific(value: float, digits: int = 3) -> str:
    """Return a number as it would be printed: 0.25, 1200, 8.48×10⁻³⁸, ∞."""
    if math.isinf(value):
        return "∞"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -4 < int(exponent) < 5:
        return f"{float(mantissa) * 10.0 ** int(exponent):.{max(digits, 5)}g}"
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if float(mantissa) == 1 else f"{float(mantissa):g}×{power}"


def mass_unit(experiment: Experiment) -> tuple[str, float]:
    """Return the unit in which an experiment's masses are shown, and how many make a GeV."""
    return ("MeV", 1e3) if experiment.recoil == "electron" else ("GeV", 1.0)


def mass_text(experiment: Experiment, mass: float) -> str:
    """Return a mass in GeV as it is shown for this experiment."""
    unit, per_gev = mass_unit(experiment)
    return f"{scientific(mass * per_gev)} {unit}"


def mass_axis(experiment: Experiment, masses: Array) -> Axis:
    """Return the axis that spans `masses` (GeV), in the experiment's unit."""
    unit, per_gev = mass_unit(experiment)
    low, high = masses.min() * per_gev, masses.max() * per_gev
    if low == high:
        low, high = low / 2, high * 2
    return Axis("Dark-matter mass", unit, float(low), float(high), log=True)


def decades(
    curves: Iterable[Array], below: float, above: float, most: float
) -> tuple[float, float]:
    """Return a range around the positive values that spans at most `most` decades from below.

    Its ends lie on half decades, so that it stands still while a slider moves a little.
    """
    values = np.concatenate(list(curves))
    logs = np.log10(values[np.isfinite(values) & (values > 0)])
    if logs.size == 0:
        return 1e-48, 1e-36
    low = math.floor(2 * (logs.min() - below)) / 2
    return 10**low, 10 ** min(math.ceil(2 * (logs.max() + above)) / 2, low + most)


def ball_text(measure: Measure, delta: float) -> str:
    """Return a ball as 'KL ≤ 0.1'."""
    return f"{measure.label} ≤ {scientific(delta)} {measure.unit}".strip()


def halo_text(halo: Halo) -> str:
    """Return a halo's name in a legend or a sentence."""
    if isinstance(halo, SHM) and halo.name == "shm":
        return "SHM" if halo == SHM() else "modified SHM"
    return halo.label


def halo_colors(halos: Iterable[Halo]) -> dict[Halo, str]:
    """Return a colour per halo; a catalogue halo has the same one on every plot."""
    known = dict(zip(CATALOGUE.values(), (GREY, *SERIES * len(CATALOGUE)), strict=False))
    colors: dict[Halo, str] = {}
    for halo in halos:
        colors[halo] = known.get(halo) or OWN[len(colors.keys() - known.keys()) % len(OWN)]
    return colors
