"""The spin-independent and spin-dependent interactions with nuclei."""

import math
import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ddcore.checks import Array, number
from ddcore.constants import GEV_PER_KEV, NEUTRON_MASS_GEV, PROTON_MASS_GEV
from ddcore.errors import InputError, PhysicsWarning
from ddcore.responses.base import Acceptance, Interaction
from ddcore.responses.form_factors import SPIN_FITS, helm
from ddcore.responses.nuclei import Nucleus, nuclei
from ddcore.responses.recoils import NuclearInteraction

_MAX_SPLITTING_KEV = 1e4
_MIN_MEDIATOR_GEV = 1e-6
_MAX_NEUTRON_RATIO = 1e3
# Spin-carrying nuclei without a structure function may make up this share without a warning.
_NEGLIGIBLE_SPIN_SHARE = 0.02


@dataclass(frozen=True)
class SpinIndependent(NuclearInteraction):
    """Coherent scattering off a whole nucleus, with the Helm form factor.

    The cross section is that of a proton, in the elastic limit and at the reference momentum
    transfer q = 0.

    Parameters
    ----------
    mass_splitting_kev : float
        The mass that the dark matter gains in scattering, in keV: positive is endothermic,
        negative exothermic. At most 10,000 in size, and taken as small beside the mass.
    mediator_mass_gev : float
        The mediator's mass M in GeV, at least 1e-6. It multiplies the spectrum by M⁴/(M² + q²)².
    neutron_ratio : float
        The coupling to neutrons over that to protons; about −0.7 hides the signal from xenon.
    """

    mass_splitting_kev: float = 0.0
    mediator_mass_gev: float = math.inf
    neutron_ratio: float = 1.0

    def __post_init__(self) -> None:
        limits = {"mass_splitting_kev": _MAX_SPLITTING_KEV, "neutron_ratio": _MAX_NEUTRON_RATIO}
        for key, most in limits.items():
            value = number(getattr(self, key), key, at_least=-most, at_most=most)
            object.__setattr__(self, key, value)
        mediator = self.mediator_mass_gev
        if not (isinstance(mediator, float | np.floating) and mediator == math.inf):
            mediator = number(mediator, "mediator_mass_gev", at_least=_MIN_MEDIATOR_GEV)
        object.__setattr__(self, "mediator_mass_gev", float(mediator))

    @property
    def name(self) -> str:
        """The name in files, links and on the command line."""
        return "si"

    @property
    def label(self) -> str:
        """A few words for menus and exports, with any parameters that differ from the default."""
        parts = ["Spin-independent"]
        if self.mass_splitting_kev != 0:
            parts.append(f"mass splitting {self.mass_splitting_kev:g} keV")
        if self.mediator_mass_gev != math.inf:
            parts.append(f"mediator {self.mediator_mass_gev:g} GeV (σ at q = 0)")
        if self.neutron_ratio != 1:
            parts.append(f"fn/fp = {self.neutron_ratio:g}")
        return ", ".join(parts)

    @property
    def symbol(self) -> str:
        """The cross section's name on an axis."""
        return f"SI {'nucleon' if self.neutron_ratio == 1 else 'proton'} cross section"

    @property
    def _nucleon_mass_gev(self) -> float:
        return PROTON_MASS_GEV

    @property
    def _splitting_gev(self) -> float:
        return self.mass_splitting_kev * GEV_PER_KEV

    def _strength(self, nucleus: Nucleus, momenta: Array) -> Array:
        charge = nucleus.protons + self.neutron_ratio * (nucleus.nucleons - nucleus.protons)
        propagator = 1 / (1 + (momenta / self.mediator_mass_gev) ** 2)
        return (charge * propagator * helm(momenta, nucleus.nucleons)) ** 2


@dataclass(frozen=True)
class SpinDependent(NuclearInteraction):
    """Scattering off the spin of protons alone or of neutrons alone."""

    nucleon: Literal["proton", "neutron"]

    @property
    def name(self) -> str:
        """The name in files, links and on the command line."""
        return f"sd-{self.nucleon}"

    @property
    def label(self) -> str:
        """A few words for menus and exports."""
        return f"Spin-dependent, {self.nucleon}"

    @property
    def symbol(self) -> str:
        """The cross section's name on an axis."""
        return f"SD {self.nucleon} cross section"

    def check_target(self, target: str) -> None:
        """Raise an InputError unless the target has an isotope with a known structure function."""
        if any(map(_has_fit, nuclei(target))):
            return
        spinning = [nucleus for nucleus in nuclei(target) if _has_spin(nucleus)]
        known = ", ".join(f"{element}-{nucleons}" for element, nucleons in SPIN_FITS)
        cause = (
            f"spin structure functions are included for {known}, but not for {_names(spinning)}"
            if spinning
            else "none of its nuclei has spin"
        )
        raise InputError(f"{self.name} does not apply to {target}: {cause}. Use si instead.")

    def rates(self, target: str, acceptance: Acceptance, masses: Array, speeds: Array) -> Array:
        """Return events per kg·day for 1 cm² and 1 GeV/cm³, shaped (masses, bins, speeds)."""
        rates = super().rates(target, acceptance, masses, speeds)
        spinning = [nucleus for nucleus in nuclei(target) if _has_spin(nucleus)]
        missing = [nucleus for nucleus in spinning if not _has_fit(nucleus)]
        share = sum(n.per_kg for n in missing) / sum(n.per_kg for n in spinning)
        if share > _NEGLIGIBLE_SPIN_SHARE:
            warnings.warn(
                f"No spin structure function is included for {_names(missing)}, so the "
                f"{self.name} rate in {target} is too low.",
                PhysicsWarning,
                stacklevel=2,
            )
        return rates

    @property
    def _nucleon_mass_gev(self) -> float:
        return PROTON_MASS_GEV if self.nucleon == "proton" else NEUTRON_MASS_GEV

    def _strength(self, nucleus: Nucleus, momenta: Array) -> Array:
        fit = SPIN_FITS.get((nucleus.element, nucleus.nucleons))
        if fit is None:
            return np.zeros_like(momenta)
        isospin = 1 if self.nucleon == "proton" else -1
        structure = fit.structure(momenta, nucleus.nucleons, isospin)
        return 4 * np.pi / (3 * (2 * fit.spin + 1)) * structure


def _has_fit(nucleus: Nucleus) -> bool:
    return (nucleus.element, nucleus.nucleons) in SPIN_FITS


def _has_spin(nucleus: Nucleus) -> bool:
    return nucleus.nucleons % 2 == 1 or nucleus.protons % 2 == 1


def _names(some: list[Nucleus]) -> str:
    return ", ".join(f"{nucleus.element}-{nucleus.nucleons}" for nucleus in some)


NUCLEAR_INTERACTIONS: dict[str, Interaction] = {
    interaction.name: interaction
    for interaction in (SpinIndependent(), SpinDependent("proton"), SpinDependent("neutron"))
}
