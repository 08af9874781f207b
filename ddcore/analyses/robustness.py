"""How wrong must the halo be for a model to survive? The escape distance, and a map of it."""

import os
import reprlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ddcore.analyses import setting, wording
from ddcore.analyses.edges import limit_of
from ddcore.analyses.escape_results import Escape, RobustnessMap, known_distances
from ddcore.analyses.escape_search import EscapeSearch
from ddcore.analyses.joint_rule import JointRule
from ddcore.analyses.setting import STANDARD_HALO, ExperimentLike, HaloLike
from ddcore.checks import Array
from ddcore.errors import InputError
from ddcore.experiments import Experiment, load_experiment
from ddcore.halos import Halo, StreamGrid, load_halo
from ddcore.responses import Interaction
from ddcore.solver import Measure, get_measure

__all__ = ["Escape", "RobustnessMap", "escape", "escape_distance", "robustness_map"]

MAX_EXPERIMENTS = 16
MAX_MAP_POINTS = 1_000_000
Experiments = ExperimentLike | Sequence[ExperimentLike]


def escape_distance(
    experiments: Experiments,
    masses: ArrayLike,
    cross_section: ArrayLike,
    *,
    divergence: Measure | str = "kl",
    interaction: Interaction | str | None = None,
    halo: HaloLike = STANDARD_HALO,
    density: float = 0.3,
    v_max: float | None = None,
    streams: int = 500,
) -> Array:
    """Return the smallest Δ at which some halo lets a model evade the limits.

    Parameters
    ----------
    experiments : str, path, Experiment, or a list of them
        With several, one and the same halo must evade them all.
    masses : float or array_like
        Dark-matter masses in GeV.
    cross_section : float or array_like
        In cm²: one value, or one per mass.
    interaction : str or Interaction, optional
        Needed where the experiments' own differ.
    divergence, halo, density, v_max, streams
        As for `bracket`.

    Returns
    -------
    ndarray, shape (masses,)
        In the measure's unit: 0 if the reference halo allows the model, inf if no halo does.

    See Also
    --------
    escape : The same, with the halo that does it.
    """
    return escape(
        experiments,
        masses,
        cross_section,
        divergence=divergence,
        interaction=interaction,
        halo=halo,
        density=density,
        v_max=v_max,
        streams=streams,
    ).distance


def escape(
    experiments: Experiments,
    masses: ArrayLike,
    cross_section: ArrayLike,
    *,
    divergence: Measure | str = "kl",
    interaction: Interaction | str | None = None,
    halo: HaloLike = STANDARD_HALO,
    density: float = 0.3,
    v_max: float | None = None,
    streams: int = 500,
) -> Escape:
    """Return the escape distance with the nearest halo that evades, and the breakdown distance.

    The arguments are those of `escape_distance`.
    """
    task = _Task.checked(experiments, divergence, interaction, halo, density, v_max, streams)
    grid, group = task.grid, task.experiments
    masses = setting.checked_masses(masses, len(grid.speeds))
    cross_sections = setting.checked_cross_sections(cross_section, masses)
    strengths = task.density * cross_sections

    distance, breakdown, excess = np.empty((3, len(masses)))
    weights = np.empty((len(masses), len(grid.speeds)))
    visible = np.empty(weights.shape, dtype=bool)
    for rows, search in task.searches(group, masses):
        distance[rows], weights[rows] = search.exact(strengths[rows])
        breakdown[rows], visible[rows] = search.breakdown, search.visible
        excess[rows] = search.reference_excess
    separate = np.tile(distance, (len(group), 1))
    for index, experiment in enumerate(group if len(group) > 1 else ()):
        for rows, search in task.searches([experiment], masses):
            separate[index, rows] = search.exact(strengths[rows])[0]

    notes = task.notes(masses)
    return Escape(
        masses=masses,
        cross_section=cross_sections,
        # Where one experiment decides, two searches find the same Δ, each to its own precision.
        distance=np.maximum(distance, separate.max(axis=0)),
        separate=separate,
        breakdown=breakdown,
        reference=limit_of(excess) / task.density,
        weights=weights,
        speeds=grid.speeds,
        widths=grid.widths,
        reference_weights=grid.weights(task.halo),
        visible=visible,
        experiments=group,
        interaction=task.interaction,
        measure=task.measure,
        halo=task.halo,
        density=task.density,
        v_max=grid.v_max,
        notes=wording.warn_of(notes),
        inputs=task.inputs(notes),
    )


