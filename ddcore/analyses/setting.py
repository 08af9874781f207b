"""What all analyses share: checked arguments, default masses, batches, notes and `#` lines."""

import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ddcore.analyses.mixture import Mask
from ddcore.checks import Array, finite_array, number
from ddcore.errors import InputError, PhysicsWarning
from ddcore.experiments import Experiment
from ddcore.experiments.experiment import MASS_LIMITS_GEV
from ddcore.halos import SHM, Halo, StreamGrid
from ddcore.responses import INTERACTIONS, Interaction
from ddcore.solver import MEASURES, Measure

ExperimentLike = Experiment | str | os.PathLike[str]
HaloLike = Halo | str | os.PathLike[str]

STANDARD_HALO = SHM()
MAX_MASSES = 20_000
MAX_WEIGHTS = 20_000_000  # masses × streams: the size of one array of weights in a result
CROSS_SECTION_RANGE_CM2 = (1e-80, 1.0)
_BATCH_CELLS = 3_000_000
_PACKAGE = str(Path(__file__).parents[1]) + os.sep


def checked_masses(masses: ArrayLike, streams: int) -> Array:
    """Return one mass or a list of them as a new array, or say why they cannot be used."""
    values = _list_within(masses, "Masses", "GeV", MASS_LIMITS_GEV)
    most = min(MAX_MASSES, MAX_WEIGHTS // streams)
    if len(values) > most:
        raise InputError(
            f"At most {most} masses can be computed at once on {streams} streams, "
            f"not {len(values)}; split the list."
        )
    return values


def checked_cross_sections(
    cross_sections: ArrayLike, masses: Array | None = None, *, zero: bool = False
) -> Array:
    """Return cross sections as a new array, one per mass if given; `zero` says if 0 is allowed."""
    least, most = CROSS_SECTION_RANGE_CM2
    values = _list_within(cross_sections, "Cross sections", "cm²", (0 if zero else least, most))
    if masses is None:
        return values
    if len(values) not in (1, len(masses)):
        raise InputError(
            f"Give one cross section, or one for each of the {len(masses)} masses, "
            f"not {len(values)}."
        )
    return np.broadcast_to(values, masses.shape).copy()


def _list_within(given: ArrayLike, what: str, unit: str, span: tuple[float, float]) -> Array:
    if given is None or isinstance(given, bool | str):
        raise InputError(f"{what} must be numbers in {unit}, not {given!r:.40}.")
    values = np.atleast_1d(finite_array(given, what))
    if values.ndim > 1 or not values.size:
        raise InputError(f"{what} must be one number or a flat list of at least one, in {unit}.")
    if values.min() <= 0 and values.min() < span[0]:
        raise InputError(f"{what} must be positive, not {values.min():g}.")
    outside = values[(values < span[0]) | (values > span[1])]
    if outside.size:
        raise InputError(
            f"{what} must lie between {span[0]:g} and {span[1]:g} {unit}, not at {outside[0]:g}."
        )
    return values.copy()


def checked_density(density: float) -> float:
    """Return the local density in GeV/cm³, or say why it cannot be used."""
    value = number(density, "The density", above=0)
    return number(value, "The density", at_least=1e-30, at_most=1e30)


def checked_delta(delta: float | None, measure: Measure) -> float:
    """Return the radius of the ball: the measure's own unless given."""
    return measure.default_delta if delta is None else number(delta, "Δ (delta)", at_least=0)


def shared_interaction(
    experiments: Sequence[Experiment], interaction: Interaction | str | None
) -> Interaction:
    """Return the interaction that applies to all the experiments, or say why there is none."""
    resolved = [experiment.resolve(interaction) for experiment in experiments]
    if len(set(resolved)) == 1:
        return resolved[0]
    own = ", ".join(f"{each.name} has {each.interaction.name}" for each in experiments)
    common = [
        name
        for name in experiments[0].interactions
        if all(name in each.interactions for each in experiments)
    ]
    if not common:
        raise InputError(f"These experiments share no interaction ({own}); choose ones that do.")
    raise InputError(
        f"The experiments' own interactions differ ({own}); name one of: {', '.join(common)}."
    )


def top_speed(grid: StreamGrid, measure: Measure) -> float:
    """Return the highest speed in km/s on which the measure can put weight."""
    return grid.v_max if grid.v_max is not None and measure.reaches_empty else grid.top_speed


def default_masses(
    experiment: Experiment, interaction: Interaction, top_speed: float, count: int = 100
) -> Array:
    """Return the masses in GeV at which an experiment's limit is drawn unless others are given.

    They are logarithmic over the experiment's range, and closer just above threshold, where the
    limit is steep. Where faster streams or another interaction move the threshold, they follow.

    Parameters
    ----------
    experiment : Experiment
    interaction : Interaction
    top_speed : float
        Speed of the fastest stream in km/s: `v_max`, or the halo's top speed.
    count : int
        Number of masses.
    """
    low, high = experiment.mass_range
    threshold = _threshold(experiment, interaction, top_speed)
    usual = _threshold(experiment, experiment.interaction, STANDARD_HALO.top_speed)
    if not threshold < MASS_LIMITS_GEV[1] / 100:
        return np.geomspace(low, high, count)
    if threshold < usual:
        # The low end soon meets a falling threshold, without a jump as a slider moves. Exothermic
        # scattering can have no threshold at all.
        low *= max((threshold / usual) ** 4, 1e-4)
    low = max(low, 1.02 * threshold, MASS_LIMITS_GEV[0])
    high = max(high, 10 * low)
    pole = 0.8 * threshold
    masses = pole + np.geomspace(low - pole, high - pole, count)
    masses[[0, -1]] = low, high
    return masses


@lru_cache(maxsize=128)
def _threshold(experiment: Experiment, interaction: Interaction, speed: float) -> float:
    return experiment.lightest_mass(interaction, speed)


def batches(count: int, cells_each: int) -> Iterator[slice]:
    """Split `count` rows so that the memory in use does not grow with their number."""
    size = max(1, _BATCH_CELLS // cells_each)
    return (slice(start, start + size) for start in range(0, count, size))


def reach_notes(measure: Measure, grid: StreamGrid) -> list[str]:
    """Say so if `v_max` adds streams that the measure cannot put weight on."""
    if grid.v_max is None or measure.reaches_empty:
        return []
    able = [name for name, other in MEASURES.items() if other.reaches_empty]
    return [
        f"{measure.label} cannot move weight to speeds that the reference halo lacks, so v_max has "
        f"no effect above {grid.top_speed:.0f} km/s; use a measure that can: {', '.join(able)}."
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


def issue(notes: Sequence[str]) -> tuple[str, ...]:
    """Issue each note as a PhysicsWarning that points at the first caller outside the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(note, PhysicsWarning, stacklevel=level)
    return tuple(notes)


def experiment_inputs(experiment: Experiment, role: str = "experiment") -> dict[str, object]:
    """Return the `#` lines that describe an experiment."""
    lines: dict[str, object] = {
        role: f"{experiment.name} (a recast of {experiment.label})",
        f"{role}_source": experiment.source,
        f"{role}_target": experiment.target,
        f"{role}_exposure_kg_day": float(experiment.exposure_kg_day),
        f"{role}_counting": f"90% CL, {experiment.counting.description}",
        f"{role}_trusted_range_gev": experiment.trusted_range or "not stated",
        f"{role}_caveat": experiment.caveat,
    }
    return {key: value for key, value in lines.items() if value}


def shared_inputs(
    interaction: Interaction, halo: Halo, density: float, grid: StreamGrid, measure: Measure
) -> dict[str, object]:
    """Return the `#` lines that every analysis has."""
    return {
        "interaction": f"{interaction.name} ({interaction.label})",
        "halo": halo.description,
        **({"halo_source": halo.source} if halo.source else {}),
        "density_gev_cm3": density,
        "streams": grid.count,
        "v_max_km_s": "none" if grid.v_max is None else grid.v_max,
        "divergence": f"{measure.name} ({measure.label}: {measure.formula})",
    }


def note_inputs(notes: Sequence[str]) -> dict[str, object]:
    """Return the `#` lines of a result's notes."""
    return {f"note_{index}": note for index, note in enumerate(notes, 1)}
