"""The controls of the view on show."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import panel as pn

from ddcore.errors import InputError, SolverError
from ddcore.solver import MEASURES

from ..figures import style
from ..models.calls import evaluate
from ..models.controls import delta_name
from ..models.state import State
from ..models.studies import distances_call
from . import distances
from .browser import Markup, asset
from .widgets import Control, Fold, control_for, place, stacked, styled

_BALL = ("divergence", "alpha", "delta", "marks")
_HALO = ("halo", "v0", "v_esc", "v_sun", "density", "v_max")
_DETAILS = ("mass_splitting_kev", "mediator_mass_gev", "neutron_ratio")
_SETTING = {"Reference halo": _HALO, "Interaction details": _DETAILS}
_OWN_DELTAS = tuple(map(delta_name, MEASURES))
# For each view, the controls that are always on show, and those that are folded away.
_LAYOUTS: dict[str, tuple[tuple[str, ...], dict[str, tuple[str, ...]]]] = {
    "limits": (
        ("experiment", "interaction", *_BALL, "mass", "scale"),
        {"Compare": ("bands", "others", "curves", "overlays"), **_SETTING},
    ),
    "measures": (
        ("experiment", "interaction", "panels", "alpha", *_OWN_DELTAS, "mass", "scale"),
        {"Measures to show": ("measures", "bands", "curves"), **_SETTING},
    ),
    "halos": ((*_BALL, "experiment", "interaction", "scale"), _SETTING),
    "signal": (
        ("experiment", "null", "interaction", "divergence", "alpha", "delta", "claim", "mass"),
        {"Set-up": ("exposure_factor", "fixed_cross_section", "scale"), **_SETTING},
    ),
    "robustness": (
        ("experiment", "interaction", "divergence", "alpha", "mass", "cross_section", "scale"),
        {"Combine with": ("others",), **_SETTING},
    ),
}
_SWEEP_STEPS = 40
_SWEEP_PERIOD_MS = 200


class Sidebar:
    """Builds each widget when it is first shown, and keeps those on show in step with the state."""

    def __init__(self, state: State, complain: Callable[[str], None]) -> None:
        self._state, self._complain = state, complain
        self._controls: dict[str, Control] = {}
        self._folds: dict[str, Fold] = {}
        self._sliders: Mapping[str, Mapping[str, Any]] = {}
        self._marks = Markup(css_classes=["marks"])
        self._marks.param.watch(lambda event: pick_distance(state, event.new[0]), "picked")
        self._play = pn.widgets.Toggle(label="▶ Sweep Δ", **styled("play"))
        self._play.param.watch(self._toggle_sweep, "value")
        self._sweep: Any = None
        self.layout = pn.Column(
            css_classes=["controls"], stylesheets=[asset("page.css")], **stacked()
        )

    def follow(self, sliders: Mapping[str, Mapping[str, Any]]) -> None:
        """Take the ranges of the sliders that move along a plot's axis."""
        self._sliders = sliders

    def refresh(self) -> None:
        """Show the controls of the state's view."""
        names, folds = _LAYOUTS.get(self._state.view, ((), {}))
        if "delta" not in names:
            self._play.value = False
        objects = self._widgets(names)
        for title, folded in folds.items():
            if any(map(self._applies, folded)):
                if title not in self._folds:
                    self._folds[title] = Fold(title, self.refresh)
                fold = self._folds[title]
                changed = any(map(self._is_changed, filter(self._applies, folded)))
                fold.fill(self._widgets(folded) if fold.is_open else [], changed=changed)
                objects.append(fold.layout)
        place(self.layout, objects)

    def _widgets(self, names: tuple[str, ...]) -> list[Any]:
        widgets: list[Any] = []
        for name in filter(self._applies, names):
            if name == "marks":
                self._marks.show_html(self._marks_html())
                widgets.append(self._marks)
                continue
            if name not in self._controls:
                self._controls[name] = control_for(self._state, name, self._complain)
                if name == "delta":
                    self._controls[name].add_button(self._play)
            self._controls[name].refresh(**{**self._context(name), **self._sliders.get(name, {})})
            widgets.append(self._controls[name].layout)
        return widgets

    def _is_changed(self, name: str) -> bool:
        return getattr(self._state, name) != self._state.param[name].default

    def _applies(self, name: str) -> bool:
        state, side_by_side = self._state, self._state.view == "measures"
        conditions = {
            **dict.fromkeys(("v0", "v_esc", "v_sun"), state.halo == "shm"),
            **dict.fromkeys(_DETAILS, state.interaction == "si"),
            **{delta_name(each): each in state.measures for each in MEASURES},
            "alpha": "vajda" in (state.measures if side_by_side else [state.divergence]),
            "scale": not side_by_side or state.panels == "distributions",
        }
        return conditions.get(name, True)

    def _context(self, name: str) -> dict[str, Any]:
        """Return what a control needs to know of the others."""
        state = self._state
        experiment, measure = state.experiment_for(state.experiment), state.measure
        match name:
            case "interaction":
                return {"offered": experiment.interactions}
            case "others" | "null":
                return {"offered": state.partners(state.experiment, state.interaction)}
            case "divergence":
                return {"doc": f"{measure.description} D = {measure.formula}"}
            case "delta":
                return {"span": measure.delta_range, "unit": measure.unit}
            case "mass":
                unit, per_gev = style.mass_unit(experiment)
                return {"span": experiment.mass_range, "unit": unit, "per_unit": per_gev}
        return {}

    def _marks_html(self) -> str:
        try:
            known = evaluate(distances_call(self._state, [self._state.divergence]))
        except (InputError, SolverError):  # the main view reports the cause
            return ""
        return distances.marks(known, self._state.delta)

    def _toggle_sweep(self, event: Any) -> None:
        self._play.label = "■ Stop" if event.new else "▶ Sweep Δ"
        if event.new:
            low, high = self._state.measure.delta_range
            if not low <= self._state.delta < high:
                self._state.delta = low
            self._sweep = pn.state.add_periodic_callback(self._step, _SWEEP_PERIOD_MS)
        else:
            self._sweep.stop()

    def _step(self) -> None:
        low, high = self._state.measure.delta_range
        step = math.exp(math.log(high / low) / _SWEEP_STEPS)
        self._state.delta = min(float(f"{max(self._state.delta, low) * step:.3g}"), high)
        if self._state.delta >= high:
            self._play.value = False


def pick_distance(state: State, pick: str) -> None:
    """Set the measure and Δ from a clicked mark or cell of `distances`."""
    measure, delta = pick.split()
    state.set(divergence=measure, delta=float(delta))
