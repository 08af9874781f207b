"""Everything a visitor can set. The names are those of links and of notebook cells."""

from typing import Any

import param

from ddcore.constants import MAX_SPEED_KM_S
from ddcore.experiments import EXPERIMENTS
from ddcore.halos import CATALOGUE
from ddcore.responses import INTERACTIONS
from ddcore.solver import MEASURES

from .parameters import Choice, Choices, Quantity, Zoom

VIEWS = {
    "Limits": "limits",
    "Measures": "measures",
    "Halos": "halos",
    "Signal vs null": "signal",
    "Robustness": "robustness",
    "Your data": "data",
    "Method": "method",
}
_EXPERIMENTS = {each.label: name for name, each in EXPERIMENTS.items()}
_HALOS = {each.label: name for name, each in CATALOGUE.items()}
_MEASURES = {each.label: name for name, each in MEASURES.items()}
# Steps of 12% look smooth, and are few enough that a class mostly shares its results.
_RADIUS: dict[str, Any] = {"bounds": (0, 1e5), "log": True, "per_decade": 20}


class Controls(param.Parameterized):
    """The state of the page, in the library's units: GeV, cm², km/s, GeV/cm³."""

    view = Choice(objects=VIEWS, label="View", doc="Which question the page answers.")

    experiment = Choice(
        default="cresst-iii-2019", objects=_EXPERIMENTS, label="Experiment",
        doc="The search whose result is recast here from its published counts and efficiencies.",
    )  # fmt: skip
    interaction = Choice(
        default="si", objects={each.label: name for name, each in INTERACTIONS.items()},
        label="Interaction", doc="How dark matter couples to the target.",
    )  # fmt: skip
    divergence = Choice(
        default="kl", objects=_MEASURES, label="Divergence",
        doc="How the distance of a halo from the reference is measured.",
    )  # fmt: skip
    alpha = Quantity(
        3.0, bounds=(1, 20), softbounds=(1, 6), label="Vajda's α",
        doc="The power in Vajda's divergence: 1 gives L1, and 2 Pearson's χ².",
    )  # fmt: skip
    delta = Quantity(
        0.1, **_RADIUS, label="Δ",
        doc="How far the true halo may lie from the reference. The marks are known halos.",
    )  # fmt: skip
    mass = Quantity(
        0.5, bounds=(1e-6, 1e7), unit="GeV", log=True, label="Mass",
        doc="The dark-matter mass at which the halos are shown. A click on the plot sets it too.",
    )  # fmt: skip
    scale = Choice(
        objects={"Linear": "linear", "Log": "log"}, label="Distributions",
        doc="The log scale shows the fast tail, on which a limit near threshold rests.",
    )  # fmt: skip

    bands = Choice(
        objects={"Δ": 1, "Δ, 0.3 Δ": 2, "Δ, 0.3 Δ, 0.1 Δ": 3, "Δ, 0.3 Δ, 0.1 Δ, 0.03 Δ": 4},
        label="Nested bands", doc="Draw the bands of smaller balls inside this one.",
    )  # fmt: skip
    others = Choices(
        default=[], objects=_EXPERIMENTS, label="Other experiments",
        doc="Further searches for the same interaction. On the map one halo must evade them all.",
    )  # fmt: skip
    curves = Choices(
        default=[], objects=_HALOS, label="Limits of known halos",
        doc="The limit that each of these halos gives, as a dotted curve.",
    )  # fmt: skip
    overlays = Choices(
        default=[], objects={}, label="Your limit curves",
        doc="Curves that you uploaded, dashed. Their interaction is not checked.",
    )  # fmt: skip

    measures = Choices(
        default=["l1", "linf", "neyman", "kl"], objects=_MEASURES, label="Measures",
        doc="One plot for each. Their scales differ, so each has its own Δ.",
    )  # fmt: skip
    panels = Choice(
        objects={"Limits": "limits", "Extreme halos": "distributions"}, label="Show",
        doc="The bands over all masses, or the halos that reach their edges at one mass.",
    )  # fmt: skip

    null = Choice(
        default="sensei-2020-summed", objects=_EXPERIMENTS, label="Null experiment",
        doc="The search that sees nothing, and so caps the signal in the other.",
    )  # fmt: skip
    exposure_factor = Quantity(
        10.0, bounds=(1e-6, 1e9), softbounds=(0.1, 1e4), log=True, label="Null exposure ×",
        doc="Scales the null experiment's exposure. Its counts and background stay as they are.",
    )  # fmt: skip
    claim = Quantity(
        53.0, bounds=(1e-6, 1e12), softbounds=(0.1, 1e6), log=True, unit="events", label="Claim",
        doc="A claimed signal. 53 is the size of XENON1T's excess of 2020, since ruled out.",
    )  # fmt: skip
    fixed_cross_section = Quantity(
        None, bounds=(1e-80, 1), softbounds=(1e-48, 1e-28), log=True, unit="cm²", blank="any",
        label="Cross section", doc="Fix it, as the paper does, or leave it blank to allow any.",
    )  # fmt: skip
    cross_section = Quantity(
        None, bounds=(1e-80, 1), softbounds=(1e-48, 1e-28), log=True, unit="cm²", blank="auto",
        label="Cross section",
        doc="Your model's cross section; twice the limit if blank. A click on the map sets it too.",
    )  # fmt: skip

    halo = Choice(
        default="shm", objects=_HALOS, label="Halo",
        doc="The centre of the ball: the halo from which Δ is measured.",
    )  # fmt: skip
    v0 = Quantity(
        220.0, bounds=(50, 600), softbounds=(180, 280), unit="km/s", label="v₀",
        doc="The most probable speed in the Galaxy's frame, and the circular speed at the Sun.",
    )  # fmt: skip
    v_esc = Quantity(
        544.0, bounds=(100, 1500), softbounds=(450, 650), unit="km/s", label="Escape speed",
        doc="No particle in the reference is faster than this in the Galaxy's frame.",
    )  # fmt: skip
    v_sun = Quantity(
        None, bounds=(1, 1000), softbounds=(180, 300), unit="km/s", blank="auto",
        label="Sun's speed", doc="Our speed through the halo. If blank, it follows v₀.",
    )  # fmt: skip
    density = Quantity(
        0.3, bounds=(1e-6, 1e3), softbounds=(0.1, 0.8), unit="GeV/cm³", label="Density",
        doc="The local density of dark matter. Every limit scales as its inverse.",
    )  # fmt: skip
    v_max = Quantity(
        None, bounds=(100, 1.001 * MAX_SPEED_KM_S), softbounds=(800, MAX_SPEED_KM_S), log=True,
        unit="km/s", blank="bound", label="Top speed",
        doc="Allow unbound particles up to this speed, at most 0.1c. If blank, there are none.",
    )  # fmt: skip

    mass_splitting_kev = Quantity(
        0.0, bounds=(-1000, 1000), softbounds=(-200, 300), unit="keV", label="Mass splitting",
        doc="Inelastic scattering: positive if it takes energy, so that only fast particles can.",
    )  # fmt: skip
    mediator_mass_gev = Quantity(
        None, bounds=(1e-6, 1e6), softbounds=(1e-4, 10), log=True, unit="GeV", blank="heavy",
        label="Mediator", doc="A light mediator favours soft recoils. If blank, it is heavy.",
    )  # fmt: skip
    neutron_ratio = Quantity(
        1.0, bounds=(-100, 100), softbounds=(-2, 2), label="fₙ / fₚ",
        doc="The coupling to neutrons over that to protons. Near −0.7 xenon goes blind.",
    )  # fmt: skip

    zoom = Zoom(default={}, label="Zoom", doc="The ranges of the plots that are zoomed.")


def delta_name(measure: str) -> str:
    """Return the control that holds a measure's own Δ where measures stand side by side."""
    return "delta_" + measure.replace("-", "_")


for _name, _measure in MEASURES.items():
    Controls.param.add_parameter(
        delta_name(_name),
        Quantity(
            _measure.default_delta, **_RADIUS, softbounds=_measure.delta_range,
            unit=_measure.unit, label=f"Δ, {_measure.label}", doc=_measure.description,
        ),
    )  # fmt: skip

CONTROLS = tuple(name for name in Controls.param if name != "name")
