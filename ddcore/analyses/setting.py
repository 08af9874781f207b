"""What all analyses share: checked arguments, default masses, the region and batches."""

import os
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ddcore.checks import Array, check_within, flat_list, number
from ddcore.errors import InputError
from ddcore.experiments import Experiment
from ddcore.experiments.experiment import MASS_LIMITS_GEV
from ddcore.halos import SHM, Halo, StreamGrid
from ddcore.responses import Interaction
from ddcore.solver import Measure, Region, make_region

ExperimentLike = Experiment | str | os.PathLike[str]
HaloLike = Halo | str | os.PathLike[str]

STANDARD_HALO = SHM()
MAX_MASSES = 20_000
MAX_WEIGHTS = 20_000_000  # masses × streams: the size of one array of weights in a result
CROSS_SECTION_RANGE_CM2 = (1e-80, 1.0)
_BATCH_CELLS = 3_000_000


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
    values = flat_list(given, what, unit)
    if values.min() <= 0 and values.min() < span[0]:
        raise InputError(f"{what} must be positive, not {values.min():g}.")
    check_within(values, what, unit, span)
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
        # scattering can have next to no threshold.
        low *= max((threshold / usual) ** 4, 1e-4)
    low = max(low, 1.02 * threshold, interaction.lightest_valid_mass, MASS_LIMITS_GEV[0])
    high = max(high, 10 * low)
    pole = 0.8 * threshold
    masses = pole + np.geomspace(low - pole, high - pole, count)
    masses[[0, -1]] = low, high
    return masses


@lru_cache(maxsize=128)
def _threshold(experiment: Experiment, interaction: Interaction, speed: float) -> float:
    return experiment.lightest_mass(interaction, speed)


def region_on(
    grid: StreamGrid, reference: Array, measure: Measure, delta: float, **further: Any
) -> Region:
    """Return the halos on a grid within Δ of the reference weights; `further` as in `optimize`."""
    return make_region(
        reference,
        divergence=measure,
        delta=delta,
        widths=grid.widths,
        positions=grid.speeds,
        **further,
    )


def batches(count: int, cells_each: int) -> Iterator[slice]:
    """Split `count` rows so that the memory in use does not grow with their number."""
    size = max(1, _BATCH_CELLS // cells_each)
    return (slice(start, start + size) for start in range(0, count, size))
