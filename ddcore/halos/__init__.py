"""Speed distributions in the Sun's frame, the catalogue of halos, and the stream grid."""

from ddcore.halos.base import Halo
from ddcore.halos.catalogue import CATALOGUE
from ddcore.halos.loading import load_halo
from ddcore.halos.maxwellian import SHM, Maxwellian
from ddcore.halos.streams import StreamGrid

__all__ = ["CATALOGUE", "SHM", "Halo", "Maxwellian", "StreamGrid", "load_halo"]
