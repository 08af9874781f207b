"""Results in words, as plain text."""

from collections.abc import Mapping, Sequence

import numpy as np

from ddcore.analyses.eta import EtaBand
from ddcore.analyses.limits import Band
from ddcore.analyses.robustness import Escape
from ddcore.analyses.signal import MaxSignal
from ddcore.analyses.wording import listed
from ddcore.checks import Array
from ddcore.experiments import Experiment

from ..figures.distributions import runs
from ..figures.style import ball_text, halo_text, mass_text, mass_unit, scientific

# A kilometre of rock holds about 10²⁹ nucleons per cm², and half as many electrons.
_SHIELDED_CM2 = 1e-29


def of_limit(band: Band) -> str:
    """Return what a band at one mass means."""
    reference, weakest, strongest = band.reference[0], band.conservative[0], band.aggressive[0]
    at, name = f"At {mass_text(band.experiment, band.masses[0])}", band.experiment.label
    halo, ball = halo_text(band.halo), ball_text(band.measure, band.delta)
    if np.isinf(strongest):
        return f"{at}, {name} has no limit: no halo with {ball} has particles that it can see."
    if np.isinf(reference):
        return (
            f"{at}, {name} has no limit for the {halo}, but a halo with {ball} can give one as "
            f"strong as {scientific(strongest)} cm²."
        )
    start = f"{at}, halos with {ball} from the {halo}"
    stronger = f"{scientific(strongest)} cm² ({_factor(reference / strongest)} stronger)"
    if np.isinf(weakest):
        return (
            f"{start} can hide the signal from {name}: its limit of {scientific(reference)} "
            f"cm² is lost, though others tighten it to {stronger}."
        )
    return (
        f"{start} move the limit of {name}, {scientific(reference)} cm², anywhere from {stronger} "
        f"to {scientific(weakest)} cm² ({_factor(weakest / reference)} weaker)."
    )


def of_measures(bands: Mapping[str, Band]) -> str:
    """Return how far each measure lets the limit at one mass weaken."""
    first = next(iter(bands.values()))
    at = f"At {mass_text(first.experiment, first.masses[0])}"
    if np.isinf(first.reference[0]):
        return f"{at}, {first.experiment.label} has no limit for the {halo_text(first.halo)}."
    parts = [
        f"{'limit lost' if np.isinf(weaker) else _factor(weaker) + ' weaker'} under {measure}"
        for measure, weaker in (
            (band.measure.label, band.conservative[0] / band.reference[0])
            for band in bands.values()
        )
    ]
    return f"{at}, the worst case for {scientific(first.reference[0])} cm² is: {listed(parts)}."


def of_eta(band: EtaBand, inside: int, total: int) -> str:
    """Return how many known halos a ball holds."""
    return (
        f"{inside} of these {total} halos have {ball_text(band.measure, band.delta)} from the "
        f"{halo_text(band.halo)}. Click a distance to use it as Δ."
    )


def of_signal(result: MaxSignal, at_mass: MaxSignal, claim: float) -> str:
    """Return at which masses a claimed signal is compatible with the null result."""
    null = result.null.label
    if result.exposure_factor != 1:
        null += f" at {scientific(result.exposure_factor)}× its exposure"
    where = _ranges(result.signal, result.masses, result.events >= claim) or "at no mass shown"
    events = at_mass.events[0]
    if at_mass.excluded[0]:
        here = "this cross section is excluded for every such halo"
    else:
        here = "there is no bound" if np.isinf(events) else f"the most is {scientific(events)}"
    return (
        f"For halos with {ball_text(result.measure, result.delta)}, {scientific(claim)} events in "
        f"{result.signal.label} are compatible with a null result in {null} {where}. "
        f"At {mass_text(result.signal, at_mass.masses[0])} {here}."
    )


def of_escape(point: Escape) -> str:
    """Return the escape distance of one model."""
    mass = mass_text(point.experiments[0], point.masses[0])
    model = f"{scientific(point.cross_section[0])} cm² at {mass}"
    names, halo = listed(each.label for each in point.experiments), halo_text(point.halo)
    distance = point.distance[0]
    if distance == 0:
        return f"{model} is allowed by {names} for the {halo} itself."
    if np.isinf(distance):
        return f"{model} is excluded by {names} for every halo that this measure can reach."
    needed = ball_text(point.measure, distance).replace("≤", "≥")
    return f"To evade {names}, {model} needs a halo with {needed} from the {halo}."


def of_breakdown(point: Escape) -> list[str]:
    """Return the distance from which there is no limit at one mass, if there is one."""
    if not 0 < point.breakdown[0] < np.inf:
        return []
    beyond = ball_text(point.measure, point.breakdown[0]).replace("≤", "≥")
    return [f"At this mass the limit is lost altogether for {beyond}."]


def of_recasts(experiments: Sequence[Experiment]) -> list[str]:
    """Return how far each experiment's recast can be trusted."""
    ranges = [
        f"{each.label} ({each.interaction.name}) from "
        + " to ".join(mass_text(each, mass) for mass in each.trusted_range)
        for each in experiments
        if each.trusted_range
    ]
    named = len(experiments) > 1
    sentences = [f"{each.label}: " * named + each.caveat for each in experiments if each.caveat]
    if ranges:
        trust = "The elastic SHM recast is within a factor 2 of the published limit for"
        sentences.insert(0, f"{trust} {listed(ranges)}.")
    return sentences


def of_overburden(band: Band) -> list[str]:
    """Return a warning if an edge of a band at one mass is too large to be a real limit."""
    edges = np.array([band.reference[0], band.conservative[0]])
    if not ((edges > _SHIELDED_CM2) & np.isfinite(edges)).any():
        return []
    return [
        f"Above about {scientific(_SHIELDED_CM2)} cm² the rock over a laboratory may stop the "
        "particles. That is not modelled, so take such an edge as no limit at all."
    ]


def of_gap(what: str, gaps: Array) -> str:
    """Return how well an optimum is proven."""
    return f"{what} proven to {scientific(max(float(gaps.max()), 1e-12), 1)} (relative gap)."


def _factor(ratio: float) -> str:
    return f"{scientific(ratio, 3 if ratio < 2 else 2)}×" if ratio < 1e4 else "over 10⁴×"


def _ranges(experiment: Experiment, masses: Array, chosen: np.ndarray) -> str:
    if chosen.all():
        return "at every mass shown"
    unit, per_gev = mass_unit(experiment)
    ends = [
        [scientific(mass * per_gev, 2) for mass in masses[run]] for run in runs(chosen) - [0, 1]
    ]
    parts = [f"near {low}" if low == high else f"from {low} to {high}" for low, high in ends]
    return f"{listed(parts)} {unit}" if parts else ""