def robustness_map(
    experiments: Experiments,
    masses: ArrayLike | None = None,
    cross_sections: ArrayLike | None = None,
    *,
    divergence: Measure | str = "kl",
    interaction: Interaction | str | None = None,
    halo: HaloLike = STANDARD_HALO,
    density: float = 0.3,
    v_max: float | None = None,
    streams: int = 500,
) -> RobustnessMap:
    """Return the escape distance over a plane of masses and cross sections.

    Distances are interpolated between conservative edges, and agree with `escape_distance` to about
    0.1% at a typical point and 5% at the worst.

    Parameters
    ----------
    masses : array_like, optional
        In GeV; unless given, 60 that are evenly spaced in logarithm over the experiments' range.
    cross_sections : array_like, optional
        In cm²; unless given, 120 that are evenly spaced in logarithm around the limit.
    experiments, divergence, interaction, halo, density, v_max, streams
        As for `escape_distance`.
    """
    task = _Task.checked(experiments, divergence, interaction, halo, density, v_max, streams)
    group = task.experiments
    if masses is None:
        top_speed = task.halo.top_speed  # lighter particles are allowed at any cross section
        ends = [setting.default_masses(each, task.interaction, top_speed, 2) for each in group]
        masses = np.geomspace(np.min(ends), np.max(ends), 60)
    masses = setting.checked_masses(masses, len(task.grid.speeds))
    if cross_sections is None:
        excess = [search.reference_excess for _, search in task.searches(group, masses)]
        cross_sections = _around(limit_of(np.concatenate(excess)) / task.density)
    cross_sections = setting.checked_cross_sections(cross_sections)
    if len(masses) * len(cross_sections) > MAX_MAP_POINTS:
        raise InputError(
            f"A map can have at most {MAX_MAP_POINTS:,} points, not {len(masses)} masses × "
            f"{len(cross_sections)} cross sections; use fewer."
        )

    known = known_distances(task.halo, task.measure)
    levels = {other: value for other, value in known.items() if 0 < value < np.inf}
    distance = np.empty((len(cross_sections), len(masses)))
    reference, contours = np.empty(len(masses)), np.empty((len(levels), len(masses)))
    for rows, search in task.searches(group, masses):
        distance[:, rows] = search.interpolated(task.density * cross_sections)
        reference[rows] = search.reference_excess
        if levels:
            indices, radii = np.meshgrid(np.arange(len(search.breakdown)), list(levels.values()))
            edge = search.edge(indices.ravel(), radii.ravel(), gap=1e-4)
            contours[:, rows] = edge.excess.reshape(radii.shape)

    notes = task.notes(masses)
    return RobustnessMap(
        masses=masses,
        cross_sections=cross_sections,
        distance=distance,
        reference=limit_of(reference) / task.density,
        contours=dict(zip(levels, limit_of(contours) / task.density, strict=True)),
        contour_distances=levels,
        experiments=group,
        interaction=task.interaction,
        measure=task.measure,
        halo=task.halo,
        density=task.density,
        v_max=task.grid.v_max,
        notes=wording.warn_of(notes),
        inputs=task.inputs(notes),
    )


@dataclass(frozen=True)
class _Task:
    """The checked arguments that `escape` and `robustness_map` share."""

    experiments: tuple[Experiment, ...]
    interaction: Interaction
    measure: Measure
    halo: Halo
    density: float
    grid: StreamGrid

    @classmethod
    def checked(
        cls,
        experiments: Experiments,
        divergence: Measure | str,
        interaction: Interaction | str | None,
        halo: HaloLike,
        density: float,
        v_max: float | None,
        streams: int,
    ) -> "_Task":
        if isinstance(experiments, Experiment | str | os.PathLike):
            experiments = [experiments]
        if not isinstance(experiments, list | tuple) or not 0 < len(experiments) <= MAX_EXPERIMENTS:
            raise InputError(
                f"Give one experiment or a list of 1 to {MAX_EXPERIMENTS}, "
                f"not {reprlib.repr(experiments)}."
            )
        group = tuple(dict.fromkeys(map(load_experiment, experiments)))
        halo = load_halo(halo)
        return cls(
            group,
            setting.shared_interaction(group, interaction),
            get_measure(divergence),
            halo,
            setting.checked_density(density),
            StreamGrid(halo.top_speed, streams, v_max),
        )

    def searches(
        self, group: Sequence[Experiment], masses: Array
    ) -> Iterator[tuple[slice, EscapeSearch]]:
        """Yield the search for each batch of masses."""
        rule, speeds = JointRule([each.counting for each in group]), self.grid.speeds
        reference = self.grid.weights(self.halo)
        for rows in setting.batches(len(masses), rule.bins * len(speeds)):
            response = np.hstack(
                [one.response(self.interaction, masses[rows], speeds) for one in group]
            )
            yield rows, EscapeSearch(self.measure, self.grid, reference, rule, response)

    def notes(self, masses: Array) -> list[str]:
        """Return what may not be as intended."""
        notes = wording.reach_notes(self.measure, self.grid)
        notes += wording.validity_notes(self.interaction, masses)
        for experiment in self.experiments:
            notes += wording.window_notes(experiment, self.interaction, masses, self.halo)
        return notes

    def inputs(self, notes: Sequence[str]) -> dict[str, object]:
        """Return the `#` lines."""
        lines: dict[str, object] = {}
        for index, experiment in enumerate(self.experiments, 1):
            role = "experiment" if len(self.experiments) == 1 else f"experiment_{index}"
            lines |= wording.experiment_inputs(experiment, role)
        lines |= wording.shared_inputs(
            self.interaction, self.halo, self.density, self.grid, self.measure
        )
        return lines | {"distance_unit": self.measure.unit or "none"} | wording.note_inputs(notes)


def _around(limits: Array) -> Array:
    """Return cross sections from just below a limit to well above most of it, in cm²."""
    finite = np.log10(limits[limits < 1e-20])
    if not finite.size:
        return np.logspace(-46, -36, 120)
    low = max(finite.min() - 0.5, -80)
    return np.logspace(low, max(np.quantile(finite, 0.9) + 2, low + 5), 120)
