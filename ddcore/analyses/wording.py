"""What results say in words: notes that warn, short descriptions, and the `#` lines of a CSV."""

import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ddcore.analyses.setting import STANDARD_HALO, batches
from ddcore.checks import Array, Mask
from ddcore.errors import PhysicsWarning
from ddcore.experiments import Experiment
from ddcore.halos import Halo, StreamGrid
from ddcore.responses import INTERACTIONS, Interaction
from ddcore.solver import MEASURES, Measure

_PACKAGE = str(Path(__file__).parents[1]) + os.sep


def reach_notes(measure: Measure, grid: StreamGrid) -> list[str]:
    """Say so if `v_max` adds streams that the measure cannot put weight on."""
    if grid.v_max is None or measure.reaches_empty:
        return []
    able = [name for name, other in MEASURES.items() if other.reaches_empty]
    return [
        f"{measure.label} cannot move weight to speeds that the reference halo lacks, so v_max has "
        f"no effect above {grid.top_speed:.0f} km/s; use a measure that can: {', '.join(able)}."
    ]


def validity_notes(interaction: Interaction, masses: Array) -> list[str]:
    """Say at which masses an exothermic splitting is too large for the formula of the rate."""
    light = masses < interaction.lightest_valid_mass * (1 - 1e-9)
    if not light.any():
        return []
    return [
        "The rate takes the mass splitting as small beside the mass, which fails below "
        f"{rounded(interaction.lightest_valid_mass)} GeV: the result {mass_span(masses, light)} is "
        "not reliable, and a particle no heavier than the splitting gives no signal."
    ]


def window_notes(
    experiment: Experiment, interaction: Interaction, masses: Array, halo: Halo
) -> list[str]:
    """Say at which masses most of the signal lies above the recast's energy window.

    The window was chosen for elastic scattering of bound particles in the experiment's own range of
    masses, so what it cuts off there is no news.
    """
    usual = (experiment.interaction, INTERACTIONS.get(interaction.name))
    if interaction in usual and halo.top_speed < 1.5 * STANDARD_HALO.top_speed:
        masses = masses[masses > experiment.mass_range[1] * (1 + 1e-9)]
    if not masses.size:
        return []
    grid = StreamGrid(halo.top_speed)
    loss = np.concatenate(
        [
            experiment.window_loss(interaction, masses[rows], grid.speeds, grid.weights(halo))
            for rows in batches(len(masses), len(grid.speeds))
        ]
    )
    if not (loss > 0.5).any():
        return []
    return [
        f"The energy window of the {experiment.label} recast cuts off most of the signal (up to "
        f"{loss.max():.0%}) {mass_span(masses, loss > 0.5)}; a search at higher recoil energies "
        "would set a stronger limit there."
    ]


def mass_span(masses: Array, chosen: Mask) -> str:
    """Describe some of the masses in words: 'at 40 GeV', 'between 40 and 1000 GeV'."""
    low, high = rounded(masses[chosen].min()), rounded(masses[chosen].max())
    return f"at {low} GeV" if low == high else f"between {low} and {high} GeV"


def listed(words: Iterable[str]) -> str:
    """Return 'a, b and c'."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def rounded(value: float) -> str:
    """Return three digits of a number, without an exponent up to a million."""
    return f"{float(f'{value:.3g}'):g}"


def mass_summary(masses: Array) -> str:
    """Describe all the masses in words, for a repr."""
    count = f"{len(masses)} masses " if len(masses) > 1 else ""
    return count + mass_span(masses, masses > 0)


def with_unit(distance: float, measure: Measure, digits: int = 3) -> str:
    """Return a distance as text, with the measure's unit if it has one."""
    return f"{distance:.{digits}g} {measure.unit}".strip()


def warn_of(notes: Sequence[str]) -> tuple[str, ...]:
    """Issue each note as a PhysicsWarning that points at the first caller outside the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(note, PhysicsWarning, stacklevel=level)
    return tuple(notes)


def experiment_inputs(experiment: Experiment, role: str = "experiment") -> dict[str, object]:
    """Return the `#` lines that describe an experiment."""
    trusted = "not stated"
    if experiment.trusted_range:
        low, high = experiment.trusted_range
        own = experiment.interaction
        name = f"elastic {own.name}" if own == INTERACTIONS.get(own.name) else own.label
        trusted = f"{low:g} to {high:g} (for the experiment's own interaction, {name}, on the SHM)"
    lines: dict[str, object] = {
        role: f"{experiment.name} (a recast of {experiment.label})",
        f"{role}_source": experiment.source,
        f"{role}_target": experiment.target,
        f"{role}_exposure_kg_day": float(experiment.exposure_kg_day),
        f"{role}_counting": f"90% CL, {experiment.counting.description}",
        f"{role}_trusted_range_gev": trusted,
        f"{role}_caveat": experiment.caveat,
    }
    return {key: value for key, value in lines.items() if value}


def shared_inputs(
    interaction: Interaction, halo: Halo, density: float, grid: StreamGrid, measure: Measure
) -> dict[str, object]:
    """Return the `#` lines that every analysis of an experiment has."""
    return {
        "interaction": f"{interaction.name} ({interaction.label})",
        **halo_inputs(halo),
        "density_gev_cm3": density,
        **region_inputs(grid, measure),
    }


def halo_inputs(halo: Halo) -> dict[str, object]:
    """Return the `#` lines that describe the reference halo."""
    return {"halo": halo.description, **({"halo_source": halo.source} if halo.source else {})}


def region_inputs(grid: StreamGrid, measure: Measure) -> dict[str, object]:
    """Return the `#` lines that describe the streams and the measure."""
    return {
        "streams": grid.count,
        "v_max_km_s": "none" if grid.v_max is None else grid.v_max,
        "divergence": f"{measure.name} ({measure.label}: {measure.formula})",
    }


def note_inputs(notes: Sequence[str]) -> dict[str, object]:
    """Return the `#` lines of a result's notes."""
    return {f"note_{index}": note for index, note in enumerate(notes, 1)}
