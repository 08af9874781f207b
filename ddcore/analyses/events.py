"""Expected events and the limit for one given halo."""

import numpy as np
from numpy.typing import ArrayLike

from ddcore.analyses import setting, wording
from ddcore.analyses.edges import limit_of
from ddcore.analyses.setting import STANDARD_HALO, ExperimentLike, HaloLike
from ddcore.checks import Array
from ddcore.experiments import Experiment, load_experiment
from ddcore.halos import StreamGrid, load_halo
from ddcore.responses import Interaction


def expected_events(
    experiment: ExperimentLike,
    masses: ArrayLike,
    cross_section: ArrayLike,
    *,
    interaction: Interaction | str | None = None,
    halo: HaloLike = STANDARD_HALO,
    density: float = 0.3,
    streams: int = 500,
) -> Array:
    """Return the signal events that an experiment expects, summed over its bins.

    Parameters
    ----------
    experiment : str, path or Experiment
        A built-in name, or an experiment file.
    masses : float or array_like
        Dark-matter masses in GeV.
    cross_section : float or array_like
        In cm²: one value, or one per mass.
    interaction : str or Interaction, optional
        The experiment's own unless given.
    halo : Halo, str or path
        The speed distribution.
    density : float
        Local density in GeV/cm³.
    streams : int
        Number of speed cells.

    Returns
    -------
    ndarray, shape (masses,)
    """
    experiment = load_experiment(experiment)
    masses, signal = _signal(experiment, masses, interaction, halo, density, streams)
    return signal.sum(axis=1) * setting.checked_cross_sections(cross_section, masses, zero=True)


def limit(
    experiment: ExperimentLike,
    masses: ArrayLike | None = None,
    *,
    interaction: Interaction | str | None = None,
    halo: HaloLike = STANDARD_HALO,
    density: float = 0.3,
    streams: int = 500,
) -> Array:
    """Return the 90% CL upper limit on the cross section for one halo.

    Parameters
    ----------
    experiment : str, path or Experiment
        A built-in name, or an experiment file.
    masses : float or array_like, optional
        Dark-matter masses in GeV; unless given, those that `bracket` uses for the same halo.
    interaction, halo, density, streams
        As for `expected_events`.

    Returns
    -------
    ndarray, shape (masses,)
        In cm²; inf where the experiment sees nothing.
    """
    experiment, halo = load_experiment(experiment), load_halo(halo)
    if masses is None:
        masses = setting.default_masses(experiment, experiment.resolve(interaction), halo.top_speed)
    _, signal = _signal(experiment, masses, interaction, halo, density, streams)
    return limit_of(experiment.counting.excess(signal)[0])


def _signal(
    experiment: Experiment,
    masses: ArrayLike,
    interaction: Interaction | str | None,
    halo: HaloLike,
    density: float,
    streams: int,
) -> tuple[Array, Array]:
    """Return the checked masses, and the events (masses, bins) for 1 cm²."""
    interaction, halo = experiment.resolve(interaction), load_halo(halo)
    grid = StreamGrid(halo.top_speed, streams)
    masses = setting.checked_masses(masses, grid.count)
    weights = setting.checked_density(density) * grid.weights(halo)
    signal = [
        experiment.response(interaction, masses[rows], grid.speeds) @ weights
        for rows in setting.batches(len(masses), experiment.counting.bins * grid.count)
    ]
    notes = wording.validity_notes(interaction, masses)
    wording.warn_of(notes + wording.window_notes(experiment, interaction, masses, halo))
    return masses, np.concatenate(signal)
