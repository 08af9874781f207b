"""One visitor's controls, kept consistent, and the library's values that they name."""

from typing import Any

import param

import ddcore
from ddcore.checks import lookup
from ddcore.constants import MAX_SPEED_KM_S
from ddcore.experiments import EXPERIMENTS, Experiment
from ddcore.halos import CATALOGUE, Halo
from ddcore.solver import MEASURES, Measure, get_measure
from ddcore.tables import Curve

from .calls import Call, Source, call, evaluate
from .controls import CONTROLS, Controls

# The signal view starts from the paper's set-up, and keeps its own values of these controls.
_SIGNAL_SETUP: dict[str, Any] = {
    "experiment": "xenon1t-s2-2019-wide",
    "interaction": "heavy",
    "divergence": "reverse-kl",
    "delta": 0.1,
    "mass": 0.1,
    "v_max": MAX_SPEED_KM_S,
    "others": [],
}
# A change of one of these puts other quantities on the axes, so a zoom no longer applies.
_FRAMING = {"view", "experiment", "interaction", "scale", "panels", "measures", "others", "v_max"}
_MENUS: dict[type, tuple[str, ...]] = {
    Experiment: ("experiment", "null", "others"),
    Halo: ("halo", "curves"),
    Curve: ("overlays",),
}


