"""What an interaction must provide, and what it needs to know of a detector."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal, Protocol

from ddcore.checks import Array

Recoil = Literal["nuclear", "electron"]


class Acceptance(Protocol):
    """The chance that a deposit of energy is counted, per bin. Hashable.

    Energies are true deposits: in keV for nuclear recoils, in eV for electron recoils.
    """

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """Ascending energies at which it may jump; it is zero outside the first and the last."""

    def __call__(self, energies: Array, element: str) -> Array:
        """Return the chance for a deposit in `element` (a symbol), shaped (bins, energies)."""

    def __hash__(self) -> int: ...


class Interaction(ABC):
    """A way for dark matter to scatter. Subclasses are frozen dataclasses."""

    recoil: ClassVar[Recoil]

    @property
    @abstractmethod
    def name(self) -> str:
        """The name in files, links and on the command line."""

    @property
    @abstractmethod
    def label(self) -> str:
        """A few words for menus and exports, with any parameters that differ from the default."""

    @property
    @abstractmethod
    def symbol(self) -> str:
        """The cross section's name on an axis, in plain Unicode: 'SI nucleon cross section'."""

    @property
    def lightest_valid_mass(self) -> float:
        """The mass in GeV below which the approximations behind `rates` fail."""
        return 0.0

    @abstractmethod
    def check_target(self, target: str) -> None:
        """Raise an InputError that says why, if this cannot be computed for a chemical formula."""

    @abstractmethod
    def rates(self, target: str, acceptance: Acceptance, masses: Array, speeds: Array) -> Array:
        """Return the counted events of streams that each carry the whole local density.

        Parameters
        ----------
        target : str
            Chemical formula.
        acceptance : Acceptance
        masses : ndarray
            Dark-matter masses in GeV.
        speeds : ndarray
            Ascending positive speeds in km/s, in the detector's frame.

        Returns
        -------
        ndarray, shape (masses, bins, speeds)
            Events per kg·day for 1 cm² and 1 GeV/cm³; exactly 0 below threshold.
        """

    @abstractmethod
    def lightest_mass(self, target: str, acceptance: Acceptance, speed: float) -> float:
        """Return the mass in GeV below which `speed` (km/s) gives no signal; inf if none does."""
