"""The results of `escape` and `robustness_map`, and how they compare with known halos."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from types import MappingProxyType

import numpy as np

from ddcore.analyses import wording
from ddcore.analyses.distances import halo_distance
from ddcore.analyses.wording import listed
from ddcore.checks import Array, Mask, whole_number
from ddcore.experiments import Experiment
from ddcore.halos import CATALOGUE, Halo, StreamGrid
from ddcore.responses import Interaction
from ddcore.solver import Measure
from ddcore.tables.writing import to_csv


@dataclass(frozen=True, repr=False, eq=False)
class Escape:
    """How far from the reference the nearest halo lies that lets a model evade the limits.

    Attributes
    ----------
    masses, cross_section : ndarray, shape (masses,)
        The model points, in GeV and cm².
    distance : ndarray, shape (masses,)
        The escape distance, in the measure's unit: 0 if the reference halo allows the point, inf
        if no halo does.
    separate : ndarray, shape (experiments, masses)
        The escape distance from each experiment alone.
    breakdown : ndarray, shape (masses,)
        The distance from which some halo gives no signal at all, so that the limit is lost.
    reference : ndarray, shape (masses,)
        The strongest of the limits for the reference halo, in cm².
    weights : ndarray, shape (masses, streams)
        The nearest halo that evades; where none does, the one that comes closest.
    speeds, widths, reference_weights : ndarray, shape (streams,)
    visible : ndarray of bool, shape (masses, streams)
        Whether any of the experiments can see the stream.
    experiments, interaction, measure, halo, density, v_max
        The inputs, with names and defaults resolved.
    notes, inputs
        As for `Band`.
    """

    masses: Array
    cross_section: Array
    distance: Array
    separate: Array
    breakdown: Array
    reference: Array
    weights: Array
    speeds: Array
    widths: Array
    reference_weights: Array
    visible: Mask
    experiments: tuple[Experiment, ...]
    interaction: Interaction
    measure: Measure
    halo: Halo
    density: float
    v_max: float | None
    notes: tuple[str, ...]
    inputs: dict[str, object]

    def verdict(self, index: int = 0) -> str:
        """Say in words what one point needs to survive, and how that compares with known halos."""
        mass, cross_section, distance = self._point(index)
        names = listed(one.label for one in self.experiments)
        point = f"{cross_section:.3g} cm² at {wording.rounded(mass)} GeV"
        if distance == 0:
            return f"{point} is allowed by {names} for the reference halo ({self.halo.label})."
        if np.isinf(distance):
            return (
                f"{point} stays excluded by {names} for every halo at a finite "
                f"{self.measure.label} distance on these streams. {self.comparison(index)}"
            )
        at_once = " at once" if len(self.experiments) > 1 else ""
        return (
            f"{point} evades {names}{at_once} only if the halo is at least {self._stated(distance)}"
            f" from the reference ({self.halo.label}). {self.comparison(index)}"
        )

    def comparison(self, index: int = 0) -> str:
        """Say where one point's distance lies among the known halos, and which of them allow it."""
        mass, cross_section, distance = self._point(index)
        if distance == 0:
            return ""
        known = known_distances(self.halo, self.measure)
        evading = [halo for halo in known if self._evades(halo, mass, cross_section)]
        sentences = [self._rank(distance, known)] if np.isfinite(distance) else []
        if evading:
            labels = listed(halo.label for halo in evading)
            sentences.append(f"Of the known halos, the point is allowed for {labels}.")
            if nearer := [halo.label for halo in evading if known[halo] < 0.99 * distance]:
                sentences.append(
                    f"The listed distance of {listed(nearer)} is smaller only because it leaves "
                    "out the speeds that one of the two halos lacks."
                )
        elif np.isfinite(distance) and any(value >= distance for value in known.values()):
            sentences.append("Being far is not enough, though: no known halo allows the point.")
        else:
            sentences.append("No known halo allows the point.")
        return " ".join(filter(None, sentences))

    def to_csv(self) -> str:
        """Return the result as CSV text, below `#` lines with every input."""
        columns = {
            "mass_gev": self.masses,
            "cross_section_cm2": self.cross_section,
            "reference_cm2": self.reference,
            "escape_distance": self.distance,
            "breakdown_distance": self.breakdown,
        }
        if len(self.experiments) > 1:
            columns |= {f"escape_distance_{n}": row for n, row in enumerate(self.separate, 1)}
        return to_csv(columns, self.inputs)

    def __repr__(self) -> str:
        return (
            f"<Escape from {listed(one.label for one in self.experiments)} "
            f"({self.interaction.name}) in {self.measure.label}, "
            f"{wording.mass_summary(self.masses)}>"
        )

    def _point(self, index: int) -> tuple[float, float, float]:
        count = len(self.masses)
        index = whole_number(index, "The index", at_least=-count, at_most=count - 1)
        return self.masses[index], self.cross_section[index], self.distance[index]

    def _stated(self, distance: float) -> str:
        return f"{self.measure.label} = {wording.with_unit(distance, self.measure)}"

    def _rank(self, distance: float, known: Mapping[Halo, float]) -> str:
        finite = sorted((h for h in known if np.isfinite(known[h])), key=known.__getitem__)
        named = [f"{h.label} at {wording.with_unit(known[h], self.measure)}" for h in finite]
        nearer = sum(known[halo] < distance for halo in finite)
        which = "known halos" if len(finite) == len(known) else "known halos at a finite distance"
        if not finite:
            return ""
        if nearer == 0:
            return f"That is nearer than all {which}, of which the nearest is {named[0]}."
        if nearer == len(finite):
            return f"That is farther than all {which}, of which the farthest is {named[-1]}."
        return (
            f"That is farther than {nearer} of the {len(finite)} {which}: between "
            f"{named[nearer - 1]} and {named[nearer]}."
        )

    def _evades(self, halo: Halo, mass: float, cross_section: float) -> bool:
        grid = StreamGrid(halo.top_speed)
        weights = cross_section * self.density * grid.weights(halo)
        for experiment in self.experiments:
            signal = experiment.response(self.interaction, mass, grid.speeds) @ weights
            if experiment.counting.excess(signal)[0] > 1:
                return False
        return True


