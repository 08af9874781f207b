"""Speed distributions in the Sun's frame, the catalogue of halos, and the stream grid."""

from ddcore.halos.base import Halo
from ddcore.halos.catalogue import CATALOGUE
from ddcore.halos.eddington import Eddington, spherical_potential
from ddcore.halos.gaussian import Gaussian
from ddcore.halos.isotropic import Isotropic
from ddcore.halos.loading import load_halo, parse_halo
from ddcore.halos.maxwellian import SHM, Maxwellian
from ddcore.halos.mixture import Mixture
from ddcore.halos.streams import StreamGrid
from ddcore.halos.table import Table

__all__ = [
    "CATALOGUE",
    "SHM",
    "Eddington",
    "Gaussian",
    "Halo",
    "Isotropic",
    "Maxwellian",
    "Mixture",
    "StreamGrid",
    "Table",
    "load_halo",
    "parse_halo",
    "spherical_potential",
]
