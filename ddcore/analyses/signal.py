"""A signal against a null result: the most that one experiment can see while another sees none."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ddcore.analyses import ratios, setting, wording
from ddcore.analyses.edges import limit_of, signal_of
from ddcore.analyses.setting import STANDARD_HALO, ExperimentLike, HaloLike
from ddcore.checks import Array, Mask, number
from ddcore.experiments import Experiment, load_experiment
from ddcore.halos import Halo, StreamGrid, load_halo
from ddcore.responses import Interaction
from ddcore.solver import Measure, get_measure
from ddcore.tables.writing import to_csv


@dataclass(frozen=True, repr=False, eq=False)
class MaxSignal:
    """The most events in one experiment that a null result in another allows.

    Attributes
    ----------
    masses : ndarray, shape (masses,)
        In GeV.
    events : ndarray, shape (masses,)
        A proven upper bound. It is inf where some halo gives a signal and nothing in the null
        experiment, and 0 where `excluded`.
    attained, gap : ndarray, shape (masses,)
        The events that `weights` give at `cross_section`, and 1 − attained/events.
    cross_section : ndarray, shape (masses,)
        In cm²: the one given, or else the null experiment's limit for `weights`.
    reference_events : ndarray, shape (masses,)
        `events` for Δ = 0.
    excluded : ndarray of bool, shape (masses,)
        Whether the given cross section is excluded for every halo within Δ. `weights` is then the
        halo that comes closest.
    weights : ndarray, shape (masses, streams)
    speeds, widths, reference_weights : ndarray, shape (streams,)
    visible, null_visible : ndarray of bool, shape (masses, streams)
        Whether the signal experiment, and the null one, can see the stream.
    signal, null, interaction, measure, delta, exposure_factor, halo, density, v_max
        The inputs, with names and defaults resolved.
    notes, inputs
        As for `Band`.
    """

    masses: Array
    events: Array
    attained: Array
    gap: Array
    cross_section: Array
    reference_events: Array
    excluded: Mask
    weights: Array
    speeds: Array
    widths: Array
    reference_weights: Array
    visible: Mask
    null_visible: Mask
    signal: Experiment
    null: Experiment
    interaction: Interaction
    measure: Measure
    delta: float
    exposure_factor: float
    halo: Halo
    density: float
    v_max: float | None
    notes: tuple[str, ...]
    inputs: dict[str, object]

    def to_csv(self) -> str:
        """Return the result as CSV text, below `#` lines with every input."""
        columns: dict[str, Iterable[object]] = {
            "mass_gev": self.masses,
            "max_events": self.events,
            "reference_events": self.reference_events,
            "cross_section_cm2": self.cross_section,
            "gap": [f"{gap:.1e}" for gap in self.gap],
            "excluded": self.excluded.astype(int),
        }
        return to_csv(columns, self.inputs)

    def __repr__(self) -> str:
        return (
            f"<MaxSignal in {self.signal.label} against {self.null.label} "
            f"({self.interaction.name}) for {self.measure.label} ≤ {self.delta:g}, "
            f"{wording.mass_summary(self.masses)}>"
        )


def max_signal(
    signal: ExperimentLike,
    null: ExperimentLike,
    masses: ArrayLike | None = None,
    *,
    divergence: Measure | str = "kl",
    delta: float | None = None,
    interaction: Interaction | str | None = None,
    cross_section: ArrayLike | None = None,
    exposure_factor: float = 1,
    v_max: float | None = None,
    halo: HaloLike = STANDARD_HALO,
    density: float = 0.3,
    streams: int = 500,
) -> MaxSignal:
    """Return the most events that one experiment can see while another sees nothing.

    One and the same halo, within Δ of the reference, serves both experiments.

    Parameters
    ----------
    signal, null : str, path or Experiment
        The experiment whose events are counted, over all its bins, and the one whose limit holds.
    masses : float or array_like, optional
        Dark-matter masses in GeV; 60 over the signal experiment's range unless given.
    interaction : str or Interaction, optional
        Needed where the experiments' own differ.
    cross_section : float or array_like, optional
        In cm²: one value, or one per mass. Unless given, it is as large as `null` allows.
    exposure_factor : float
        Scales the null experiment's exposure; its counts, background and allowed events stay.
    divergence, delta, v_max, halo, density, streams
        As for `bracket`.

    Returns
    -------
    MaxSignal
    """
    signal, null, halo = load_experiment(signal), load_experiment(null), load_halo(halo)
    interaction = setting.shared_interaction([signal, null], interaction)
    measure = get_measure(divergence)
    delta, density = setting.checked_delta(delta, measure), setting.checked_density(density)
    factor = number(exposure_factor, "exposure_factor", above=0)
    factor = number(factor, "exposure_factor", at_least=1e-12, at_most=1e12)
    grid = StreamGrid(halo.top_speed, streams, v_max)
    speeds, reference = grid.speeds, grid.weights(halo)
    if masses is None:
        masses = setting.default_masses(signal, interaction, setting.top_speed(grid, measure), 60)
    masses = setting.checked_masses(masses, len(speeds))
    fixed = None if cross_section is None else setting.checked_cross_sections(cross_section, masses)
    region = setting.region_on(grid, reference, measure, delta)

    rule = null.counting
    events, attained, reference_events, limits = np.empty((4, len(masses)))
    weights = np.empty((len(masses), len(speeds)))
    visible, null_visible = np.empty((2, *weights.shape), dtype=bool)
    excluded = np.zeros(len(masses), dtype=bool)
    for rows in setting.batches(len(masses), (signal.counting.bins + rule.bins) * len(speeds)):
        gains = signal.response(interaction, masses[rows], speeds).sum(axis=1)
        costs = factor * null.response(interaction, masses[rows], speeds)
        visible[rows], null_visible[rows] = gains > 0, costs.any(axis=1)
        if fixed is None:
            weights[rows], events[rows] = ratios.most_for_any_cross_section(
                region, rule, gains, costs
            )
            limits[rows] = limit_of(rule.excess(signal_of(costs, weights[rows]))[0])
            limits[rows][np.isinf(events[rows])] = np.inf
            attained[rows] = _product(np.vecdot(gains, weights[rows]), limits[rows])
            reference_limits = limit_of(rule.excess(costs @ reference)[0])
            reference_events[rows] = _product(gains @ reference, reference_limits)
        else:
            scale = density * fixed[rows, None]
            gains, costs = scale * gains, scale[..., None] * costs
            (weights[rows], events[rows]), excluded[rows] = ratios.most_for_this_cross_section(
                region, rule, gains, costs
            )
            attained[rows] = np.vecdot(gains, weights[rows]) * ~excluded[rows]
            allowed = rule.excess(costs @ reference)[0] <= 1 + ratios.ROUNDING
            reference_events[rows] = gains @ reference * allowed

    events = np.maximum(events, attained) if delta else attained
    finite = np.isfinite(events) & (events > 0)
    notes = wording.reach_notes(measure, grid) + wording.validity_notes(interaction, masses)
    for experiment in dict.fromkeys([signal, null]):
        notes += wording.window_notes(experiment, interaction, masses, halo)
    if excluded.any():
        notes.append(
            f"{null.label} excludes this cross section for every halo within Δ "
            f"{wording.mass_span(masses, excluded)}; the events are reported as 0 there."
        )
    return MaxSignal(
        masses=masses,
        events=events,
        attained=attained,
        gap=1 - np.divide(attained, events, out=np.ones_like(events), where=finite),
        cross_section=limits / density if fixed is None else fixed,
        reference_events=reference_events,
        excluded=excluded,
        weights=weights,
        speeds=speeds,
        widths=grid.widths,
        reference_weights=reference,
        visible=visible,
        null_visible=null_visible,
        signal=signal,
        null=null,
        interaction=interaction,
        measure=measure,
        delta=delta,
        exposure_factor=factor,
        halo=halo,
        density=density,
        v_max=grid.v_max,
        notes=wording.warn_of(notes),
        inputs={
            **wording.experiment_inputs(signal, "signal"),
            **wording.experiment_inputs(null, "null"),
            "exposure_factor": factor,
            "cross_section": "as large as the null result allows" if fixed is None else "as listed",
            **wording.shared_inputs(interaction, halo, density, grid, measure),
            "delta": wording.with_unit(delta, measure, digits=10),
            **wording.note_inputs(notes),
        },
    )


def _product(rate: Array, limit: Array) -> Array:
    """Return the events at the limit; no rate gives none, even without a limit."""
    return np.multiply(rate, limit, out=np.zeros_like(rate), where=rate > 0)