@dataclass(frozen=True, repr=False, eq=False)
class RobustnessMap:
    """The escape distance over a plane of masses and cross sections.

    Attributes
    ----------
    masses, cross_sections : ndarray
        The axes, in GeV and cm².
    distance : ndarray, shape (cross sections, masses)
        As `Escape.distance`, with 0 and inf.
    reference : ndarray, shape (masses,)
        The strongest of the limits for the reference halo, in cm².
    contours : dict of Halo to ndarray, shape (masses,)
        The cross section in cm² whose escape distance is that catalogue halo's distance, for those
        at a finite distance, nearest first; inf where the limit is lost.
    contour_distances : dict of Halo to float
        Those distances.
    experiments, interaction, measure, halo, density, v_max, notes, inputs
        As for `Escape`.
    """

    masses: Array
    cross_sections: Array
    distance: Array
    reference: Array
    contours: dict[Halo, Array]
    contour_distances: dict[Halo, float]
    experiments: tuple[Experiment, ...]
    interaction: Interaction
    measure: Measure
    halo: Halo
    density: float
    v_max: float | None
    notes: tuple[str, ...]
    inputs: dict[str, object]

    def to_csv(self) -> str:
        """Return one row per point as CSV text, below `#` lines with every input."""
        masses, cross_sections = np.meshgrid(self.masses, self.cross_sections)
        columns: dict[str, Iterable[object]] = {
            "mass_gev": masses.T.ravel(),
            "cross_section_cm2": cross_sections.T.ravel(),
            "escape_distance": [f"{value:.3g}" for value in self.distance.T.ravel()],
        }
        return to_csv(columns, self.inputs)

    def __repr__(self) -> str:
        return (
            f"<RobustnessMap of {listed(one.label for one in self.experiments)} "
            f"({self.interaction.name}) in {self.measure.label}, {len(self.cross_sections)} "
            f"cross sections × {wording.mass_summary(self.masses)}>"
        )


@lru_cache(maxsize=64)
def known_distances(reference: Halo, measure: Measure) -> Mapping[Halo, float]:
    """Return the distance from the reference of every other catalogue halo, nearest first."""
    found = {halo: halo_distance(halo, reference, measure) for halo in CATALOGUE.values()}
    others = (halo for halo in found if halo != reference and found[halo] > 1e-14)
    return MappingProxyType({halo: found[halo] for halo in sorted(others, key=found.__getitem__)})
