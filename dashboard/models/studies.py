"""For each view, the calls that give its numbers. The first is the view's main result."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ddcore.errors import InputError

from .calls import Call, Source, call, evaluate
from .controls import delta_name
from .state import State

Calls = dict[str, Any]
_NESTING = (0.3, 0.1, 0.03)


def calls_for(state: State) -> Calls:
    """Return the calls of the view on show, by the names that an exported script gives them."""
    return _STUDIES.get(state.view, lambda _: {})(state)


def is_slow(state: State) -> bool:
    """Return whether the view's calls may take long enough to hold up other visitors."""
    if state.view in ("limits", "halos"):
        return state.bands + len(state.others) > 2 or state.divergence in ("vajda", "wasserstein")
    return state.view in _STUDIES


def distances_call(state: State, measures: list[str]) -> Call:
    """Return the call for the distances from the reference of every other halo in the menu."""
    halos = tuple(
        state.argument(entry)
        for entry in state.param.halo.objects
        if state.halo_for(entry) != state.reference
    )
    divergences = tuple(map(state.measure_argument, measures))
    return call(
        "halo_distances", halos, reference=state.reference_argument, divergences=divergences
    )


def _limits(state: State) -> Calls:
    band, *nested = _bands(state, state.divergence, state.delta)
    at_mass, *nested_at_mass = _bands(state, state.divergence, state.delta, state.mass)
    return {
        "band": band,
        "at_mass": at_mass,
        "nested": nested,
        "nested_at_mass": nested_at_mass,
        "others": [_band(state, each, state.divergence, state.delta) for each in state.others],
        "halo_limits": _halo_limits(state, band, "band"),
        "published": {entry: state.argument(entry) for entry in state.overlays},
        "distances": distances_call(state, [state.divergence]) if state.curves else None,
    }


def _measures(state: State) -> Calls:
    if not state.measures:
        raise InputError("Choose at least one measure.")
    balls = [(name, getattr(state, delta_name(name))) for name in state.measures]
    mass = state.mass if state.panels == "distributions" else None
    bands = {name: _bands(state, name, delta, mass) for name, delta in balls}
    return {
        "bands": {name: nest[0] for name, nest in bands.items()},
        "nested": {name: nest[1:] for name, nest in bands.items()},
        "at_mass": {
            name: _band(state, state.experiment, name, delta, state.mass) for name, delta in balls
        },
        "halo_limits": {
            name: _halo_limits(state, nest[0], f"bands[{name!r}]")
            for name, nest in bands.items()
            if mass is None and state.curves
        },
    }


def _halos(state: State) -> Calls:
    return {
        "eta": call(
            "eta_band",
            divergence=state.measure_argument(state.divergence),
            delta=state.delta,
            halo=state.reference_argument,
            v_max=state.unbound_speed,
        ),
        "family": _band(state, state.experiment, state.divergence, state.delta),
        "distances": distances_call(state, list(state.param.divergence.objects)),
    }


def _signal(state: State) -> Calls:
    def most_events(masses: float | None) -> Call:
        return call(
            "max_signal",
            state.argument(state.experiment),
            state.argument(state.null),
            masses,
            divergence=state.measure_argument(state.divergence),
            delta=state.delta,
            cross_section=state.fixed_cross_section,
            exposure_factor=state.exposure_factor,
            **_setting(state),
        )

    return {"signal": most_events(None), "at_mass": most_events(state.mass)}


def _robustness(state: State) -> Calls:
    experiments = tuple(map(state.argument, [state.experiment, *state.others]))
    keywords = {"divergence": state.measure_argument(state.divergence), **_setting(state)}
    cross_section = state.cross_section or _twice_the_limit(state)
    return {
        "plane": call("robustness_map", experiments, **keywords),
        "point": call("escape", experiments, state.mass, cross_section, **keywords),
    }


def _twice_the_limit(state: State) -> float:
    limits = [
        evaluate(_limit(state, entry, state.mass, state.reference_argument))
        for entry in (state.experiment, *state.others)
    ]
    strongest = float(np.min(limits))
    return float(f"{2 * strongest:.3g}") if np.isfinite(strongest) else 1e-38


def _setting(state: State) -> dict[str, Any]:
    return {
        "interaction": state.interaction_argument,
        "halo": state.reference_argument,
        "density": state.density,
        "v_max": state.unbound_speed,
    }


def _band(
    state: State, experiment: str, measure: str, delta: float, mass: float | None = None
) -> Call:
    return call(
        "bracket",
        state.argument(experiment),
        *([] if mass is None else [mass]),
        divergence=state.measure_argument(measure),
        delta=delta,
        **_setting(state),
    )


def _bands(state: State, measure: str, delta: float, mass: float | None = None) -> list[Call]:
    deltas = [delta, *(float(f"{delta * part:.6g}") for part in _NESTING)][: state.bands]
    return [_band(state, state.experiment, measure, each, mass) for each in deltas]


def _limit(state: State, experiment: str, masses: Any, halo: Any) -> Call:
    return call(
        "limit",
        state.argument(experiment),
        masses,
        interaction=state.interaction_argument,
        halo=halo,
        density=state.density,
    )


def _halo_limits(state: State, band: Call, band_code: str) -> dict[str, Call]:
    if not state.curves:
        return {}
    masses = Source(tuple(evaluate(band).masses), f"{band_code}.masses")
    return {
        entry: _limit(state, state.experiment, masses, state.argument(entry))
        for entry in state.curves
    }


_STUDIES: dict[str, Callable[[State], Calls]] = {
    "limits": _limits,
    "measures": _measures,
    "halos": _halos,
    "signal": _signal,
    "robustness": _robustness,
}