class State(Controls):
    """Controls that follow one another, and what this visitor has brought."""

    own = param.Dict(default={}, doc="The visitor's halos, experiments and curves, by menu entry.")

    def __init__(self, **values: Any) -> None:
        super().__init__()
        self._settling = False
        self._other_setup = dict(_SIGNAL_SETUP)
        self.param.watch(self._follow, list(CONTROLS), onlychanged=False)
        self.set(**values)

    def set(self, **values: Any) -> None:
        """Change several controls at once, or none of them if one value is bad.

        An Experiment, a Halo or a limit Curve may stand wherever a name from a menu does.
        """
        known = {name: self.param[name] for name in CONTROLS}
        values = {name: self._entries(value) for name, value in values.items()}
        for name, value in values.items():
            lookup(name, known, "control")._validate(value)
        self.param.update(**values)

    def restore(self, **values: Any) -> None:
        """Return to a fresh page's state with `values` set. Uploads stay in the menus."""
        fresh = State(**values)
        self._other_setup = fresh._other_setup
        self._assign(fresh.values())

    def copy(self) -> "State":
        """Return a state that later changes do not reach, for work in another thread."""
        copy = State()
        for entry, item in self.own.items():
            copy._offer(entry, item)
        copy._assign(self.values())
        return copy

    def values(self) -> dict[str, Any]:
        """Return every control's value."""
        return {name: getattr(self, name) for name in CONTROLS}

    def adopt(self, item: Source, label: str) -> str:
        """Put a halo, an experiment or a curve in this visitor's menus, and return its entry."""
        entry = f"{label} (yours)"
        while entry in self.own and _menus(self.own[entry].value) != _menus(item.value):
            entry += "′"
        self._offer(entry, item)
        return entry

    def choose_afresh(self, experiment: str) -> None:
        """Choose an experiment with its defaults, also where it replaces one of the same name."""
        self.set(
            experiment=experiment, **self._suited_to({**self.values(), "experiment": experiment})
        )

    def argument(self, entry: str) -> str | Source:
        """Return a menu entry as an argument: a catalogue name, or the visitor's own value."""
        return self.own.get(entry, entry)

    def experiment_for(self, entry: str) -> Experiment:
        """Return the experiment that a menu entry names."""
        return self.own[entry].value if entry in self.own else EXPERIMENTS[entry]

    def halo_for(self, entry: str) -> Halo:
        """Return the halo that a menu entry names."""
        return self.own[entry].value if entry in self.own else CATALOGUE[entry]

    def measure_argument(self, name: str) -> str | Call:
        """Return a measure as an argument."""
        return call("Vajda", self.alpha) if name == "vajda" else name

    @property
    def measure(self) -> Measure:
        """The chosen measure."""
        return get_measure(evaluate(self.measure_argument(self.divergence)))

    @property
    def reference_argument(self) -> str | Source | Call:
        """The reference halo as an argument."""
        if self.halo == "shm":
            return call("SHM", v0=self.v0, v_esc=self.v_esc, v_sun=self.v_sun)
        return self.argument(self.halo)

    @property
    def reference(self) -> Halo:
        """The reference halo."""
        return ddcore.load_halo(evaluate(self.reference_argument))

    @property
    def interaction_argument(self) -> str | Call:
        """The interaction as an argument."""
        details = {
            name: getattr(self, name)
            for name in ("mass_splitting_kev", "mediator_mass_gev", "neutron_ratio")
            if getattr(self, name) != Controls.param[name].default
        }
        if self.interaction == "si" and details:
            return call("SpinIndependent", **details)
        return self.interaction

    @property
    def unbound_speed(self) -> float | None:
        """`v_max` where it adds speeds to those of the reference."""
        return self.v_max if self.v_max and self.v_max > self.reference.top_speed else None

    def partners(self, experiment: str, interaction: str) -> list[str]:
        """Return the other experiments that can see an interaction."""
        return [
            entry
            for entry in self.param.experiment.objects
            if entry != experiment and interaction in self.experiment_for(entry).interactions
        ]

    def _offer(self, entry: str, item: Source) -> None:
        for name in _menus(item.value):
            self.param[name].objects = {**self.param[name].get_range(), entry: entry}
        self.own = {**self.own, entry: item}

    def _entries(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [self._entries(item) for item in value]
        if isinstance(value, Experiment | Halo | Curve):
            label = getattr(value, "label", "limit")
            # Only its owner knows how it was made, so an exported script asks for it by name.
            return self.adopt(Source(value, f"my_{type(value).__name__.lower()}"), label)
        return value

    def _follow(self, *events: param.parameterized.Event) -> None:
        """Adjust the controls that hang on the changed ones, unless they were set as well."""
        if self._settling:
            return
        given = {event.name: event.new for event in events}
        old = {**self.values(), **{event.name: event.old for event in events}}
        if (old["view"] == "signal") != (self.view == "signal"):
            left_behind = {name: old[name] for name in _SIGNAL_SETUP}
            old.update(self._other_setup)
            self._other_setup = left_behind
        changed = {name for name in given if given[name] != old[name]}
        new = {**old, **given}

        if changed & _FRAMING:
            new["zoom"] = given.get("zoom", {})
        if changed == {"scale"} and new["view"] not in ("measures", "halos"):
            new["zoom"] = {plot: box for plot, box in old["zoom"].items() if plot > 0}
        if "divergence" in changed:
            new["delta"] = given.get("delta", MEASURES[new["divergence"]].default_delta)
        if "experiment" in changed:
            new.update({**self._suited_to(new), **given})
        if changed & {"view", "experiment", "interaction", "null", "others"}:
            partners = self.partners(new["experiment"], new["interaction"])
            new["others"] = [entry for entry in new["others"] if entry in partners]
            if new["view"] == "signal" and partners and new["null"] not in partners:
                new["null"] = partners[0]
        if changed & {"experiment", "interaction"}:
            for name in ("cross_section", "fixed_cross_section"):
                new[name] = given.get(name)
        self._assign(new)

    def _suited_to(self, values: dict[str, Any]) -> dict[str, Any]:
        experiment = self.experiment_for(values["experiment"])
        suited: dict[str, Any] = {}
        if values["view"] != "signal" or values["interaction"] not in experiment.interactions:
            suited["interaction"] = experiment.interaction.name
        low, high = experiment.mass_range
        if not low <= values["mass"] <= high:
            # A little above threshold, where the halo matters but the limit is not yet lost.
            suited["mass"] = float(f"{low**0.8 * high**0.2:.1g}")
        return suited

    def _assign(self, values: dict[str, Any]) -> None:
        self._settling = True
        try:
            self.param.update(**{k: v for k, v in values.items() if v != getattr(self, k)})
        finally:
            self._settling = False


def _menus(value: object) -> tuple[str, ...]:
    return next(names for kind, names in _MENUS.items() if isinstance(value, kind))
